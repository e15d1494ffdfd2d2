"""`taef predict`: forecast from a saved model, after taking in any new rows."""

import sys
from argparse import Namespace
from contextlib import nullcontext
from dataclasses import replace

from taef.cli.output import FORECAST_FILES, publish, say, warn
from taef.cli.settings import (
    choose_jobs,
    columns_of,
    execution_of,
    future_options_of,
    read_options_of,
)
from taef.report.forecast_report import ForecastReport
from taef.report.review import Review
from taef.report.spreadsheets import write_csv
from taef.runner.ahead import forecast_ahead, ready_to_forecast
from taef.runner.checkpoints import MODEL
from taef.runner.folder import claim
from taef.runner.forecasting import fit_all, read_new_rows, update_all
from taef.runner.replaced_model import keep_replaced_model
from taef.settings.config import checked_horizon
from taef.storage.archive import Saved, read_model, write_model
from taef.tables import ForecastLayout


def run(arguments: Namespace) -> None:
    columns, how = columns_of(arguments), execution_of(arguments)
    horizon = None if arguments.horizon is None else checked_horizon(arguments.horizon)
    # Locked first, or two runs that update one folder's model could lose each other's rows.
    out = claim(arguments.out, FORECAST_FILES, arguments.data) if arguments.out else nullcontext()
    with out as folder:
        saved = read_model(arguments.model)
        config, results, summary = saved.config, saved.results, f"Loaded {arguments.model.name}"
        if arguments.data is not None:
            dataset = read_new_rows(results, arguments.data, read_options_of(arguments))
            say(dataset.summary)
            results = update_all(results, dataset.series, config, how)
            summary += f". {dataset.summary}"
            review = Review(saved.results, results, config).text(advice=not arguments.refit)
            print(review, end="\n\n", file=sys.stdout if folder else sys.stderr)
        options, series = future_options_of(arguments), [result.series for result in results]
        if arguments.refit:
            asked = replace(config, horizon=horizon or config.horizon)
            ready_to_forecast(series, asked, arguments.future, options)  # fail before a long fit
            choose_jobs(how, series, arguments)
            results = fit_all(series, config, how)
            summary += ". Fitted anew"
        shown = forecast_ahead(results, config, arguments.future, horizon, options)
        if folder is None:
            warn([result.notes for result in shown])
            write_csv(ForecastLayout(shown, columns).frame(shown), sys.stdout)
            return
        is_own_folder = (folder.path / MODEL).resolve() == arguments.model.resolve()
        if not is_own_folder and (kept := keep_replaced_model(folder, series)):
            say(kept)
        folder.publish(MODEL, lambda draft: write_model(draft, Saved(config, results)))
        publish(
            folder,
            shown,
            report=ForecastReport(shown),
            columns=columns,
            summary=summary,
            deadline=how.deadline,
            details=arguments.details,
        )
