"""All that a comparison found, each part worked out once."""

from collections.abc import Sequence
from functools import cached_property

import pandas as pd

from taef.comparison import tables, verdicts
from taef.comparison.backtest import Backtest
from taef.comparison.forecasts import WALK
from taef.comparison.ranking import Friedman, best_hand_picked, friedman
from taef.comparison.repeats import Runs, repeats_frame, repeats_verdict


class Findings:
    def __init__(
        self,
        backtests: Sequence[Backtest],
        by_level: pd.DataFrame | None = None,
        runs: Runs | None = None,
    ) -> None:
        self.backtests, self.by_level, self.runs = backtests, by_level, runs
        self.tested = [backtest for backtest in backtests if backtest.scores]

    @cached_property
    def scores(self) -> pd.DataFrame:
        return tables.scores_frame(self.backtests)

    @cached_property
    def ranks(self) -> pd.DataFrame:
        return tables.ranks_frame(self.scores)

    @cached_property
    def best(self) -> str:
        """The hand-picked model that the others are tested against."""
        return self.tested[0].best if len(self.tested) == 1 else best_hand_picked(self.scores)

    @cached_property
    def friedman(self) -> Friedman:
        return friedman(self.scores)

    @cached_property
    def by_seed(self) -> pd.DataFrame | None:
        return repeats_frame(self.runs) if self.runs else None

    @cached_property
    def verdict(self) -> list[str]:
        lines = verdicts.verdict(self.tested, self.scores)
        if len(self.tested) > 1:
            lines.append(verdicts.on_ranks(self.friedman))
        return [*lines, *repeats_verdict(self.runs)] if self.runs else lines

    @cached_property
    def intervals(self) -> pd.DataFrame:
        return tables.intervals_frame(self.tested)

    @property
    def on_intervals(self) -> str:
        return verdicts.on_intervals(self.intervals, self.scores)

    @property
    def setting(self) -> str:
        return verdicts.setting(self.tested)

    def forecasts(self) -> pd.DataFrame:
        return tables.forecasts_frame(self.tested)

    @property
    def left_out(self) -> str:
        """What `forecasts` lacks, if anything."""
        # Any other model may have failed, the ensemble included.
        kept = sum(len(one.kept[WALK]) for one in self.tested)
        scored = sum(one.origins for one in self.tested)
        if kept == scored:
            return ""
        return (
            f"To save room, the forecasts listed are those from {kept:,} of the {scored:,} origins "
            "that were scored. To list them all, compare fewer series or use a smaller --test."
        )
