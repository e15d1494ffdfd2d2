"""Add the pretrained member, and its forecast, to the result of the other members."""

from dataclasses import replace

from taef.ensemble.intervals.continuous import Continuous
from taef.ensemble.intervals.distribution import Distribution
from taef.ensemble.pretrained.answers import Answer, Said
from taef.ensemble.pretrained.member import PretrainedMember, weighted
from taef.ensemble.pretrained.questions import Question
from taef.ensemble.result import Result
from taef.ensemble.validation.held_out import MemberFailure
from taef.ensemble.validation.isolation import OUT_OF_TIME, Failure
from taef.ensemble.validation.members import exact_rule_of
from taef.prepare.prepared import PreparedSeries
from taef.series.notes import Note


def can_join(result: Result) -> bool:
    """A series that follows an exact rule has nothing to gain."""
    if (ensemble := result.ensemble) is None:
        return False
    return len(ensemble.members) > 1 or not exact_rule_of(result.prepared()[0])


def from_the_end(prepared: PreparedSeries, steps: int) -> list[Question]:
    if exact_rule_of(prepared):
        return []
    return [Question(prepared, prepared.observed.size, steps)]


def with_member(result: Result, member: PretrainedMember | Failure) -> Result:
    assert result.ensemble is not None
    if isinstance(member, Failure):
        return without_member(result, member.reason)
    return replace(result, ensemble=replace(result.ensemble, pretrained=member))


def with_answer(result: Result, said: Said | Failure) -> Result:
    """`said` is the answer to `from_the_end`. A member that has none leaves the ensemble."""
    assert result.ensemble is not None
    answers = [said] if isinstance(said, Failure) else list(said.values())
    if not answers or result.ensemble.pretrained is None:
        return result
    if not isinstance(answer := answers[0], Answer):
        return without_member(result, answer.reason)
    assert answer.distribution is not None
    steps = result.ensemble.steps(result.series, result.forecast.size)
    return blended(result, answer.distribution.at(steps))


def blended(result: Result, said: Continuous) -> Result:
    """The result must have the member, and a forecast that is the other members' alone."""
    assert result.ensemble is not None and result.ensemble.pretrained is not None
    others, weight = result.distribution, result.ensemble.pretrained.weight
    point = others.kind.possible(said.point(rate=bool(others.counts)))
    forecast = others.kind.clip(weighted(point, others.forecast, weight))
    if others.counts:  # they follow from the averaged rate
        both = Distribution.of(replace(others.counts, centre=forecast), others.kind)
    else:
        both = Distribution(forecast, others.kind, ((weight, said), (1 - weight, others)))
    return replace(result, distribution=both, pretrained=said)


def continuing(new: Result, old: Result) -> Result:
    """The same series to another horizon, with no model: it counts as far as `old` holds it."""
    if (stored := old.pretrained) is None:
        return new
    values = new.quantiles(stored.levels)
    values[:, : old.forecast.size] = stored.quantile(stored.levels)[:, : new.forecast.size]
    return blended(new, Continuous.through(stored.levels, values))


def without_member(result: Result, reason: str) -> Result:
    assert result.ensemble is not None
    name = PretrainedMember.name
    failures = (*result.ensemble.failures, MemberFailure(name, PretrainedMember.kind, reason))
    note = Note("member failed", f"dropped {name}: {reason}")
    if reason == OUT_OF_TIME:
        note = Note("cut short", f"the time limit left no room for {name}")
    ensemble = replace(result.ensemble, pretrained=None, failures=failures)
    return replace(result, ensemble=ensemble).noting(note)
