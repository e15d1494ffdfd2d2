"""The same backtest under other seeds, and with controls in the place of breeding."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from taef.comparison.backtest import Backtest
from taef.comparison.forecasts import ELITE, ENSEMBLE, WALK, WITHOUT_PRETRAINED
from taef.comparison.ranking import FEWEST_SERIES
from taef.comparison.scores import NOT_TESTED, Score, outcome
from taef.comparison.significance import Evidence, diebold_mariano
from taef.comparison.verdicts import against, over_series, ratio_of
from taef.ensemble.config import Config, whole_number
from taef.errors import InputError
from taef.flags import worded
from taef.search.overrides import Search
from taef.series.arrays import Floats
from taef.series.notes import plural

GENETIC, RANDOM, FIRST, NETWORKS = "genetic", "random", "first population", "networks"
CONTROLS = {RANDOM: "random search", FIRST: "first population"}  # and their rows' names
_MOST_SEEDS = 100
_MEASURES = ("mse", "mae", "mase")
_COLUMNS = ["unique_id", "seed", "search", "model", *_MEASURES]


class Repeat(NamedTuple):
    seed: int
    search: str

    def applied_to(self, config: Config) -> Config:
        """A pretrained model has no seed and no search, so repeats leave it out."""
        search = config.search
        if self.search != GENETIC:
            search = replace(search or Search(), breeding=False)
            search = replace(search, generations=0) if self.search == FIRST else search
        return replace(config, seed=self.seed, search=search, pretrained=None)


class Run(NamedTuple):
    """What is kept of one series' backtest in one repeat."""

    scores: dict[str, Score]  # of the ensemble and its networks
    horizon: int
    costs: Floats  # the least that the search for recursive networks had found, at each one trained

    @classmethod
    def of(cls, backtest: Backtest) -> Self:
        scores = {score.model: score for score in backtest.scores if score.measures}
        found = scores.get(WITHOUT_PRETRAINED, scores.get(ENSEMBLE)), scores.get(ELITE)
        kept = {name: x for name, x in zip((ENSEMBLE, NETWORKS), found, strict=True) if x}
        trials = (each.trials for each in backtest.searches if each.space != "direct")
        costs = next((each.scores[:, 2] for each in trials if each), np.empty(0))
        return cls(kept, backtest.horizon, np.minimum.accumulate(costs))


Runs = Mapping[Repeat, Mapping[str, Run]]  # by the series' id


def checked_repeats(config: Config, seeds: Any, control: Any) -> list[Repeat]:
    """The first is the comparison itself."""
    count = whole_number("number of seeds", seeds, 1, _MOST_SEEDS)
    if control and not config.settings.breeding:
        raise InputError("--control sets random search beside breeding. Leave breeding on.")
    searches = [GENETIC if config.settings.breeding else RANDOM, *list(CONTROLS) * bool(control)]
    return [Repeat(config.seed + more, search) for more in range(count) for search in searches]


def with_control(backtest: Backtest, control: Backtest, search: str) -> Backtest:
    """With a row, and forecasts, for the control's networks."""
    losses = {score.model: score.losses for score in backtest.scores if score.losses is not None}
    score, name = Run.of(control).scores.get(NETWORKS), CONTROLS[search]
    if score is None or score.losses is None or not losses:
        return backtest
    best, walk = (
        diebold_mariano(score.losses, losses[x], backtest.horizon) for x in (backtest.best, WALK)
    )
    row = replace(score, model=name, kind="control", against_best=best, against_walk=walk)
    scores = sorted((*backtest.scores, row), key=lambda each: each.measures.get("rmse", math.inf))
    return replace(backtest, scores=tuple(scores), kept=backtest.kept | {name: control.kept[ELITE]})


def repeats_frame(runs: Runs) -> pd.DataFrame:
    rows = [
        [id_, *repeat, model, *map(score.measures.get, _MEASURES)]
        for repeat, by_id in runs.items()
        for id_, run in by_id.items()
        for model, score in run.scores.items()
    ]
    return pd.DataFrame(rows, columns=_COLUMNS)


def repeats_verdict(runs: Runs) -> Iterator[str]:
    rows, seeds = repeats_frame(runs), len({repeat.seed for repeat in runs})
    first, *controls = dict.fromkeys(repeat.search for repeat in runs)
    mase = (
        rows[(rows["model"] == ENSEMBLE) & (rows["search"] == first)].groupby("seed")["mase"].mean()
    )
    if seeds > 1 and np.isfinite(mase).all():
        yield (
            f"Over {seeds} seeds, the ensemble's MASE had a median of {mase.median():.3f}, "
            f"and ran from {mase.min():.3f} to {mase.max():.3f}."
        )
    for control in controls:
        name = "the " * (control == FIRST) + CONTROLS[control]
        rival = f"those of {name}, over {plural(seeds, 'seed')}"
        yield f"The bred networks: {_against_control(runs, control, rival)}"


def _against_control(runs: Runs, control: str, rival: str) -> str:
    """Seeds share their test values, and so are averaged, and are no evidence of their own."""
    tests: list[Evidence] = []
    errors = []
    for id_, run in next(iter(runs.values())).items():
        bred, other = (_losses(runs, search, id_) for search in (GENETIC, control))
        if bred and other:
            losses = np.mean(bred, axis=0), np.mean(other, axis=0)
            tests.append(diebold_mariano(*losses, run.horizon))
            errors.append(np.nanmean(losses, axis=1))
    if not tests:
        cure = worded("Give longer series, or raise --evaluations.")
        return f"{NOT_TESTED} against {rival}, as none was bred. {cure}"
    if len(tests) == 1:
        return f"{against(tests[0], rival, math.sqrt(ratio_of(*errors[0])))}."
    found = over_series(pd.DataFrame(errors, columns=[GENETIC, control]), GENETIC, control, rival)
    if len(tests) >= FEWEST_SERIES:
        return found
    counts = Counter(map(outcome, tests)).items()
    return f"{found} Series by series: {', '.join(f'{word} on {n}' for word, n in counts)}."


def _losses(runs: Runs, search: str, id_: str) -> Sequence[Floats]:
    """For each seed, at each origin."""
    scores = (by_id[id_].scores.get(NETWORKS) for at, by_id in runs.items() if at.search == search)
    return [score.losses for score in scores if score and score.losses is not None]
