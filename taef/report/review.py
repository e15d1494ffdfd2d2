"""After new rows: how the last forecast did, which series got none, and whether to fit anew."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from taef.flags import on_command_line
from taef.learners.threads import one_blas_thread
from taef.notes import plural
from taef.report.dates import plain_times
from taef.report.outcomes import outcomes_frame
from taef.report.tables import paragraph
from taef.report.words import gap, label, listed, number
from taef.results.result import Result
from taef.settings.config import Config

_MISSES_SHOWN, _IDS_SHOWN = 3, 10
_FEWEST_FOR_A_REFIT = 3
_FEWEST_TO_JUDGE_COVER = 10


class Review:
    """What an update showed. Print it for the plain account."""

    def __init__(self, before: Sequence[Result], after: Sequence[Result], config: Config) -> None:
        self._config = config
        self._before = {result.series.id: result for result in before}
        self._after = {result.series.id: result for result in after}

    @cached_property
    def outcomes(self) -> pd.DataFrame:
        """The new values that had been forecast: `y`, `forecast`, `lo-80`, `hi-80`, `simple`."""
        pairs = ((old, self._after[id_].series) for id_, old in self._before.items())
        with one_blas_thread():
            return outcomes_frame(pairs, self._config)

    @cached_property
    def without_new_rows(self) -> list[str]:
        """The ids of the series that got no new value."""
        return [
            id_
            for id_, old in self._before.items()
            if self._after[id_].series.present.size == old.series.present.size
        ]

    @cached_property
    def due_for_refit(self) -> list[str]:
        """The ids of the series that have outgrown their fit, or that it mostly missed."""
        cover = self._inside.groupby(self.outcomes["unique_id"]).agg(["mean", "size"])
        missed = cover.index[(cover["mean"] < 0.5) & (cover["size"] >= _FEWEST_TO_JUDGE_COVER)]
        return [id_ for id_, result in self._after.items() if _is_due(result, id_ in missed)]

    def text(self, advice: bool = True) -> str:
        """With `advice`, it says if it is time to fit anew."""
        lines = ["No new value lies in the period that was last forecast."]
        if len(self.outcomes):
            lines = [self._error(), self._cover(), *self._misses()]
        if ids := self.without_new_rows:
            lines.append(f"No new rows for {_named(ids)}.")
        if advice and (ids := self.due_for_refit):
            which = "" if len(ids) == len(self._after) else f" for {_named(ids)}"
            cure = "Add --refit to do so" if on_command_line() else "Call refit() to do so"
            why = "The data have outgrown the fit, or it mostly missed them."
            lines.append(f"It is time to fit anew{which}. {why} {cure} from the model's own data.")
        return "\n".join(map(paragraph, lines))

    def __repr__(self) -> str:
        return self.text()

    @property
    def _inside(self) -> pd.Series:
        return self.outcomes["y"].between(self.outcomes["lo-80"], self.outcomes["hi-80"])

    def _error(self) -> str:
        """Series differ in size, so over many only ratios of errors are compared."""
        rows = self.outcomes
        errors = rows[["forecast", "simple"]].sub(rows["y"], axis=0).abs()
        errors = errors.groupby(rows["unique_id"]).mean()
        ours, simple = errors["forecast"], errors["simple"]
        opening = f"On {plural(len(rows), 'new value')}, the last forecast"
        if len(errors) == 1:
            ensemble = self._before[errors.index[0]].ensemble
            assert ensemble is not None
            return (
                f"{opening} was off by {number(ours.iloc[0], 3)} on average. Repeating "
                f"{label(ensemble.held_out.rule.name)} was off by {number(simple.iloc[0], 3)}."
            )
        typical = (ours / simple).fillna(1).median()  # 0 / 0: both were exact
        return (
            f"{opening} beat the best simple rule in {(ours < simple).sum():,} of {len(errors):,} "
            f"series. In the typical series its errors were {gap(typical)}."
        )

    def _cover(self) -> str:
        return (
            f"Inside the likely range (80% interval): {self._inside.sum():,} of "
            f"{len(self._inside):,}. About four in five should be."
        )

    def _misses(self) -> Iterator[str]:
        """The values furthest outside their interval, in units of its width."""
        rows = self.outcomes[~self._inside]
        low, high, actual = rows["lo-80"], rows["hi-80"], rows["y"]
        distances = np.maximum(low - actual, actual - high) / (high - low)
        if len(rows):
            yield "The largest misses:"
        for _, row in rows.loc[distances.nlargest(_MISSES_SHOWN).index].iterrows():
            id_ = row["unique_id"]
            [when] = plain_times(pd.Index([row["ds"]]), self._before[id_].series.calendar)
            where = f"{label(id_)}, {when}" if len(self._before) > 1 else when
            expected = f"{number(row['lo-80'], 3)} to {number(row['hi-80'], 3)}"
            yield f"  {where}: {number(row['y'], 6)}, where {expected} was expected"


def _is_due(result: Result, mostly_missed: bool) -> bool:
    """Due after a horizon and a season of new values, or a quarter as many as were fitted."""
    if (ensemble := result.ensemble) is None:
        return False
    unseen = result.modelled.present[-1] + 1 - ensemble.repairs.start - ensemble.length
    enough = min(max(result.forecast.size, min(ensemble.seasons, default=1)), ensemble.length / 4)
    return bool(unseen >= max(enough, _FEWEST_FOR_A_REFIT) or (unseen > 0 and mostly_missed))


def _named(ids: Sequence[str]) -> str:
    rest = [f"{len(ids) - _IDS_SHOWN:,} more"] if len(ids) > _IDS_SHOWN else []
    return listed([*map(label, ids[:_IDS_SHOWN]), *rest])
