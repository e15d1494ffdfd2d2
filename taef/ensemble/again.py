"""Forecast fitted series again: to another horizon, with another future, or after an update."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from taef.ensemble.config import Config
from taef.ensemble.new_products.forecasting import NewProducts, is_new
from taef.ensemble.pretrained.answers import Asking, groups_of, holding
from taef.ensemble.pretrained.member import Answer
from taef.ensemble.result import Result, has_future
from taef.ensemble.updating import advance
from taef.ensemble.validation.isolation import Failure
from taef.errors import InputError
from taef.prepare.prepared import PreparedSeries
from taef.series import Series
from taef.series.arrays import Ints

_NOTES_OF_THE_UPDATE = ("not updated", "refitted", "adapted", "not adapted")


class Request(NamedTuple):
    """For a forecast of the `series`, which is the result's own but for its future."""

    result: Result
    series: Series
    horizon: int
    answer: Answer = None  # of the pretrained member

    @classmethod
    def same(cls, result: Result) -> "Request":
        return cls(result, result.series, result.forecast.size)

    @property
    def is_same(self) -> bool:
        return self.series is self.result.series and self.horizon == self.result.forecast.size

    @property
    def is_met(self) -> bool:
        """Whether the result is already what is asked for."""
        return self.is_same and self.answer is self.result.pretrained


def with_batch_members(
    requests: Sequence[Request], config: Config, asking: Callable[[str, str], Asking]
) -> list[Request]:
    """Ask the members that see many series at once: a pretrained model, and a new product's peers.

    `asking` loads a model by its source and revision. None is needed for steps that a result holds.
    """
    products = NewProducts([request.series for request in requests], config)
    by_id = {request.series.id: request for request in requests}
    unanswered: dict[tuple[str, str], set[str]] = defaultdict(set)
    for id_, request in by_id.items():
        result, series, horizon, _ = request
        member = result.ensemble.pretrained if result.ensemble else None
        if is_new(series):
            new = products.forecast(series, known=result.new_product is not None)
            refusals = (note for note in result.notes if note.status == "not updated")
            by_id[id_] = Request.same(replace(new, notes=(*new.notes, *refusals)))
        elif result.pretrained and series is result.series and horizon <= result.forecast.size:
            by_id[id_] = request._replace(answer=result.pretrained)
        elif member and has_future(series, horizon):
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
        by_id |= {id_: by_id[id_]._replace(answer=answers.get(id_)) for id_ in ids}
    return list(by_id.values())


def forecast_again(config: Config, request: Request) -> Result:
    result, series, horizon, answer = request
    if result.ensemble is None:
        return replace(result, series=series)
    again = advance(result, series, replace(config, horizon=horizon), answer)
    if isinstance(again, Failure):
        raise InputError(
            f"Series {series.id!r} cannot be forecast {horizon:,} steps ahead: {again.reason}"
        )
    dropped = (note for note in result.notes if note not in again.notes)
    kept = (note for note in dropped if request.is_same or note.status in _NOTES_OF_THE_UPDATE)
    return replace(again, notes=(*again.notes, *kept))
