"""`taef forecast`: fit every series, and write forecasts, a report and the model."""

import tempfile
from argparse import Namespace
from contextlib import ExitStack, closing
from functools import partial

from taef.cli.output import check, say
from taef.cli.publishing import Run, claim_folder, overrides_in, publish
from taef.cli.settings import (
    columns_of,
    config_of,
    execution_of,
    future_options_of,
    read_data,
)
from taef.ensemble.leaders import with_leaders
from taef.forecast.forecast import Forecast
from taef.forecast.recording import with_issued
from taef.forecast.totals import with_totals
from taef.report.issued import report_of
from taef.report.review import Review
from taef.report.workbook import check_size
from taef.runner.ahead import (
    check_samples,
    checked_overrides,
    from_common_origin,
    ready_to_forecast,
)
from taef.runner.checkpoints import Checkpoints
from taef.runner.cluster import on_cluster
from taef.runner.forecasting import fit_chunks, require_a_forecast
from taef.runner.inputs import series_to_fit
from taef.runner.kept_overrides import never_applied
from taef.runner.mapping import map_lazily
from taef.runner.pooling import pooling_hint
from taef.runner.replaced_model import replaced_by_data
from taef.runner.spool import Packed, Spool


def run(arguments: Namespace) -> int:
    config, columns, how = config_of(arguments), columns_of(arguments), execution_of(arguments)
    dataset = read_data(arguments)
    series, options = series_to_fit(dataset.series, config), future_options_of(arguments)
    series = ready_to_forecast(series, config, arguments.future, options, columns.common_origin)
    series = with_totals(series, config)
    overrides = checked_overrides(arguments.overrides, series, config, columns)
    check_samples(arguments.samples, series, config)
    if arguments.excel and columns.over is None:
        check_size(sum(map(config.horizon_of, series)))
    series = with_leaders(series, series, config)
    if hint := pooling_hint(len(series), config):
        say(hint)
    with (
        claim_folder(arguments) as folder,
        tempfile.TemporaryFile(dir=folder.private) as scratch,
        ExitStack() as cluster,
    ):
        done = Spool(series, scratch)
        checkpoints = Checkpoints(folder, done, config, how.time_limit)
        if stale := checkpoints.recover():
            say(f"The data or settings changed, so {stale:,} series start afresh.")
        if done:
            say(f"Resuming: {len(done):,} of {len(series):,} series are already done.")
        replaced = replaced_by_data(folder, series)
        overrides = overrides_in(folder, overrides, series, config, arguments, replaced.other_data)

        cluster.enter_context(on_cluster(arguments.scheduler))
        waiting = [each for each in series if not done.has(each.id)]
        with closing(fit_chunks(waiting, config, how, series, Packed.of)) as chunks:
            for chunk in chunks:
                checkpoints.keep(chunk)
        results = done.results(partial(map_lazily, how=how))
        require_a_forecast(results)

        review = Review(replaced.record, series, results)
        reviewed = review if replaced.record.updated else None
        shown = from_common_origin(results, config, how) if columns.common_origin else results
        forecast = Forecast(shown, config, columns, overrides, arguments.samples)
        report = report_of(forecast, reviewed)  # first, as its paths serve all the sums
        # The model's own forecast can go on the record later, unless a budget needs it now.
        record = replaced.record
        if forecast.distribution or arguments.excel:
            record = with_issued(record, forecast)
        if kept := replaced.keep(folder):
            say(kept)
        if replaced.overtaken:
            say(*review.lines())
        write = partial(checkpoints.write_model, issued=record)
        publish(
            folder,
            Run(forecast, record, write, report, reviewed, dataset.summary, how.deadline),
            arguments,
        )
        checkpoints.finish()
        return check(review, never_applied(forecast, replaced.record)) if arguments.check else 0
