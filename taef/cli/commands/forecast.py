"""`taef forecast`: fit every series, and write forecasts, a report and the model."""

from argparse import Namespace

from taef.cli.output import FORECAST_FILES, publish, say
from taef.cli.settings import choose_jobs, columns_of, config_of, execution_of, read_data
from taef.runner.checkpoints import Checkpoints
from taef.runner.cluster import on_cluster
from taef.runner.folder import claim
from taef.runner.forecasting import (
    fit_all,
    require_a_forecast,
)


def run(arguments: Namespace) -> None:
    config, columns, how = config_of(arguments), columns_of(arguments), execution_of(arguments)
    dataset = read_data(arguments)
    with claim(arguments.out, FORECAST_FILES, arguments.data) as folder:
        checkpoints = Checkpoints(folder, config, how.time_limit)
        done = checkpoints.recover(dataset.series)
        if checkpoints.stale:
            say(f"The data or settings changed, so {checkpoints.stale:,} series start afresh.")
        if done:
            say(f"Resuming: {len(done):,} of {len(dataset.series):,} series are already done.")
        waiting = [series for series in dataset.series if series.id not in done]
        with on_cluster(arguments.scheduler):
            choose_jobs(how, waiting, arguments)
            done |= fit_all(waiting, config, how, checkpoints.keep)
        results = [done[series.id] for series in dataset.series]
        require_a_forecast(results)
        checkpoints.finish(results)
        publish(folder, results, columns, dataset.summary, how, arguments.details)
