"""Turn fitted objects into JSON and back. Only classes marked `storable` can be rebuilt."""

import dataclasses
import math
from typing import Any

import numpy as np

import ensembles
from taef.arrays import Floats
from taef.errors import InputError
from taef.storable import STORABLE

_KINDS = {"f": "float64", "i": "int64", "b": "bool"}
_RENAMED = {"ensemble": {"entries": "members", "dropouts": "failures"}}  # since format 1


class Encoder:
    """Arrays go to one pool of numbers, and the JSON says where each starts."""

    def __init__(self) -> None:
        self._pool = bytearray()
        self._tags = {cls: tag for tag, cls in STORABLE.items()}

    def numbers(self) -> Floats:
        return np.frombuffer(self._pool, "<f8")

    def encode(self, value: Any) -> Any:
        if isinstance(value, np.generic):
            value = value.item()
        if isinstance(value, float) and not math.isfinite(value):
            return {"$": "float", "value": str(value)}
        if value is None or isinstance(value, str | int | float):
            return value
        if isinstance(value, tuple | list):
            return [self.encode(item) for item in value]
        if isinstance(value, np.ndarray):
            start = len(self._pool) // 8
            self._pool += value.astype("<f8").tobytes()
            return {"$": _KINDS[value.dtype.kind], "start": start, "shape": value.shape}
        if tag := self._tags.get(type(value)):
            names = (field.name for field in dataclasses.fields(value))
            return {"$": tag} | {name: self.encode(getattr(value, name)) for name in names}
        if name := ensembles.name_of(value):
            state = {key: self.encode(item) for key, item in vars(value).items()}
            return {"$": "combiner", "name": name, "state": state}
        raise cannot_store(type(value).__name__)


def cannot_store(name: str) -> InputError:
    return InputError(
        f"Cannot save {name}: a model file holds no code, so it takes only taef's own members "
        "and combiners. Fit without it, or keep the forecaster in memory."
    )


def decode(saved: Any, numbers: Floats) -> Any:
    """Raises KeyError, TypeError or ValueError for anything `Encoder` would not have written."""
    if isinstance(saved, list):
        return tuple(decode(item, numbers) for item in saved)
    if not isinstance(saved, dict):
        return saved
    tag = saved["$"]
    if tag == "float":
        return float(saved["value"])
    if tag in _KINDS.values():
        start, shape = saved["start"], saved["shape"]
        return numbers[start : start + math.prod(shape)].astype(tag).reshape(shape)
    if tag == "combiner":
        combiner = ensembles.get(saved["name"])
        options = combiner.get_params()
        for key, item in dict(saved["state"]).items():
            if key not in options and (key.startswith("_") or not key.endswith("_")):
                raise ValueError(f"a combiner has no attribute {key!r}")
            setattr(combiner, key, decode(item, numbers))
        return combiner
    renamed: dict[Any, str] = _RENAMED.get(tag, {})
    fields: dict[Any, Any] = {
        renamed.get(name, name): decode(item, numbers)
        for name, item in saved.items()
        if name != "$"
    }
    return STORABLE[tag](**fields)
