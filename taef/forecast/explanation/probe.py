"""Ask a fitted ensemble what it would forecast if one input took other values."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from taef.ensemble.pretrained.questions import Question
from taef.ensemble.result import Result
from taef.ensemble.validation.held_out import with_inputs
from taef.features.inputs import Input, Inputs
from taef.models.member import Fit, middle
from taef.series.arrays import Floats

_NEGLIGIBLE = 0.003  # a member's weight
_MOST_PHASES = 7
_SHOWN = 512  # values, to a pretrained model, whose time grows with them
_ALIKE = 0.02  # of a response's peak
_WATCHED = 2  # steps after a pulse of a past input, which show that it has not gone on


class Probe:
    """For one column of one input, over so many steps from the end of the series."""

    def __init__(self, result: Result, name: str, column: int, steps: int) -> None:
        assert result.ensemble is not None
        ensemble = self._ensemble = result.ensemble
        cycle = min(ensemble.seasons, default=2)
        count = cycle if cycle <= _MOST_PHASES else 4
        self._phases = [cycle * phase // count for phase in range(count)]
        prepared = ensemble.prepared(result.modelled, steps + self._phases[-1])
        self._prepared = prepared
        self._y, self._inputs, self._steps = prepared.learnt, prepared.inputs, steps
        self._source, self._column = self._inputs[name], column
        self.history = self._source.columns[column, : self._y.size]
        shares = np.abs(ensemble.combination.shares(len(ensemble.members)))
        self._reads = np.array([name in member.fit.input_names for member in ensemble.members])
        # A past input has no what-if that the other members could water down.
        shares = shares * (self._reads | (self._source.kind != "past"))
        self._asked: list[int] = np.flatnonzero(shares >= _NEGLIGIBLE * shares.sum()).tolist()
        self.weights = shares[self._asked] / shares[self._asked].sum()

    def pulses(self) -> tuple[Floats, Floats]:
        """By delay, what one more unit for one step adds: in the ensemble, and in each member."""
        low, high = self._usual_range()
        pairs = np.array([self._pulse(place, low, high) for place in self._asked])
        lower, changes = pairs[:, 0], pairs[:, 1]
        merged = self._merged(lower + changes) - self._merged(lower)
        return merged / (high - low), changes / (high - low)

    def pretrained_pulse(self) -> Floats:
        """As a member's row of `pulses`, for a known input. It needs the model."""
        assert self._ensemble.pretrained is not None
        low, high = self._usual_range()
        pulsed = (with_inputs(self._prepared, self._with(at, slice(1))) for at in (low, high))
        questions = [Question(each, self._y.size, self._steps, _SHOWN) for each in pulsed]
        return np.diff(self._ensemble.pretrained.points(questions), axis=0)[0] / (high - low)

    def held_at(self, level: float) -> Floats:
        """The forecast while a known input stays there."""
        inputs = self._with(level, slice(None))
        return self._merged(np.array([self._path(self._fit(at), inputs) for at in self._asked]))

    def _usual_range(self) -> tuple[float, float]:
        if self._source.flags:
            return 0.0, 1.0
        mean, spread = self.history.mean(), self.history.std()
        return max(mean - spread, self.history.min()), min(mean + spread, self.history.max())

    def _pulse(self, place: int, low: float, high: float) -> tuple[Floats, Floats]:
        """The forecast after a low value, and what a high one changes."""
        fit = self._fit(place)
        if not self._reads[place]:
            return self._path(fit, self._inputs), np.zeros(self._steps)
        changes: list[Floats] = []
        # An effect in proportion follows the season, so it is averaged over the cycle.
        for lower, higher in self._pairs(fit, low, high):
            changes.append(higher - lower)
            if len(changes) == 2 and np.ptp(changes, axis=0).max() <= _ALIKE * np.ptp(changes):
                break
        return lower, np.mean(changes, axis=0)

    def _pairs(self, fit: Fit, low: float, high: float) -> Iterator[list[Floats]]:
        """A past input is read only once it is past, so a forecast first becomes history."""
        past, y = self._source.kind == "past", self._y
        if past:
            y = _continued(fit, y, self._inputs, self._phases[-1] + 1)
        for phase in self._phases:
            seen, strides = y, [phase + self._steps]
            if past:
                seen = y[: self._y.size + phase + 1]
                strides = [*[1] * _WATCHED, self._steps - 1 - _WATCHED]
            pulsed = (self._with(value, slice(phase, phase + 1)) for value in (low, high))
            yield [_continued(fit, seen, inputs, *strides)[-self._steps :] for inputs in pulsed]

    def _path(self, fit: Fit, inputs: Inputs) -> Floats:
        return _continued(fit, self._y, inputs, self._steps)[-self._steps :]

    def _with(self, value: float, steps: slice) -> Inputs:
        """With that value at those steps ahead, and the usual one at the others."""
        source, columns = self._source, self._source.columns.copy()
        ahead = columns[:, self._y.size :]
        if source.kind == "past" and source.is_number:  # it goes on from where it is
            value += ahead[0, 0] - self.history.mean()
        else:
            ahead[:] = _usual(source, self._y.size)[:, None]
        if source.labels:
            ahead[0, steps] = 1 - value  # in place of the commonest category
        ahead[self._column, steps] = value
        changed = replace(source, columns=columns)
        offered = tuple(changed if given is source else given for given in self._inputs)
        return replace(self._inputs, offered=offered)

    def _fit(self, place: int) -> Fit:
        return self._ensemble.members[place].fit

    def _merged(self, paths: Floats) -> Floats:
        points = np.full((self._steps, len(self._ensemble.members)), np.nan)
        points[:, self._asked] = paths.T
        return self._ensemble.combination.merge(points)


def _continued(fit: Fit, y: Floats, inputs: Inputs, *strides: int) -> Floats:
    """The values, and then a forecast of each stride from all that precedes it."""
    for stride in strides:
        y = np.append(y, middle(fit.quantiles_with(y, np.array([y.size]), stride, inputs))[0])
    return y


def _usual(source: Input, origin: int) -> Floats:
    """A flag that is off, the commonest category, or a number's mean."""
    history = source.columns[:, :origin]
    if source.is_number:
        return history.mean(axis=1)
    return np.eye(len(history))[0] * bool(source.labels)
