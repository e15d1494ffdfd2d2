"""The presets. Every budget counts work, never seconds, so one seed gives one result."""

from dataclasses import dataclass, replace

from taef.errors import InputError
from taef.learners.trainers import PUBLISHED_TRAINERS


@dataclass(frozen=True)
class Settings:
    strategy: str = "extended"  # or "published"
    max_lags: int | None = None  # None leaves these two to the length of the series
    max_hidden: int | None = None
    trainers: tuple[str, ...] = PUBLISHED_TRAINERS
    population: int = 12
    mutation: float = 1.0  # the probability that a child is mutated
    generations: int = 1000
    patience: int = 6  # generations without gain that end a round
    stale_rounds: int = 4  # rounds without gain that end the search
    evaluations: tuple[int, int] = (48, 400)  # genomes trained on a short and on a long series
    evaluation_limit: int | None = None  # without one, the last generation may pass the budget
    min_fit: float = 0.99
    # The rest are for the extended strategy alone.
    search_rows: int = 2000  # the latest so many are trained on during the search
    finalists: int = 3
    elite: int = 8
    windows: tuple[float, ...] = (1.0,)  # an ensemble searches each of these latest shares


_DEFAULT = Settings()
PRESETS = {
    "fast": replace(
        _DEFAULT, population=8, evaluations=(16, 100), search_rows=1000, finalists=1, elite=4
    ),
    "default": _DEFAULT,
    # On a short series one longer search only finds luckier networks, so this runs several.
    "best": replace(_DEFAULT, evaluations=(48, 600), windows=(1.0, 1.0, 1.0, 1.0, 2 / 3, 0.5)),
    "paper": Settings(
        strategy="published",
        population=10,
        mutation=0.1,
        patience=5,
        stale_rounds=3,
        evaluations=(300, 300),
    ),
}


def preset_settings(name: str) -> Settings:
    if not isinstance(name, str) or name not in PRESETS:
        raise InputError(f"There is no preset {name!r}. Choose one of: {', '.join(PRESETS)}.")
    return PRESETS[name]
