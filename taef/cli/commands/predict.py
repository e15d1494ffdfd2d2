"""`taef predict`: forecast from a saved model, after taking in any new rows."""

import sys
from argparse import Namespace
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace
from functools import partial

import pandas as pd

from taef.cli.output import check, say, warn
from taef.cli.publishing import Run, claim_folder, publish
from taef.cli.settings import columns_of, execution_of, future_options_of, read_options_of
from taef.errors import InputError
from taef.report.forecast_report import ForecastReport
from taef.report.review import Review
from taef.report.spreadsheets import write_csv
from taef.results.result import Result
from taef.runner.ahead import forecast_ahead, ready_to_forecast
from taef.runner.checkpoints import MODEL
from taef.runner.execution import Execution
from taef.runner.folder import OutputFolder
from taef.runner.recording import after_update, with_issued
from taef.runner.replaced_model import replaced_by_data, replaced_by_update
from taef.runner.totalling import Totalled, checked_overrides, totalled
from taef.runner.updating import read_new_rows, refit_all, update_all
from taef.settings.config import checked_horizon
from taef.storage.archive import Saved, read_model, write_model
from taef.tables import Columns, ForecastLayout
from taef.tables.styles import styled


def run(arguments: Namespace) -> int:
    columns, how = columns_of(arguments), execution_of(arguments)
    horizon = None if arguments.horizon is None else checked_horizon(arguments.horizon)
    if arguments.excel and not arguments.out:
        raise InputError("--excel writes its workbook to a folder. Name one with --out.")
    # Locked first, or two runs that update one folder's model could lose each other's rows.
    with claim_folder(arguments) if arguments.out else nullcontext() as folder:
        loaded = read_model(arguments.model)
        model, summary = _brought_up_to_date(loaded, arguments, how)
        options = future_options_of(arguments)
        shown = forecast_ahead(model.results, model.config, arguments.future, horizon, options, how)
        review = Review(model.record, (result.series for result in model.results), model.results)
        if arguments.data is not None:
            print(review.text(), end="\n\n", file=sys.stdout if folder else sys.stderr)
        series = [result.series for result in shown]
        overrides = checked_overrides(arguments.overrides, series, model.config, columns)
        sums = totalled(shown, model.config, columns, overrides, arguments.samples)
        if folder is None:
            warn([result.notes for result in shown])
            write_csv(_printed(shown, sums, columns), sys.stdout)
        else:
            _keep_old_model(folder, loaded, model, arguments)
            model = replace(model, record=with_issued(model.record, shown, how))
            reviewed = review if model.record.updated else None
            report = ForecastReport(shown, review=reviewed)
            write = partial(write_model, saved=model)
            run = Run(shown, write, report, reviewed, summary, how.deadline, sums)
            publish(folder, run, columns, arguments)
    return check(review) if arguments.check else 0


def _printed(results: Sequence[Result], sums: Totalled | None, columns: Columns) -> pd.DataFrame:
    """Samples take the forecast's place, since only one table can be printed."""
    if sums is None:
        return ForecastLayout(results, columns).frame(results)
    for note in sums.notes:
        say(note)
    frame = sums.frame if sums.samples is None else sums.samples
    return styled(frame, columns.style, sums.series, native=False)


def _brought_up_to_date(saved: Saved, arguments: Namespace, how: Execution) -> tuple[Saved, str]:
    config, results, record = saved.config, saved.results, saved.record
    summary = f"Loaded {arguments.model.name}"
    if arguments.data is not None:
        dataset = read_new_rows(results, arguments.data, read_options_of(arguments))
        say(dataset.summary)
        results = update_all(results, dataset.series, config, how)
        record = after_update(record, saved.results, results, config, how)
        summary += f". {dataset.summary}"
    if arguments.refit:
        series = [result.series for result in results]
        asked = replace(config, horizon=arguments.horizon or config.horizon)
        # A future that falls short should fail now, and not after a long fit.
        ready_to_forecast(series, asked, arguments.future, future_options_of(arguments))
        results = refit_all(results, config, how)
        summary += ". Fitted anew"
    return Saved(config, results, record=record), summary


def _keep_old_model(
    folder: OutputFolder, loaded: Saved, model: Saved, arguments: Namespace
) -> None:
    if (folder.path / MODEL).resolve() == arguments.model.resolve():
        replaced = replaced_by_update(loaded.results, model.results)
    else:
        replaced = replaced_by_data(folder, (result.series for result in model.results))
    if kept := replaced.keep(folder):
        say(kept)
