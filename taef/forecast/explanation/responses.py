"""Each input's effect by delay, with a range from how far the members and the folds agree."""

import warnings
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from taef.ensemble.result import Result
from taef.errors import ForecastWarning, InputError
from taef.features.regression import Regression
from taef.features.taps import Tap, usual_max_delay
from taef.forecast.explanation.probe import Probe
from taef.learners.threads import one_blas_thread
from taef.prepare.prepared import PreparedSeries
from taef.series.arrays import Floats, Ints

_SHORTEST, _LONGEST = 12, 3000  # steps over which a response is followed
_SETTLED = 0.995  # of a response's area
_FADED = 0.9  # of the steps followed, by when a response that fades has settled
_FAIR_SHARE = 0.2  # of the weight
_TRACE = 0.1  # of its peak
_FOLDS = 8
_Z_80 = 1.28
_MOST_CATEGORIES = 6
_LEVELS = np.array([0.02, 0.1, 0.25, 0.4, 0.5, 0.6, 0.75, 0.9, 0.98])  # quantiles of an input


@dataclass(frozen=True, eq=False)
class Response:
    input: str
    category: str | None  # which is measured against the commonest
    effect: Floats  # of one more unit for one step, by delay
    margin: Floats  # to either end of the 80% range
    total_margin: float
    lasts: bool  # whether it had yet to fade when last followed
    spread: float  # the input's standard deviation, or 1 for a flag
    flag: bool

    @property
    def name(self) -> str:
        return self.input if self.category is None else f"{self.input}: {self.category}"

    @property
    def peak(self) -> int:
        return int(np.abs(self.effect).argmax())

    @property
    def onset(self) -> int:
        """The first delay at which the effect is more than a trace, and at best agreed on."""
        sizes = np.abs(self.effect)
        large = sizes > _TRACE * sizes.max()
        return int((large * (1 + (sizes > self.margin))).argmax())

    @property
    def total(self) -> float:
        return float(self.effect.sum())

    @property
    def clear(self) -> bool:
        """Whether the members and the folds agree on the sign of its peak, or of its total."""
        at = self.peak
        return bool(abs(self.effect[at]) > self.margin[at]) or abs(self.total) > self.total_margin

    def delay_of(self, share: float) -> int:
        """By when that share of its area has come."""
        return _delay_of(self.effect, share)


class _Pulse(NamedTuple):
    column: int
    history: Floats  # of the input
    effect: Floats
    members: Floats  # as (members, delays)
    weights: Floats
    lasts: bool


def responses(result: Result) -> list[Response]:
    """Of the user's columns that drive the series, the most useful first."""
    if not (names := _drivers(result)):
        return []
    prepared, _ = result.prepared()
    with one_blas_thread():
        pulses = [
            (source, _pulse(result, prepared, source.name, column))
            for source in map(prepared.inputs.__getitem__, names)
            for column in range(bool(source.labels), min(len(source.columns), _MOST_CATEGORIES + 1))
            if np.ptp(source.columns[column, : prepared.y.size])
        ]
        if not (pulses := [(source, pulse) for source, pulse in pulses if pulse.effect.any()]):
            return []
        refits = _refitted(prepared, [pulse for _, pulse in pulses])
    return [
        Response(
            source.name,
            source.labels[pulse.column] if source.labels else None,
            pulse.effect,
            _margin(pulse.effect, pulse.members, pulse.weights, folds),
            float(_margin(pulse.effect.sum(), pulse.members.sum(1), pulse.weights, folds.sum(1))),
            pulse.lasts,
            1.0 if source.flags else float(pulse.history.std()),
            source.flags,
        )
        for (source, pulse), folds in zip(pulses, refits, strict=True)
    ]


def level_curve(result: Result, response: Response) -> tuple[Floats, Floats] | None:
    """Levels of a known number, and where the series settles while it stays at each."""
    assert result.ensemble is not None
    known = any(one.known and one.name == response.input for one in result.ensemble.plan.covariates)
    if response.flag or not known:
        return None
    cycle = min(result.ensemble.seasons, default=1)
    probe = Probe(result, response.input, 0, response.delay_of(0.98) + cycle)
    # Only levels at which the input has stayed for as long as the series takes to follow.
    span = max(response.delay_of(0.8) - response.delay_of(0.05), 1)
    stayed = np.convolve(probe.history, np.ones(span) / span, "valid")
    levels = np.unique(np.quantile(stayed, _LEVELS).clip(probe.history.min(), None).round(12))
    with one_blas_thread():
        settled = np.array([probe.held_at(level)[-cycle:].mean() for level in levels])
    return levels, result.ensemble.kind.clip(settled)


def _drivers(result: Result) -> list[str]:
    """A flag that closes the series has no curve: it makes the forecast zero."""
    if (ensemble := result.ensemble) is None:
        return []
    closers = {closure.name for closure in ensemble.plan.closures}
    read = {name for member in ensemble.members for name in member.fit.input_names} - closers
    return [
        driver.name
        for driver in sorted(ensemble.drivers, key=lambda driver: -driver.saves)
        if driver.kept and driver.kind in ("known", "past") and driver.name in read
    ]


def _pulse(result: Result, prepared: PreparedSeries, name: str, column: int) -> _Pulse:
    """Followed until it has faded in most of the members."""
    length, past = prepared.y.size, prepared.inputs[name].kind == "past"
    steps = max(2 * (prepared.inputs.max_delay or usual_max_delay(length)), _SHORTEST)
    while True:
        probe = Probe(result, name, column, steps)
        (effect, members), weights = probe.pulses(), probe.weights
        ends = np.array([_delay_of(member, _SETTLED) + 1 for member in members])
        votes = weights * np.abs(members).max(axis=1)
        end = _by_vote(ends, votes)
        if past:
            end = min(end, _delay_of(_agreed(members, weights), _SETTLED) + 1)
        if end <= _FADED * steps or steps >= min(length, _LONGEST):
            break
        steps = min(4 * steps, length, _LONGEST)
    # Some members take a past input to stay where it went, which leaves a tail that never fades.
    fading = ends <= _FADED * steps
    fades = bool(votes @ fading > _FAIR_SHARE * votes.sum())
    if past and fades:
        effect = np.average(members, axis=0, weights=weights * fading)
        end = _by_vote(ends, votes * fading)
    effect, members, lasts = effect[:end], members[:, :end], end > _FADED * steps or not fades
    # Like any member, a pretrained one has a say in the what-ifs of a known input.
    pretrained = result.ensemble.pretrained if result.ensemble else None
    if pretrained and prepared.inputs[name].kind == "known":
        try:
            said = probe.pretrained_pulse()[:end]
        except InputError as error:
            warnings.warn(f"The responses leave out a member. {error}", ForecastWarning, 1)
        else:
            effect, members = pretrained.averaged(said, effect), np.vstack([members, said])
            weights = np.append((1 - pretrained.weight) * weights, pretrained.weight)
    return _Pulse(column, probe.history, effect, members, weights, lasts)


def _by_vote(ends: Ints, votes: Floats) -> int:
    order = ends.argsort()
    return int(ends[order][_delay_of(votes[order], 0.6)])


def _agreed(rows: Floats, weights: Floats) -> Floats:
    """The members' median, but zero where, after its peak, it is within their disagreement."""
    order = rows.argsort(axis=0)
    middle = (weights[order].cumsum(axis=0) >= 0.5).argmax(axis=0)
    delays = np.arange(rows.shape[1])
    medians = np.take_along_axis(rows, order, axis=0)[middle, delays]
    sizes = np.abs(medians)
    return medians * ((sizes > weights @ np.abs(rows - medians)) | (delays <= sizes.argmax()))


def _delay_of(effect: Floats, share: float) -> int:
    areas = np.abs(effect).cumsum()
    return int(areas.searchsorted(share * areas[-1]))


def _refitted(prepared: PreparedSeries, pulses: list[_Pulse]) -> list[Floats]:
    """Each response as (folds, delays), with its size and its pace fitted without each fold."""
    length, shapes = prepared.y.size, [_shapes(pulse.effect) for pulse in pulses]
    columns = np.array(
        [
            np.convolve(pulse.history - pulse.history.mean(), shape)[:length]
            for pulse, of_pulse in zip(pulses, shapes, strict=True)
            for shape in of_pulse
        ]
    )
    owners = np.repeat(np.arange(len(pulses)), list(map(len, shapes)))
    real, every = np.isfinite(prepared.learnable), np.arange(len(columns))
    folds = np.arange(length) * _FOLDS // length
    slopes = np.array(
        [
            Regression(
                prepared.learnt[None], columns, real & (folds != fold), prepared.task.seasons
            ).slopes(0, every, owners)[0]
            for fold in range(_FOLDS)
        ]
    )
    return [slopes[:, owners == at] @ of_pulse for at, of_pulse in enumerate(shapes)]


def _shapes(effect: Floats) -> Floats:
    """The response, and a slower one, in which a mix of the two can change its pace."""
    memory = max(_delay_of(effect, 0.8) - _delay_of(effect, 0.05), 1)
    rest = 2 * memory  # steps of quiet, from which the average starts
    slower = Tap("response", 0, memory / 2).of(np.append(np.zeros(rest), effect))[rest:]
    return np.array([effect, slower] if effect.size > 1 else [effect])


def _margin(effect: Floats, members: Floats, weights: Floats, folds: Floats) -> Floats:
    """The members' variance, the jackknife's over the folds, and how far the folds lie off."""
    variance = weights @ (members - effect) ** 2 + (_FOLDS - 1) * folds.var(axis=0)
    margin: Floats = _Z_80 * np.sqrt(variance + (folds.mean(axis=0) - effect) ** 2)
    return margin
