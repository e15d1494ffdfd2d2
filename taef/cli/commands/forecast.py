"""`taef forecast`: fit every series, and write forecasts, a report and the model."""

import tempfile
from argparse import Namespace
from contextlib import closing
from dataclasses import replace
from functools import partial

from taef.cli.output import check, say
from taef.cli.publishing import Run, claim_folder, publish
from taef.cli.settings import (
    choose_jobs,
    columns_of,
    config_of,
    execution_of,
    future_options_of,
    read_data,
)
from taef.report.forecast_report import ForecastReport
from taef.report.review import Review
from taef.report.workbook import check_size
from taef.runner.ahead import ready_to_forecast
from taef.runner.checkpoints import Checkpoints
from taef.runner.cluster import on_cluster
from taef.runner.forecasting import fit_chunks, require_a_forecast
from taef.runner.pooling import pooling_hint
from taef.runner.replaced_model import replaced_by_data
from taef.runner.spool import Spool
from taef.runner.totalling import checked_overrides, totalled
from taef.totals import with_totals


def run(arguments: Namespace) -> int:
    config, columns, how = config_of(arguments), columns_of(arguments), execution_of(arguments)
    dataset = read_data(arguments)
    ready = ready_to_forecast(
        dataset.series, config, arguments.future, future_options_of(arguments)
    )
    ready = with_totals(ready, config)
    dataset = replace(dataset, series=tuple(ready))
    overrides = checked_overrides(arguments.overrides, ready, config, columns)
    if arguments.excel:
        check_size(sum(map(config.horizon_of, ready)))
    if hint := pooling_hint(len(ready), config):
        say(hint)
    with (
        claim_folder(arguments) as folder,
        tempfile.TemporaryFile(dir=folder.private) as scratch,
    ):
        done = Spool(dataset.series, scratch)
        checkpoints = Checkpoints(folder, done, config, how.time_limit)
        if stale := checkpoints.recover():
            say(f"The data or settings changed, so {stale:,} series start afresh.")
        if done:
            say(f"Resuming: {len(done):,} of {len(dataset.series):,} series are already done.")
        waiting = [series for series in dataset.series if not done.has(series.id)]
        replaced = replaced_by_data(folder, dataset.series)
        review = Review(replaced.record, dataset.series, done)
        reviewed = review if replaced.record.updated else None
        report = ForecastReport(done, review=reviewed)
        with on_cluster(arguments.scheduler):
            choose_jobs(how, waiting, arguments)
            with closing(fit_chunks(waiting, config, how, pooled_with=ready)) as chunks:
                for chunk in chunks:
                    checkpoints.keep(chunk)
                    for result in chunk:
                        report.add(result)
        require_a_forecast(done)
        if kept := replaced.keep(folder):
            say(kept)
        if replaced.overtaken:
            say(*review.lines())
        write = partial(checkpoints.write_model, issued=replaced.record)
        sums = totalled(done, config, columns, overrides, arguments.samples)
        run = Run(done, write, report, reviewed, dataset.summary, how.deadline, sums)
        publish(folder, run, columns, arguments)
        checkpoints.finish()
        return check(review) if arguments.check else 0
