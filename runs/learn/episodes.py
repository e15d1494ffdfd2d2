"""Fit the panels, and keep what each member said of the held-out values and of the future."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from runs.learn.direct_trials import Test, testable
from runs.learn.panels import Panel
from taef.ensemble.fitting import fit_and_validate
from taef.ensemble.pooling import fit_pools
from taef.ensemble.validation.held_out import HeldOutTable
from taef.ensemble.validation.pool import NO_POOLS, pool_of
from taef.ensemble.validation.weights import PoolEvidence
from taef.search.fitness import Controls
from taef.series.arrays import Floats

_VALUES_ALONE, _MOST_ALONE = 2000, 12
_LONGEST_ALONE = 2000


@dataclass(frozen=True)
class Episode:
    table: HeldOutTable
    pool: PoolEvidence
    test: Test
    said: list[Floats]  # by each member, of the test's windows


def also_alone(panels: Iterable[Panel]) -> Iterator[Panel]:
    """Each panel, and for a pool a few of its series without it."""
    for panel in panels:
        yield panel
        longest = max(series.values.size for series in panel.series)
        if panel.config.pool and longest < _LONGEST_ALONE:
            count = min(max(_VALUES_ALONE // longest, 3), _MOST_ALONE)
            alone = replace(panel.config, pool=False)
            yield replace(
                panel, name=f"{panel.name} alone", series=panel.series[:count], config=alone
            )


def episodes(panel: Panel) -> list[Episode]:
    config, whole = panel.config, testable(panel)
    pasts = [panel.past(series) for series in whole]
    pools = fit_pools(pasts, config, float("inf")) if config.pool else NO_POOLS
    found = []
    for series, past in zip(whole, pasts, strict=True):
        result, table = fit_and_validate(past, config, Controls(), pools)
        if result.ensemble and len(table.members) > 1 and table.values:
            test = Test.of(panel, series, result.ensemble)
            said = result.ensemble.member_forecasts(
                test.prepared, test.origins, config.horizon_of(past)
            )
            found.append(
                Episode(table, pool_of(past, config.task(past), pools).evidence, test, said)
            )
    return found
