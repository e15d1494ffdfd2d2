"""The step before the series' own fits, when they are to learn from each other."""

import time
from collections.abc import Sequence

from taef.ensemble.config import Config
from taef.ensemble.pooling import fit_pools
from taef.ensemble.validation.pool import NO_POOLS, Pools
from taef.learners.threads import one_blas_thread
from taef.runner.execution import Execution
from taef.series import Series

_SHARE_OF_THE_TIME = 0.4
_WORTH_POOLING = 20  # series


def pools_for(series: Sequence[Series], config: Config, how: Execution) -> Pools:
    if not config.pool:
        return NO_POOLS
    how.warm_up(config, series if how.time_limit else ())
    now = time.monotonic()
    with one_blas_thread():
        return fit_pools(series, config, now + (how.deadline - now) * _SHARE_OF_THE_TIME)


def pooling_hint(count: int, config: Config) -> str | None:
    if config.pool or count < _WORTH_POOLING:
        return None
    return f"If these {count:,} series are related, pass --pool to let them learn from each other."
