"""After an update, the models go on learning: measure the new errors, train on, and weigh again."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from taef.ensemble.concluding import advance, conclude, lasting_notes
from taef.ensemble.config import Config
from taef.ensemble.ensemble import Ensemble
from taef.ensemble.fitting import fall_back
from taef.ensemble.intervals.error_model import log_size
from taef.ensemble.pool_adapting import NOTHING_POOLED, AdaptedPool, is_due, pool_for
from taef.ensemble.pretrained.trial import Trial
from taef.ensemble.result import Result
from taef.ensemble.validation.held_out import usual_cut
from taef.ensemble.validation.isolation import Failure, attempt
from taef.ensemble.validation.members import hand_picked
from taef.ensemble.validation.merging import merge
from taef.ensemble.validation.new_errors import (
    NO_NEW_ERRORS,
    NewErrors,
    new_windows,
    share_of_the_evidence,
    weighed_again,
)
from taef.ensemble.validation.pool import PoolKey
from taef.ensemble.validation.weights import family_shares, log_errors
from taef.models.continuing import Continued, continue_direct, continue_recursive
from taef.models.direct import direct_regressors, training_set
from taef.models.holdout import Holdout
from taef.models.member import RescaledFit, middle
from taef.models.regressors import bare
from taef.prepare.prepared import PreparedSeries
from taef.prepare.zeros import find_zeros
from taef.search.record import SearchRecord
from taef.series.arrays import Floats
from taef.series.notes import Note, plural
from taef.series.origins import targets_after

_WORTH_TRAINING = 0.1  # the least weight of an elite, or of a hand-picked member


def new_errors(result: Result, retests: Mapping[int, Floats | Failure]) -> NewErrors:
    """The members have not seen these values, so they are as good as held out.

    `retests` are any pretrained member's forecasts of them, by origin.
    """
    ensemble, prepared = result.ensemble, result.prepared()[0]
    assert ensemble is not None
    first, held_out = ensemble.learnt, ensemble.held_out.values
    if not (values := int(np.isfinite(prepared.demand[first:]).sum())):
        return NO_NEW_ERRORS
    counts = ensemble.errors.counts
    origins, steps = new_windows(prepared, first, result.horizon, bool(counts))
    if is_due(ensemble, prepared.y.size):
        said, ahead = ensemble.member_forecasts(prepared, origins, steps), []
    else:  # the members will stay as they are, and one more origin costs less than another pass
        every = np.append(origins, prepared.y.size)
        both = ensemble.member_forecasts(prepared, every, prepared.task.horizon)
        said, ahead = [each[:, :-1, :steps] for each in both], [each[:, -1:] for each in both]
    targets = targets_after(prepared.demand, origins, steps)

    members, weights = ensemble.members, ensemble.combination.shares(len(said))
    pairs = zip(members, np.abs(weights) + 1e-9, strict=True)
    merits = (None if member.family == "other" else weight for member, weight in pairs)
    names, shares = family_shares([member.family for member in members], list(merits))
    misses = np.stack([middle(each) for each in said], axis=-1) @ shares - targets[..., None]
    gaps = log_errors(misses, values, prepared) - [member.error for member in members] @ shares
    share = share_of_the_evidence(values, held_out)
    shifts = {name: share * gap for name, gap in zip(names, gaps, strict=True) if name != "other"}

    merged = merge(said, ensemble.combination, prepared, origins)
    if member := ensemble.pretrained:
        trial = Trial.of(retests, origins, targets, merged.paths, prepared, ensemble.kind)
        gap = trial.log_ratio - math.log(member.error_ratio)
        shifts[member.name] = share_of_the_evidence(trial.values, member.evidence) * gap
    size = log_size(targets - merged.paths, ensemble.deviations(merged))
    counts = counts and counts.tested(merged, targets, share)
    return NewErrors(shifts, share * size, max(held_out, values), counts, ahead)


def adapt(
    result: Result, config: Config, errors: NewErrors, pool: AdaptedPool = NOTHING_POOLED
) -> Result:
    """`result` has taken in its new rows, and `errors` are its `new_errors`."""
    ensemble, prepared = result.ensemble, result.prepared()[0]
    assert ensemble is not None
    new_values = prepared.y.size - ensemble.learnt

    # 1. Weigh the members again, and widen or narrow the intervals.
    ensemble = _weighed_again(ensemble, result.horizon, errors, pool.errors)
    size = (errors.size + pool.errors.size) / 2 if pool.errors.values else errors.size
    steady, counts = ensemble.errors.steady, errors.counts or ensemble.errors.counts
    calibration = replace(ensemble.errors, steady=steady and steady.widened(size), counts=counts)
    # Longer lulls may have become usual, and are then no sign that it has stopped.
    lull = max(
        ensemble.zeros.stop_after, find_zeros(prepared.learnable, ensemble.seasons).stop_after
    )
    ahead = errors.ahead if lull == ensemble.zeros.stop_after and not pool.elites else ()
    ensemble = replace(ensemble, errors=calibration, zeros=replace(ensemble.zeros, stop_after=lull))

    # 2. The elites train on, and the hand-picked models that matter are fitted again.
    if (due := is_due(ensemble, prepared.y.size)) or pool.elites:
        task = replace(prepared.task, seed=config.task(prepared.series).seed + prepared.y.size)
        cut = usual_cut(prepared)
        holdout = Holdout(prepared.learnt, prepared.learnable, cut, task, config.settings)
        for record in ensemble.searches:
            wanted = due or ensemble.elite(record)[0].pooled
            if wanted and (continued := _continued(ensemble, record, holdout, pool)):
                ensemble = _with_elite(ensemble, record, continued)
        if due:
            ensemble = ensemble.with_fits(dict(_refitted(ensemble, prepared, holdout, config)))

    # 3. Forecast.
    note = Note("adapted", f"its models went on learning from {plural(new_values, 'new step')}")
    ensemble = replace(ensemble, adapted_to=prepared.y.size)
    prepared, notes = replace(prepared, zeros=ensemble.zeros), [*lasting_notes(result), note]
    concluded = conclude(
        result.series, ensemble, config, notes, prepared=prepared, members=ahead, may_wait=True
    )
    return replace(concluded, checks=result.checks._replace(on_track_until=0))


def adapted_or_kept(
    config: Config, pools: Mapping[PoolKey, AdaptedPool], pair: tuple[Result, NewErrors | Failure]
) -> Result:
    """A series that cannot adapt keeps the model that it has, and says why."""
    result, errors = pair
    outcome: Result | Failure
    if isinstance(errors, Failure):
        outcome = errors
    else:
        outcome = attempt(lambda: adapt(result, config, errors, pool_for(result, pools, config)))
    if not isinstance(outcome, Failure):
        return outcome
    if isinstance(plain := advance(result, result.series, config, may_wait=True), Failure):
        return fall_back(config, result.series, plain.reason)
    return plain.noting(Note("not adapted", f"its models stay as they were ({outcome.reason})"))


def can_adapt(result: Result, config: Config) -> bool:
    """The paper's preset and the oldest saved models keep no networks to breed from."""
    return not config.settings.paper and (result.ensemble is None or result.ensemble.can_adapt)


def _weighed_again(ensemble: Ensemble, steps: int, errors: NewErrors, pool: NewErrors) -> Ensemble:
    """Other combiners than `auto` stay as they were fitted."""
    members, combination, pretrained = ensemble.members, ensemble.combination, ensemble.pretrained
    if combination.name == "auto" and combination.weights is not None:
        families, before = [one.family for one in members], np.array([one.error for one in members])
        weights = weighed_again(combination.weights, families, before, steps, errors, pool)
        combination = combination.weighted(weights)
    members = tuple(replace(m, error=m.error + errors.shifts.get(m.family, 0)) for m in members)
    if pretrained:  # its one rival is the others' ensemble
        name, weight, ratio = pretrained.name, pretrained.weight, pretrained.error_ratio
        weights, before = np.array([weight, 1 - weight]), np.array([math.log(ratio), 0])
        tested = errors._replace(values=pretrained.evidence)
        weight = float(weighed_again(weights, (name, ""), before, steps, tested, pool)[0])
        ratio *= math.exp(errors.shifts.get(name, 0))
        pretrained = replace(pretrained, weight=weight, error_ratio=ratio)
    return replace(ensemble, members=members, combination=combination, pretrained=pretrained)


def _continued(
    ensemble: Ensemble, record: SearchRecord, holdout: Holdout, pool: AdaptedPool
) -> Continued | None:
    members, weights = ensemble.elite(record), ensemble.weights
    elite: list[Any] = [bare(member.fit) for member in members]
    rate, length = members[0].family == "rate", holdout.y.size
    regressors = direct_regressors(rate, pooled=members[0].pooled)
    if members[0].pooled:
        fits = pool.elites.get(tuple(member.name for member in members))
        continued = Continued(fits) if fits else None
    elif sum(weights[member.name] for member in members) < _WORTH_TRAINING:
        return None
    elif record.space == "recursive":
        return continue_recursive(elite, holdout, breed=not ensemble.pooled)
    else:
        training = training_set(holdout, length, rate, like=elite[0].design)
        continued = Continued(continue_direct(elite, training))
    if continued is None:
        return None
    rest, scale = holdout.adjusted(regressors, length), holdout.scale
    return continued._replace(fits=[rest.restoring(RescaledFit(f, scale)) for f in continued.fits])


def _with_elite(ensemble: Ensemble, record: SearchRecord, continued: Continued) -> Ensemble:
    names = [name for name, _ in record.members]
    ensemble = ensemble.with_fits(dict(zip(names, continued.fits, strict=True)))
    if (bred := continued.bred) is None:
        return ensemble
    searches = (bred.recorded(old) if old is record else old for old in ensemble.searches)
    ensemble = replace(ensemble, searches=tuple(searches))
    return ensemble.untested(names[bred.child_at]) if bred.child_at else ensemble


def _refitted(
    ensemble: Ensemble, prepared: PreparedSeries, holdout: Holdout, config: Config
) -> Iterator[tuple[str, Any]]:
    weights = ensemble.weights
    for member in hand_picked(prepared, config):
        if weights.get(member.name, 0) >= _WORTH_TRAINING:
            yield member.name, member.fit_on(holdout, holdout.y.size)
