"""Forecast fitted series again: to another horizon, with another future, or after an update."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from taef.ensemble.concluding import advance
from taef.ensemble.config import Config
from taef.ensemble.new_products.forecasting import NewProducts, forecast_new, is_new
from taef.ensemble.new_products.member import NewProduct
from taef.ensemble.pretrained.answers import Asking, groups_of, holding
from taef.ensemble.pretrained.member import Answer
from taef.ensemble.result import Result
from taef.ensemble.validation.isolation import Failure
from taef.errors import InputError
from taef.features.checks import has_future
from taef.prepare.common_origin import steps_behind
from taef.prepare.prepared import PreparedSeries
from taef.series import Series
from taef.series.arrays import Ints

_NOTES_OF_THE_UPDATE = ("not updated", "refitted", "adapted", "not adapted")


class Request(NamedTuple):
    """For a forecast of the `series`, which is the result's own but for its future."""

    result: Result
    series: Series
    horizon: int
    said: Answer | NewProduct = None  # anew, by a member that runs in batches
    may_wait: bool = False  # for known columns that the series lacks

    @property
    def is_same(self) -> bool:
        return self.series is self.result.series and self.horizon == self.result.horizon

    @property
    def is_met(self) -> bool:
        """Whether the result is already what is asked for."""
        if not self.is_same or self.said is not None:
            return False
        return not self.result.awaited or (self.may_wait and self.result.lacks_future)


def bygone_steps(all_series: Sequence[Series], config: Config) -> dict[str, int]:
    """By id, for those that end before others. With totals all start together in any case."""
    if config.totals:
        return {}
    behind = zip(all_series, steps_behind(all_series), strict=True)
    return {series.id: steps for series, steps in behind if steps}


def with_batch_members(
    requests: Sequence[Request],
    config: Config,
    asking: Callable[[str, str], Asking],
    *,
    updated: bool = False,
) -> list[Request]:
    """Ask the members that see many series at once, where a result holds too little of them.

    `asking` loads a pretrained model by its source and revision. A new product is fitted only if
    the model has no fit for one with its traits, or if its peers were `updated`.
    """
    products = NewProducts([request.series for request in requests], config)
    by_id = {request.series.id: request for request in requests}
    unanswered: dict[tuple[str, str], set[str]] = defaultdict(set)
    for id_, request in by_id.items():
        result, series, horizon, *_ = request
        if result.ensemble is None:
            old = result.new_product
            if is_new(series) and (updated or not old or old.traits != old.effects.traits(series)):
                by_id[id_] = request._replace(said=products.fit(series, known=bool(old)))
        elif member := result.ensemble.pretrained:
            held = member.answer and series is result.series and horizon <= result.horizon
            if not held and has_future(series, horizon):
                unanswered[member.source, member.revision].add(id_)

    def prepared(series: Series) -> tuple[PreparedSeries, Ints]:
        ensemble = by_id[series.id].result.ensemble
        assert ensemble is not None
        steps = ensemble.steps(series, by_id[series.id].horizon)
        return ensemble.prepared(ensemble.modelled(series), int(steps.max()) + 1), steps

    fitted = [request.series for request in requests if request.result.ensemble]
    for (source, revision), ids in unanswered.items():
        loaded = asking(source, revision)
        answers = loaded.ahead(holding(groups_of(fitted, config, loaded.model), ids), prepared)
        by_id |= {id_: by_id[id_]._replace(said=answers.get(id_)) for id_ in ids}
    return list(by_id.values())


def forecast_again(config: Config, request: Request) -> Result:
    result, series, horizon, said, may_wait = request
    config = replace(config, horizon=horizon)
    if result.ensemble and not isinstance(said, NewProduct):
        again = advance(result, series, config, said, may_wait=may_wait)
    elif isinstance(product := said or result.new_product, NewProduct | Failure):
        refusals = (note for note in result.notes if note.status == "not updated")
        again = forecast_new(series, product, config)
        return replace(again, notes=(*again.notes, *refusals))
    else:
        return replace(result, series=series)
    if isinstance(again, Failure):
        raise InputError(
            f"Series {series.id!r} cannot be forecast {horizon:,} steps ahead: {again.reason}"
        )
    dropped = (note for note in result.notes if note not in again.notes)
    kept = (note for note in dropped if request.is_same or note.status in _NOTES_OF_THE_UPDATE)
    return replace(again, notes=(*again.notes, *kept))
