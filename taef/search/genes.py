"""A genome as a list of genes between 0 and 1, which is what the operators work on."""

import bisect
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real
from random import Random
from typing import Any

from taef.features.tap_scan import Signal
from taef.features.taps import Tap
from taef.search.direct_genome import DirectGenome
from taef.search.recursive.genome import Genome

AnyGenome = Genome | DirectGenome
_OFF, _ON = 0.25, 0.75


@dataclass(frozen=True)
class TapSlots:
    """Three genes for each slot: its signal, which is none under 0.5; its delay; its memory."""

    signals: Sequence[Signal] = ()
    memories: Sequence[float] = (0.0,)
    count: int = 0

    def decode(self, genes: Sequence[float]) -> list[Tap]:
        taps = []
        for which, delay, memory in zip(genes[::3], genes[1::3], genes[2::3], strict=True):
            if which >= 0.5:
                signal = _picked(self.signals, 2 * which - 1)
                memories = self.memories if len(signal.delays) > 1 else (0.0,)
                taps.append(signal.tap(_picked(signal.delays, delay), _picked(memories, memory)))
        return taps

    def encode(self, taps: Iterable[Tap]) -> list[float]:
        """Taps whose signal is not on offer are dropped."""
        places = {(signal.input, signal.column): at for at, signal in enumerate(self.signals)}
        genes: list[float] = []
        for tap in taps:
            if (place := places.get((tap.input, tap.column))) is not None:
                genes += (
                    0.5 + (place + 0.5) / len(self.signals) / 2,
                    _at_or_above(self.signals[place].delays, tap.delay),
                    _at_or_above(self.memories, tap.memory),
                )
        return (genes + [_OFF, 0.0, 0.0] * self.count)[: 3 * self.count]

    def random(self, rng: Random) -> list[float]:
        """A few slots are on. Short delays are likelier than long ones, and half have no memory."""
        density, genes = rng.random() ** 2, list[float]()
        for _ in range(self.count):
            which = 0.5 + rng.random() / 2 if rng.random() < density else _OFF
            genes += which, rng.random() ** 4, max(2 * rng.random() - 1, 0)
        return genes


@dataclass(frozen=True)
class Chromosome:
    """A gene for each lag and input, on from 0.5 up; one to pick each field's option; the taps."""

    lags: tuple[int, ...]
    options: dict[str, Sequence[Any]]
    inputs: tuple[str, ...] = ()
    genome: Callable[..., Any] = Genome
    slots: TapSlots = TapSlots()
    barred: frozenset[int] = frozenset()  # lags beyond this round's MaxLags

    @property
    def switches(self) -> int:
        return len(self.lags) + len(self.inputs)

    @property
    def head(self) -> int:
        """How many genes come before the taps'."""
        return self.switches + len(self.options)

    @property
    def size(self) -> int:
        return self.head + 3 * self.slots.count

    def decode(self, genes: Sequence[float]) -> Any:
        if (key := tuple(genes)) not in self._decoded:
            self._decoded[key] = self._decode(key)
        return self._decoded[key]

    @cached_property
    def _decoded(self) -> dict[tuple[float, ...], Any]:
        return {}

    def _decode(self, genes: Sequence[float]) -> Any:
        # Each zip takes its share of the genes, and leaves the rest to the next.
        unread = iter(genes)
        lags = [lag for lag, gene in zip(self.lags, unread, strict=False) if gene >= 0.5]
        inputs = [name for name, gene in zip(self.inputs, unread, strict=False) if gene >= 0.5]
        fields = {
            field: _picked(options, gene)
            for (field, options), gene in zip(self.options.items(), unread, strict=False)
        }
        lags, taps = [lag for lag in lags if lag not in self.barred], self.slots.decode([*unread])
        if not lags:  # a network needs one, so the strongest stays on, or else the furthest
            on_offer = (
                pair for pair in zip(self.lags, genes, strict=False) if pair[0] not in self.barred
            )
            lags = [max(on_offer, key=lambda pair: pair[::-1])[0]]
        if not taps:
            return self.genome(tuple(lags), **{"inputs": tuple(inputs)} | fields)
        genome = self.genome(tuple(lags), **fields, taps=tuple(taps))
        return genome.tapping(genome.all_taps)

    def sparse(self, rng: Random, inputs: Collection[str] = ()) -> list[float]:
        """Random genes with few lags on, near ones more often than far ones, and those inputs."""
        density, places = rng.random(), range(1, len(self.lags) + 1)
        switches = [rng.random() < density / place**0.5 for place in places]
        switches += [name in inputs for name in self.inputs]
        genes = [_ON if on else _OFF for on in switches] + [rng.random() for _ in self.options]
        return genes + self.slots.random(rng)

    def encode(self, genome: AnyGenome) -> list[float]:
        """Lags that are not on offer are dropped, and other genes take the nearest option."""
        switches = [lag in genome.lags for lag in self.lags]
        switches += [name in genome.inputs for name in self.inputs]
        genes = [_ON if on else _OFF for on in switches] + [
            (_nearest(options, getattr(genome, field)) + 0.5) / len(options)
            for field, options in self.options.items()
        ]
        return genes + self.slots.encode(genome.taps if isinstance(genome, Genome) else ())

    def fitted(self, genome: AnyGenome) -> Any:
        """The nearest genome that these genes can spell."""
        return replace(self, barred=frozenset()).decode(self.encode(genome))


def _picked(options: Sequence[Any], gene: float) -> Any:
    return options[int(gene * len(options)) if 0 <= gene < 1 else -(gene >= 1)]


def _at_or_above(options: Sequence[Any], value: float) -> float:
    return (min(bisect.bisect_left(options, value), len(options) - 1) + 0.5) / len(options)


def _nearest(options: Sequence[Any], value: Any) -> int:
    if value in options:
        return options.index(value)
    if not isinstance(value, Real):  # the last is the one with the most
        return len(options) - 1 if isinstance(value, tuple) else 0
    return min(range(len(options)), key=lambda place: abs(options[place] - value))
