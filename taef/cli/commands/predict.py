"""`taef predict`: forecast from a saved model, after taking in any new rows."""

import sys
from argparse import Namespace
from contextlib import nullcontext
from dataclasses import replace

from taef.cli.output import FORECAST_FILES, publish, say, warn
from taef.cli.settings import columns_of, execution_of, read_options_of
from taef.pipeline.config import checked_horizon
from taef.pipeline.tables import ForecastTable
from taef.report.forecast_report import ForecastReport
from taef.report.spreadsheets import write_csv
from taef.runner.checkpoints import MODEL
from taef.runner.folder import claim
from taef.runner.forecasting import (
    read_new_rows,
    update_all,
    with_horizon,
)
from taef.storage.archive import Saved, read_model, write_model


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
        shown = with_horizon(results, replace(config, horizon=horizon)) if horizon else results
        if folder is None:
            warn([result.notes for result in shown])
            write_csv(ForecastTable(shown, columns).frame(shown), sys.stdout)
        else:
            folder.publish(MODEL, lambda draft: write_model(draft, Saved(config, results)))
            publish(folder, shown, ForecastReport(shown), columns, summary, how, arguments.details)
