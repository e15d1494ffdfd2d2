"""Which series are new products, their fits, and their results."""

from collections.abc import Sequence

import numpy as np

from taef.ensemble.config import Config
from taef.ensemble.new_products.effects import at_ticks
from taef.ensemble.new_products.member import NewProduct
from taef.ensemble.new_products.peers import Peers, demand_of, recent_steps
from taef.ensemble.result import Result
from taef.ensemble.validation.isolation import Failure, attempt
from taef.prepare.value_kind import RETURNS, find_kind
from taef.series import Calendar, Series
from taef.series.arrays import Ints
from taef.series.notes import Note
from taef.series.series import NOT_READ

_FEWEST_PEERS = 3


def is_new(series: Series) -> bool:
    """Whether it is a product with attributes and no values."""
    unread = any(note.startswith(NOT_READ) for note in series.notes)
    return bool(series.static and series.values.size) and not (series.has_values or unread)


def forecast_new(series: Series, product: NewProduct | Failure, config: Config) -> Result:
    """It is skipped, with the reason, if it had no peers to go by."""
    horizon = config.horizon_of(series)
    if isinstance(product, Failure):
        return Result(series, (Note("skipped", f"it has no values, and {product.reason}"),))
    distribution = attempt(lambda: product.distribution(series, horizon, find_kind(series, config)))
    if isinstance(distribution, Failure):
        return forecast_new(series, distribution, config)
    ticks, launch = product.first + np.arange(horizon), series.calendar.ticks(series.times[:1])[0]
    reason = f"it has no values, and is forecast from series like it, such as {product.like[0]!r}"
    notes = [Note("new", reason), *_on_blanks(series, ticks[ticks >= launch])]
    if launch > product.first:
        notes.append(Note("new", "it is forecast as zero until its first row"))
    return Result(series, tuple(notes), distribution, new_product=product)


class NewProducts:
    """The member that needs no history, and the only one that such a product has.

    It needs the others' values, and none of their fits.
    """

    def __init__(self, all_series: Sequence[Series], config: Config) -> None:
        self._all, self._config = all_series, config
        self._peers: dict[tuple[Calendar, str], Peers | None] = {}

    def fit(self, new: Series, *, known: bool = False) -> NewProduct | Failure:
        """A product that is `known` to be new stays so, though its launch slips past its rows."""
        if not self._config.pool:
            return Failure("needs --pool to be forecast from the series like it")
        return attempt(lambda: self._fit(new, known))

    def _fit(self, new: Series, known: bool) -> NewProduct | Failure:
        if (peers := self._peers_of(new)) is None:
            return Failure(f"needs {_FEWEST_PEERS} series with times and recent sales to go by")
        if new.calendar.ticks(new.times[-1:])[0] < peers.end and not known:
            return Failure("needs rows after the others' last values to be forecast as new")
        return peers.fit(new)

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
            and series.has_values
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
