"""What new rows mean for a series: its model takes them in, it needs a fit, or they are refused."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from taef.ensemble.config import Config
from taef.ensemble.leaders import with_latest_leaders
from taef.ensemble.result import Result
from taef.ensemble.updating import take_in
from taef.ensemble.validation.isolation import Failure, attempt
from taef.errors import InputError
from taef.features.checks import check_columns
from taef.prepare.repairs.shared_peaks import NO_PEAKS, SharedPeaks
from taef.search.overrides import cannot_search
from taef.series import Series, extend
from taef.series.calendars import micros
from taef.series.wall_clock import on_wall_clock

NOT_UPDATED = "not updated"
Pair = tuple[Result | None, Series]  # what the model has of a series, and its new rows


@dataclass(frozen=True)
class NeedsFit:
    series: Series  # with its new rows
    reason: str


def with_leaders_rows(pairs: Sequence[Pair], results: Sequence[Result]) -> list[Pair]:
    """Each series' new rows bring its leaders' values up to the same time."""
    series = {result.series.id: result.series for result in results}
    series |= {longer.id: longer for longer in _longer(pairs)}
    leaders = {each.id: each.leaders for each in with_latest_leaders(list(series.values()))}
    return [(old, replace(new, leaders=leaders.get(new.id, ()))) for old, new in pairs]


def shared_peaks(pairs: Sequence[Pair], config: Config) -> SharedPeaks:
    return SharedPeaks.of(map(on_wall_clock, _longer(pairs))) if config.pool else NO_PEAKS


def _longer(pairs: Sequence[Pair]) -> list[Series]:
    """The model's series with their new rows. One whose rows cannot be used is refused later."""
    longer = (attempt(partial(extend, old.series, new)) for old, new in pairs if old)
    return [each for each in longer if isinstance(each, Series) and each.has_values]


def after_new_rows(
    config: Config, shared: SharedPeaks, adapt: bool, pair: Pair
) -> Result | NeedsFit | Failure | None:
    """None if all the series' rows were taken back, as those of a mistyped product are."""
    old, new = pair
    try:
        series = extend(replace(old.series, notes=()), new) if old else new
        if old is None:
            outcome: Result | Failure = Failure("it is new")
        elif not old.series.has_values:
            waiting = replace(without_refusal(old), series=series)
            outcome = Failure("its first values came") if series.has_values else waiting
        elif not series.has_values:
            return None
        elif _is_cut_back(old.series, series):
            outcome = Failure("some of its first or last rows were taken back")
        elif series.calendar != old.series.calendar:
            outcome = Failure("its calendar changed")
        else:
            held = replace(old.series, shares=series.shares)  # they may change, and their sum not
            old = replace(without_refusal(old), series=held)
            outcome = take_in(old, series, config, shared, adapting=adapt)
        if isinstance(outcome, Result):
            return outcome
        check_columns([series], config.holidays)
    except InputError as error:
        return Failure(str(error))
    if lack := cannot_search(config.search):
        return Failure(f"Series {new.id!r} needs a search, since {outcome.reason}. {lack}")
    return NeedsFit(series, outcome.reason)


def _is_cut_back(old: Series, new: Series) -> bool:
    return bool(micros(new.times)[0] > micros(old.times)[0] or new.last_time < old.last_time)


def without_refusal(result: Result) -> Result:
    return replace(result, notes=tuple(note for note in result.notes if note.status != NOT_UPDATED))
