"""Test a fitted pretrained member on the new values, so that `adapt` weighs it with the others."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import partial

from taef.ensemble.config import Config
from taef.ensemble.pretrained.answers import Asking, groups_of
from taef.ensemble.pretrained.questions import LONGEST_TEST, Question
from taef.ensemble.result import Result
from taef.ensemble.validation.isolation import Failure
from taef.ensemble.validation.new_errors import new_windows
from taef.series import Series
from taef.series.arrays import Floats
from taef.series.origins import latest_apart

_FORECASTS = 2  # at most, of a series


def retests(
    results: Sequence[Result], config: Config, asking: Callable[[str, str], Asking]
) -> dict[str, Mapping[int, Floats | Failure]]:
    """By id and origin. `asking` loads a model by its source and revision."""
    behind: dict[tuple[str, str], dict[str, Result]] = defaultdict(dict)
    for result in results:
        if result.ensemble and (member := result.ensemble.pretrained) and result.unlearnt:
            behind[member.source, member.revision][result.series.id] = result
    said: dict[str, Mapping[int, Floats | Failure]] = {}
    for model, by_id in behind.items():
        loaded = asking(*model)
        groups = groups_of((result.series for result in by_id.values()), config, loaded.model)
        said |= loaded.points(groups, partial(_questions, by_id), "tests")
    return said


def _questions(results: Mapping[str, Result], series: Series) -> list[Question]:
    """The latest whole forecasts that do not overlap, among those that the others are tested on."""
    result = results[series.id]
    assert result.ensemble is not None
    prepared = result.prepared()[0]
    counts = bool(result.ensemble.errors.counts)
    origins, steps = new_windows(prepared, result.ensemble.learnt, result.horizon, counts)
    whole = origins[origins + steps <= prepared.y.size]
    chosen = whole[latest_apart(whole, steps, _FORECASTS * steps)] if whole.size else origins[:1]
    return [Question(prepared, origin, steps, LONGEST_TEST) for origin in chosen.tolist()]
