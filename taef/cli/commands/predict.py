"""`taef predict`: forecast from a saved model, after taking in any new rows."""

import sys
from argparse import Namespace
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path

from taef.cli.output import check, say, warn
from taef.cli.publishing import Run, claim_folder, overrides_in, publish
from taef.cli.settings import columns_of, execution_of, future_options_of, read_options_of
from taef.ensemble.config import checked_horizon
from taef.errors import InputError
from taef.forecast.forecast import Forecast
from taef.forecast.recording import with_issued
from taef.forecast.results import Results
from taef.forecast.tables import Columns
from taef.report.issued import explanation_of, report_of
from taef.report.review import Review
from taef.report.spreadsheets import write_csv
from taef.runner.ahead import check_samples, checked_overrides, forecast_ahead, ready_to_forecast
from taef.runner.checkpoints import MODEL
from taef.runner.execution import Execution
from taef.runner.folder import OutputFolder
from taef.runner.kept_overrides import never_applied
from taef.runner.mapping import map_lazily
from taef.runner.recording import after_update
from taef.runner.replaced_model import (
    PREVIOUS,
    Replaced,
    keep_previous,
    replaced_by_data,
    replaced_by_update,
)
from taef.runner.updating import read_new_rows, refit_all, update_all
from taef.storage.archive import Saved, read_model, write_model


def run(arguments: Namespace) -> int:
    columns, how = columns_of(arguments), execution_of(arguments)
    horizon = None if arguments.horizon is None else checked_horizon(arguments.horizon)
    _check_output(arguments)
    # Locked first, or two runs that update one folder's model could lose each other's rows.
    with claim_folder(arguments) if arguments.out else nullcontext() as folder:
        loaded = read_model(arguments.model)
        model, summary = _brought_up_to_date(loaded, arguments, columns, how)
        config, options = model.config, future_options_of(arguments)
        shown = forecast_ahead(
            model.results, config, arguments.future, horizon, options, how, columns.common_origin
        )
        series = [result.series for result in shown]
        overrides = checked_overrides(arguments.overrides, series, config, columns)
        check_samples(arguments.samples, series, replace(config, horizon=horizon or config.horizon))
        if folder:
            replaced = _replaced(folder, loaded, model, arguments)
            overrides = overrides_in(
                folder, overrides, series, config, arguments, replaced.other_data
            )
        results = Results.of(shown, partial(map_lazily, how=how))
        forecast = Forecast(results, config, columns, overrides, arguments.samples)
        review = Review(model.record, (result.series for result in model.results), model.results)
        if arguments.data is not None:
            print(review.text(), end="\n\n", file=sys.stdout if folder else sys.stderr)
        if overrides is None and any(map(loaded.record.overridden_ahead, series)):
            say("Warning: the last forecast's overrides are not in this one. Pass --overrides.")
        if folder is None:
            _print(forecast, arguments.explain)
        else:
            model = replace(model, record=with_issued(model.record, forecast))
            reviewed = review if model.record.updated else None
            report, write = report_of(forecast, reviewed), partial(write_model, saved=model)
            _keep_old_model(folder, replaced, loaded, model, arguments)
            publish(
                folder,
                Run(forecast, model.record, write, report, reviewed, summary, how.deadline),
                arguments,
            )
    return check(review, never_applied(forecast, loaded.record)) if arguments.check else 0


def _check_output(arguments: Namespace) -> None:
    if arguments.adapt and arguments.data is None:
        raise InputError("--adapt learns from new rows. Name their file after the model.")
    if arguments.excel and not arguments.out:
        raise InputError("--excel writes its workbook to a folder. Name one with --out.")
    if arguments.explain and arguments.samples is not None and not arguments.out:
        raise InputError("--explain and --samples give a table each. Name a folder with --out.")


def _print(forecast: Forecast, explain: bool) -> None:
    """Parts or samples take the forecast's place, since only one table can be printed."""
    warn([result.notes for result in forecast.results])
    say(*forecast.notes)
    if forecast.sample_count is None:
        write_csv(explanation_of(forecast) if explain else forecast.frame(), sys.stdout)
    else:
        write_csv(forecast.samples(), sys.stdout)


def _brought_up_to_date(
    saved: Saved, arguments: Namespace, columns: Columns, how: Execution
) -> tuple[Saved, str]:
    config, results, record = saved.config, saved.results, saved.record
    summary = f"Loaded {arguments.model.name}"
    if arguments.data is not None:
        dataset = read_new_rows(results, arguments.data, read_options_of(arguments))
        say(dataset.summary)
        adapt = arguments.adapt and not arguments.refit
        results = update_all(results, dataset.series, config, how, adapt=adapt)
        record = after_update(record, saved.results, results, config, how)
        summary += f". {dataset.summary}"
    if arguments.refit:
        series = [result.series for result in results]
        asked = replace(config, horizon=arguments.horizon or config.horizon)
        # A fault in the future or the overrides should show now, and not after a long fit.
        ready_to_forecast(series, asked, arguments.future, future_options_of(arguments))
        checked_overrides(arguments.overrides, series, config, columns)
        check_samples(arguments.samples, series, asked)
        results = refit_all(results, config, how)
        summary += ". Fitted anew"
    return Saved(config, results, record=record), summary


def _is_in(folder: OutputFolder, model: Path) -> bool:
    return (folder.path / MODEL).resolve() == model.resolve()


def _replaced(folder: OutputFolder, loaded: Saved, model: Saved, arguments: Namespace) -> Replaced:
    if _is_in(folder, arguments.model):
        return replaced_by_update(loaded.results, model.results)
    return replaced_by_data(folder, (result.series for result in model.results))


def _keep_old_model(
    folder: OutputFolder, replaced: Replaced, loaded: Saved, model: Saved, arguments: Namespace
) -> None:
    if _is_in(folder, arguments.model) and arguments.refit:
        folder.keep_as(MODEL, PREVIOUS)
    elif _is_in(folder, arguments.model):
        keep_previous(folder, loaded.results, model.results)
    if kept := replaced.keep(folder):
        say(kept)
