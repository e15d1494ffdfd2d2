"""Made-up series of many kinds, which fill the gaps between the real ones."""

import numpy as np
from scipy.signal import lfilter

from taef.series.arrays import Floats

# Cycles, the longest horizon, the longest history, and how often it is drawn.
_CALENDARS = (
    ((), 12, 80, 2),
    ((), 60, 600, 1.5),
    ((), 60, 4500, 1),
    (None, 60, 2500, 1.5),  # a season of any length
    ((4,), 12, 260, 2),
    ((12,), 24, 600, 3),
    ((52,), 52, 420, 2),
    ((52,), 16, 260, 3),
    ((7, 364), 60, 1500, 5),
    ((7,), 30, 300, 1),
    ((5, 260), 30, 900, 1),
    ((24, 168), 168, 2500, 3),
    ((48, 336), 200, 3000, 0.7),
    ((96, 672), 200, 4000, 0.7),
    ((60, 1440), 120, 4500, 0.3),
    ((288, 2016), 300, 6000, 0.6),
)
_CHANCES = np.array([row[-1] for row in _CALENDARS]) / sum(row[-1] for row in _CALENDARS)
_YEARS = 4, 12, 52, 260, 364


def generated(rng: np.random.Generator) -> tuple[Floats, tuple[int, ...], int]:
    """A series, its cycles and a horizon."""
    cycles, horizon, longest, _ = _CALENDARS[rng.choice(len(_CALENDARS), p=_CHANCES)]
    if cycles is None:
        cycles = (round(2 * 200 ** rng.random()),)
        longest = min(longest, 60 * cycles[0])
    recipe = _Recipe(rng, max(int(longest * rng.uniform(0.15, 1)), 14), cycles)
    return recipe.series(), cycles, int(rng.integers(horizon // 4, horizon + 1))


class _Recipe:
    """A sum of random parts, which is then bent, counted or rounded."""

    def __init__(self, rng: np.random.Generator, size: int, cycles: tuple[int, ...]) -> None:
        self.rng, self.size, self.cycles, self.times = rng, size, cycles, np.arange(size)

    def series(self) -> Floats:
        rng = self.rng
        noise, level, season = self._noise(), self._level(), self._seasons()
        usual = np.abs(np.diff(noise + level)).mean()
        y = noise + level + season + usual * self._events()
        y = (y - y.mean()) / (y.std() + 1e-9)
        bend = rng.random()
        if bend < 0.55:
            y = np.exp(np.clip(y, -6, 6) * self._part(1, 0.04, 1.4))
        elif bend < 0.65:  # it rests on a floor, as sunlight does
            y = np.maximum(y + rng.uniform(0, 1.2), 0)
        elif bend < 0.7:  # or under a ceiling, as the speed of traffic does
            y = 6 - np.logaddexp(0, 2 * y).clip(max=6)
        else:
            y = y + self._part(0.75, 3, 30)
        if y.min() >= 0 and rng.random() < 0.2:
            lumps = self._part(0.7, 0.02, 0.6) + 1e-4
            rates = y / (y.mean() + 1e-9) * self._part(1, 1.5, 300)
            y = rng.poisson(rates * rng.gamma(1 / lumps, lumps, self.size)).astype(float)
        if rng.random() < 0.03:  # a price or a rate, which is held between changes
            changes = rng.random(self.size) < rng.uniform(0.05, 0.6)
            y = y[np.maximum.accumulate(self.times * changes)]
        return y

    def _part(self, chance: float, least: float, most: float) -> float:
        """A size between the two, even in logs, or else none."""
        present = self.rng.random() < chance
        return least * (most / least) ** self.rng.random() if present else 0.0

    def _wandering(self, memory: float, heavy: bool = False) -> Floats:
        shocks = self.rng.standard_t(3, self.size) if heavy else self.rng.normal(size=self.size)
        if memory < 1:  # it has been wandering since long before
            shocks[0] /= (1 - memory**2) ** 0.5
        return lfilter([1], [1, -memory], shocks)

    def _swell(self, steps: float) -> Floats:
        """Of unit variance, forgetting in about so many steps."""
        memory = np.exp(-1 / steps)
        return self._wandering(memory) * (1 - memory**2) ** 0.5

    def _noise(self) -> Floats:
        rng = self.rng
        shocks = self._wandering(0, rng.random() < 0.4)
        if skew := self._part(0.3, 0.2, 0.9) * rng.choice([-1, 1, 1]):
            shocks = np.expm1(skew * shocks.clip(-4, 4)) / skew
        if storms := self._part(0.4, 0.2, 0.8):
            shocks *= np.exp(storms * self._swell(self._part(1, 5, 200)))
        if self.cycles and (by_place := self._part(0.3, 0.2, 0.7)):
            shocks *= np.exp(by_place * self._profile(self.cycles[0]))
        memory = rng.choice([0, 0, 0, 0.3, 0.5, 0.7, 0.85])
        return lfilter([1], [1, -memory], shocks) * self._part(1, 0.04, 1)

    def _level(self) -> Floats:
        rng, size = self.rng, self.size
        level = np.zeros(size)
        if strength := self._part(0.55, 0.2, 2.5):  # swings at several scales, as in weather
            growth = rng.uniform(-0.1, 0.4)
            for steps in self._part(1, 2, 8) * 5.0 ** np.arange(rng.integers(1, 4)):
                level += strength * self._swell(steps) * (steps / 10) ** growth
        if pace := self._part(0.45, 0.02, 1):
            level += pace * self._wandering(1, rng.random() < 0.5)
        if pace := self._part(0.3, 0.02, 0.6):  # a slope that itself wanders
            level += pace * np.cumsum(self._swell(self._part(1, 1.5, 80)))
        if rise := self._part(0.35, 1, 60):
            slopes = rng.normal(0.7, 0.7, 8)[np.cumsum(rng.random(size) < 1 / size) % 8]
            level += np.cumsum(slopes) * rise / size
        if jump := self._part(0.3, 1, 6):
            level += jump * np.cumsum(rng.normal(size=size) * (rng.random(size) < 2.5 / size))
        if strength := self._part(0.1, 0.1, 1):  # a cycle that no calendar has
            radius, angle = 1 - self._part(1, 0.02, 0.2), 2 * np.pi / self._part(1, 5, 60)
            poles = 1, -2 * radius * np.cos(angle), radius**2
            level += strength * lfilter([1], poles, self._wandering(0)) * angle
        return level

    def _profile(self, cycle: int, drift: float = 0.0) -> Floats:
        """A shape of unit variance that repeats. With `drift`, its timing wanders."""
        rng, places = self.rng, np.arange(cycle)
        harmonics = np.arange(1, cycle // 2 + 1)
        sizes = rng.normal(size=(2, harmonics.size))
        sizes /= harmonics ** rng.uniform(0.7 * (cycle > 12), 2.5)
        shape = np.fft.irfft(np.append(0, sizes[0] + 1j * sizes[1]), cycle)
        if cycle == 7 and rng.random() < 0.6:  # a weekend
            weekend = [0, 0, 0, 0, 0, rng.uniform(-0.5, 1), 1]
            shape = 0.2 * shape / shape.std() - np.roll(weekend, rng.integers(7))
        elif rng.random() < 0.25:  # on or off, like opening hours
            shape = np.tanh(2 * (shape / shape.std() + rng.normal(0, 0.5)))
        shape = (shape - shape.mean()) / (shape.std() + 1e-9)
        if not drift:
            return np.resize(shape, self.size)
        times = self.times + drift * cycle * self._swell(cycle * self._part(1, 0.5, 10))
        return np.interp(times % cycle, np.append(places, cycle), np.append(shape, shape[0]))

    def _seasons(self) -> Floats:
        rng, total = self.rng, np.zeros(self.size)
        for cycle in self.cycles:
            strength = self._part(0.75, 0.2, 8)
            if not strength:
                continue
            if cycle > 12 and cycle == 7 * self.cycles[0]:  # the weekend has a day of its own
                weekend = (self.times + rng.integers(cycle)) // self.cycles[0] % 7 > 4
                other = self._profile(self.cycles[0]) * rng.uniform(0, 0.3) - rng.uniform(-0.2, 0.8)
                total += weekend * (other * (total.std() or strength) - total * rng.uniform(0, 0.7))
                continue
            wave = self._profile(cycle, self._part(0.4 * (cycle > 7), 0.005, 0.05))
            if cycle > 12 and rng.random() < 0.15:
                wave = self._outbreaks(cycle)
            if change := self._part(0.4, 0.1, 0.8):  # one shape gives way to another
                wave += change * self._profile(cycle) * self._swell(cycle * self._part(1, 1, 30))
            if change := self._part(0.5, 0.05, 0.5):
                wave = wave - wave.min() * (rng.random() < 0.5)
                wave *= np.exp(change * self._swell(cycle * self._part(1, 0.5, 30)))
            total += strength * wave
        return total

    def _outbreaks(self, cycle: int) -> Floats:
        """One peak in each cycle, never at quite the same time or height."""
        rng, count = self.rng, self.size // cycle + 3
        starts = np.arange(count) - 1 + rng.random()
        peaks = cycle * (starts + rng.normal(0, self._part(1, 0.01, 0.09), count))
        widths = cycle * self._part(1, 0.04, 0.16) * rng.lognormal(0, 0.2, count)
        heights = 3 * rng.lognormal(0, self._part(1, 0.1, 0.5), count)
        distances = np.abs((self.times - peaks[:, None]) / widths[:, None])
        return heights @ np.exp(-(distances ** rng.uniform(1.2, 2)))

    def _events(self) -> Floats:
        """In usual changes: holidays, promotions, outages and bad values."""
        rng, size, total = self.rng, self.size, np.zeros(self.size)
        year = self.cycles[-1] if self.cycles else 0
        if year in _YEARS and year > 4 and (height := self._part(0.5, 1.5, 15)):
            period, way = year * 365.25 / 364 if year > 12 else year, rng.choice([-1, 1])
            for _ in range(rng.integers(1, 3 + year // 40)):
                length = max(self._part(0.4, 0.005, 0.1) * year, 1)
                sign = way if rng.random() < 0.85 else -way
                effect = sign * height * rng.exponential(0.8)
                total += effect * ((self.times + rng.random() * year) % period < length)
        for chance, longest in (0.35, 1), (0.3, 3 + size // 30):
            if rate := self._part(chance, 0.004, 0.08):
                length = int(rng.integers(1, longest + 1))
                starts = (rng.random(size) < rate / length**0.7) * rng.lognormal(0, 0.6, size)
                fade = rng.choice([1, 1, 0.05 ** (1 / length)]) ** np.arange(length)
                spells = np.convolve(starts, fade)[:size]
                total += spells * rng.choice([-1, 1]) * self._part(1, 1.5, 8)
        return total
