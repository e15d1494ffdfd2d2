"""Backtest every series of a dataset."""

from collections.abc import Sequence
from functools import partial

from taef.comparison.backtest import Backtest, backtest_series, skipped
from taef.errors import InputError
from taef.limits import MAX_SERIES_LENGTH
from taef.models.registry import as_members
from taef.pipeline.config import Config, whole_number
from taef.pipeline.notes import reasons_of
from taef.runner.execution import Execution
from taef.runner.parallel import Job, run
from taef.series import Series


def backtest_all(
    series: Sequence[Series], config: Config, test: int | None, how: Execution
) -> list[Backtest]:
    if test is not None:
        test = whole_number("length of the test period", test, 1, MAX_SERIES_LENGTH)
        if config.horizon and test < config.horizon:
            raise InputError(
                f"The test period of {test} is shorter than the horizon of {config.horizon}. "
                "Raise --test, or lower --horizon."
            )
    members = config.members or as_members("arima")
    job = Job(partial(backtest_series, config, test), skipped, members)
    done = {one.series.id: one for chunk in run(job, series, how) for one in chunk}
    backtests = [done[one.id] for one in series]
    if not any(backtest.scores for backtest in backtests):
        first = backtests[0]
        raise InputError(
            f"No series can be tested. Series {first.series.id!r} {reasons_of(first.notes)}."
        )
    return backtests
