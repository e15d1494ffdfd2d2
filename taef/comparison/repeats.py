"""The same backtest under other seeds, and with random search in the place of breeding."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from taef.comparison.backtest import Backtest
from taef.comparison.forecasts import ELITE, ENSEMBLE, WITHOUT_PRETRAINED
from taef.comparison.verdicts import over_series
from taef.ensemble.config import Config, whole_number
from taef.errors import InputError
from taef.search.overrides import Search
from taef.series.notes import plural

GENETIC, RANDOM, NETWORKS = "genetic", "random", "networks"
_MOST_SEEDS = 100
_MEASURES = ("mse", "mae", "mase")
_COLUMNS = ["unique_id", "seed", "search", "model", *_MEASURES]


class Repeat(NamedTuple):
    seed: int
    search: str

    def applied_to(self, config: Config) -> Config:
        """A pretrained model has no seed and no search, so repeats leave it out."""
        search = config.search
        if self.search == RANDOM:
            search = replace(search or Search(), breeding=False)
        return replace(config, seed=self.seed, search=search, pretrained=None)


def checked_repeats(config: Config, seeds: Any, control: Any) -> list[Repeat]:
    """The first is the comparison itself."""
    count = whole_number("number of seeds", seeds, 1, _MOST_SEEDS)
    if control and not config.settings.breeding:
        raise InputError("--control sets random search beside breeding. Leave breeding on.")
    searches = [GENETIC if config.settings.breeding else RANDOM, *[RANDOM] * bool(control)]
    return [Repeat(config.seed + more, search) for more in range(count) for search in searches]


def repeats_frame(runs: Mapping[Repeat, Sequence[Backtest]]) -> pd.DataFrame:
    rows = []
    for repeat, backtests in runs.items():
        for backtest in backtests:
            measures = {score.model: score.measures for score in backtest.scores}
            ensemble = measures.get(WITHOUT_PRETRAINED, measures.get(ENSEMBLE))
            for model, own in (ENSEMBLE, ensemble), (NETWORKS, measures.get(ELITE)):
                if own:
                    rows.append([backtest.series.id, *repeat, model, *map(own.get, _MEASURES)])
    return pd.DataFrame(rows, columns=_COLUMNS)


def repeats_verdict(rows: pd.DataFrame) -> Iterator[str]:
    seeds = rows["seed"].nunique()
    if seeds > 1:
        own = rows[(rows["model"] == ENSEMBLE) & (rows["search"] == rows["search"].iloc[0])]
        mase = own.groupby("seed")["mase"].mean()
        if np.isfinite(mase).all():
            yield (
                f"Over {seeds} seeds, the ensemble's MASE had a median of {mase.median():.3f}, "
                f"and ran from {mase.min():.3f} to {mase.max():.3f}."
            )
    if rows["search"].nunique() > 1:
        networks = rows[rows["model"] == NETWORKS]
        # Seeds of one series are no independent evidence, unless there is no other series.
        by, units = (
            ("unique_id", "series") if rows["unique_id"].nunique() > 1 else ("seed", "seeds")
        )
        errors = networks.groupby([by, "search"])["mse"].median().unstack()
        rival = f"those of random search, over {plural(seeds, 'seed')}"
        found = over_series(errors, GENETIC, RANDOM, rival, units)
        yield f"The bred networks: {found}" if found else "No search ran, so breeding is untested."
