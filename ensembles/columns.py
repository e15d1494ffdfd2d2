"""Match the columns of pandas or polars frames by name."""

from ensembles.checks import CombinerError


def column_names(F: object) -> tuple[str, ...]:
    """Nothing, for an array."""
    return tuple(map(str, getattr(F, "columns", ())))


def positions_of(fitted: tuple[str, ...], given: tuple[str, ...]) -> list[int]:
    """Where each of the fitted columns is among the given ones."""
    if set(fitted) == set(given) and fitted != given:
        if len(set(fitted)) < max(len(fitted), len(given)):
            raise CombinerError("F's column names repeat; give each member a name of its own")
        return [given.index(name) for name in fitted]
    if fitted == given or _unnamed(fitted) or _unnamed(given):
        return list(range(len(given)))
    missing = [f"lacks {name!r}" for name in fitted if name not in given]
    unknown = [f"has {name!r}, which the fit had not" for name in given if name not in fitted]
    raise CombinerError(
        f"F {' and '.join(missing[:1] + unknown[:1])}; "
        "pass the columns of the fit, or an array to match them by position"
    )


def _unnamed(names: tuple[str, ...]) -> bool:
    """Whether these are what pandas or polars calls the columns of a bare array."""
    return all(name in (str(place), f"column_{place}") for place, name in enumerate(names))
