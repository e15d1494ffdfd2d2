"""The paper's operators, on genes between 0 and 1. DEAP has none of Leung's."""

from collections.abc import Sequence
from random import Random
from typing import TypeVar

Genes = Sequence[float]
_Individual = TypeVar("_Individual")


def select_by_roulette(
    ranked: Sequence[_Individual], fitness: Sequence[float], rng: Random
) -> list[_Individual]:
    return rng.choices(ranked, fitness, k=2)


def leung_crossover(a: Genes, b: Genes, w: float) -> list[Genes]:
    """Leung's four children: the midpoint, and the parents pulled up, down and to the centre."""
    pairs = list(zip(a, b, strict=True))
    return [
        [(x + y) / 2 for x, y in pairs],
        [(1 - w) + w * max(x, y) for x, y in pairs],
        [w * min(x, y) for x, y in pairs],
        [((1 - w) + w * (x + y)) / 2 for x, y in pairs],
    ]


def leung_mutation(genes: Genes, rng: Random) -> list[Genes]:
    """Leung's three children: one gene, a random subset, and all genes drawn anew."""
    everywhere = range(len(genes))
    places = (
        [rng.choice(everywhere)],
        rng.sample(everywhere, rng.randint(1, len(genes))),
        everywhere,
    )
    return [_redraw(genes, chosen, rng) for chosen in places]


def _redraw(genes: Genes, places: Sequence[int], rng: Random) -> Genes:
    child = list(genes)
    for place in places:
        child[place] = rng.random()
    return child
