"""The presets. Every budget counts work, never seconds, so one seed gives one result."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from taef.errors import InputError
from taef.learners.trainers import PUBLISHED_TRAINERS
from taef.learners.trainers.custom import name_of


@dataclass(frozen=True)
class Settings:
    # The limits that a `Search` sets. None leaves one to each space.
    max_lags: int | None = None
    max_hidden: int | None = None
    max_delay: int | None = None  # which reaches every member by way of the inputs
    trainers: tuple[str | Callable[..., Any], ...] | None = None
    population: int | None = None
    evaluations: int | None = None
    generations: int = 1000
    mutation: float = 1.0  # the probability that a child is mutated
    min_fit: float = 0.99
    breeding: bool = True  # if not, children are drawn at random, as a control
    mate: Callable[..., Any] | None = None
    mutate: Callable[..., Any] | None = None
    select: Callable[..., Any] | None = None
    loss: Callable[..., Any] | None = None

    paper: bool = False  # whether the paper's space takes the place of the other two
    patience: int = 6  # generations without gain that end a round
    stale_rounds: int = 4  # rounds without gain that end the search

    # The recursive space.
    fewest_searched: int = 0  # values; see `ensemble.validation.members.is_brief`
    recursive_population: int = 10
    budgets: tuple[int, int] = (5, 400)  # genomes trained, with the least and the most evidence
    work: float = 3e10  # multiplications, after which no more generations are bred
    search_rows: int = 2500  # so many, from all over the history, are trained on during the search
    finalists: int = 3
    elite: int = 8
    windows: tuple[float, ...] = (1.0,)  # an ensemble searches each of these latest shares

    # The direct space, and the hand-picked members that learn from the same rows.
    rows: int = 16_000
    direct_budget: int = 5  # genomes
    direct_elite: int = 2
    trees: int = 30

    held_out_forecasts: int = 1500  # of each member; more come from origins that err alike

    @property
    def recursive_trainers(self) -> tuple[str, ...]:
        given = self.trainers or PUBLISHED_TRAINERS
        return tuple(each if isinstance(each, str) else name_of(each) for each in given)


PRESETS = {
    "fast": Settings(
        fewest_searched=72,
        recursive_population=6,
        budgets=(8, 80),
        work=2e9,
        search_rows=1000,
        finalists=1,
        elite=4,
        rows=8_000,
        trees=20,
        held_out_forecasts=500,
    ),
    "default": Settings(),
    # On a short series one longer search only finds luckier networks, so this runs several.
    "best": Settings(
        budgets=(48, 1200),
        work=4e10,
        windows=(1.0, 1.0, 1.0, 1.0, 2 / 3, 0.5),
        rows=150_000,
        direct_budget=30,
        direct_elite=8,
        trees=200,
        held_out_forecasts=3000,
    ),
    "paper": Settings(paper=True, mutation=0.1, patience=5, stale_rounds=3),
}


def preset_settings(name: str) -> Settings:
    if not isinstance(name, str) or name not in PRESETS:
        raise InputError(f"There is no preset {name!r}. Choose one of: {', '.join(PRESETS)}.")
    return PRESETS[name]


def following_a_pool(settings: Settings) -> Settings:
    """For a series that starts from the taps that others of its pool have found."""
    fast = PRESETS["fast"]
    if settings.paper or len(settings.windows) > 1:
        return settings
    names = "recursive_population", "search_rows", "finalists", "elite"
    few = {name: getattr(fast, name) for name in names}
    return replace(settings, budgets=(fast.budgets[0], fast.budgets[0]), **few)
