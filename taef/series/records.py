"""Helpers for the frozen dataclasses that hold all that is fitted."""

import dataclasses
import functools
from typing import Any


def require(condition: object, problem: str) -> None:
    """For `__post_init__`: kernels check no bounds, and the fields may be from a damaged file."""
    if not condition:
        raise ValueError(problem)


def fields_of(instance: Any) -> dict[str, Any]:
    return {name: getattr(instance, name) for name in _field_names(instance.__class__)}


@functools.cache
def _field_names(cls: Any) -> list[str]:
    return [field.name for field in dataclasses.fields(cls)]
