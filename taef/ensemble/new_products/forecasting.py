"""Which series are new products, and the results that they get."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from taef.ensemble.config import Config
from taef.ensemble.intervals.counts import Counts
from taef.ensemble.intervals.distribution import Distribution
from taef.ensemble.new_products.effects import at_ticks
from taef.ensemble.new_products.peers import Peers, demand_of, recent_steps
from taef.ensemble.new_products.record import NewProduct
from taef.ensemble.result import Result
from taef.ensemble.validation.isolation import Failure, attempt
from taef.prepare.value_kind import RETURNS, find_kind
from taef.series import Calendar, Series
from taef.series.arrays import Ints
from taef.series.notes import Note
from taef.series.series import NOT_READ

_FEWEST_PEERS, _NAMED = 3, 3


def is_new(series: Series) -> bool:
    """Whether it is a product with attributes and no values."""
    unread = any(note.startswith(NOT_READ) for note in series.notes)
    return bool(series.static and series.values.size) and not (series.present.size or unread)


class NewProducts:
    """The member that needs no history, and the only one that such a product has.

    It needs the others' values and none of their fits, so it is quick enough for a what-if.
    """

    def __init__(self, all_series: Sequence[Series], config: Config) -> None:
        self._all, self._config = all_series, config
        self._peers: dict[tuple[Calendar, str], Peers | None] = {}

    def forecast(self, series: Series, *, known: bool = False) -> Result:
        """Of one that `is_new`. It is skipped, with the reason, if it has no peers to go by."""
        outcome = attempt(lambda: self._forecast(series, known))
        if isinstance(outcome, Failure):
            return Result(series, (Note("skipped", f"it has no values, and {outcome.reason}"),))
        return outcome

    def _forecast(self, new: Series, known: bool) -> Result | Failure:
        """A product that is `known` to be new stays so, though its launch slips past its rows."""
        if not self._config.pool:
            return Failure("needs --pool to be forecast from the series like it")
        if (peers := self._peers_of(new)) is None:
            return Failure(f"needs {_FEWEST_PEERS} series with times and recent sales to go by")
        first = int(new.calendar.ticks(new.times[:1])[0])
        if first + new.values.size <= peers.end and not known:
            return Failure("needs rows after the others' last values to be forecast as new")
        ticks, alike = peers.end + np.arange(self._config.horizon_of(new)), peers.alike(new)
        level, counts = peers.level(new)
        forecast = level * peers.course(alike) * peers.factors(new, ticks) * (ticks >= first)
        kind = replace(find_kind(new, self._config), pack=counts.pack)
        like = tuple(peers.series[at].id for at in alike[:_NAMED])
        reason = f"it has no values, and is forecast from series like it, such as {like[0]!r}"
        notes = [Note("new", reason), *_on_blanks(new, ticks[ticks >= first])]
        if first > peers.end:
            notes.append(Note("new", "it is forecast as zero until its first row"))
        new_product = NewProduct(peers.end - first, like, len(peers.series))
        distribution = Distribution.of(Counts(kind.clip(forecast), counts, 0 * forecast), kind)
        return Result(new, tuple(notes), distribution, new_product=new_product)

    def _peers_of(self, new: Series) -> Peers | None:
        # With one series to each value column, those are what is pooled.
        key = new.calendar, new.value_name if new.labels else ""
        if key not in self._peers:
            self._peers[key] = self._gathered(*key)
        return self._peers[key]

    def _gathered(self, calendar: Calendar, value_name: str) -> Peers | None:
        related = [
            series
            for series in sorted(self._all, key=lambda series: series.id)
            if series.calendar == calendar
            and value_name in ("", series.value_name)
            and series.present.size
            and not series.is_total
        ]
        if not related or calendar.clock == "order":
            return None
        end = max(int(calendar.ticks(each.times[each.present[-1:]])[0]) for each in related) + 1
        task = self._config.task(related[0])
        # Series that are often negative are no demand, and have no level to multiply.
        related = [each for each in related if np.mean(each.values[each.present] < 0) < RETURNS]
        recent = np.arange(end - recent_steps(task), end)
        selling = [each for each in related if (demand_of(each, recent) > 0).any()]
        return Peers(selling, task, end) if len(selling) >= _FEWEST_PEERS else None


def _on_blanks(new: Series, ticks: Ints) -> list[Note]:
    """A blank category is one of its own, but only on a row that is there."""
    notes = []
    for covariate in new.covariates:
        values = np.zeros(new.values.size) if covariate.categories else covariate.values
        if covariate.known and (count := np.isnan(at_ticks(new, values, ticks)).sum()):
            reason = f"took {covariate.name!r} to be at its usual value in {count:,} of its steps"
            notes.append(Note("covariates", reason))
    return notes
