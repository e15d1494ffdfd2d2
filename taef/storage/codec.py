"""Turn fitted objects into JSON and back. Only classes in the layout can be rebuilt."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

import ensembles
from taef.errors import InputError
from taef.series.records import require
from taef.series.shared import Shared
from taef.storage.layout import BY_CLASS, BY_TAG
from taef.storage.migrations import migrated
from taef.storage.numbers import STORED, Numbers

_KINDS = {"f": "float64", "i": "int64", "b": "bool"}
_PLAIN = {str, int, bool, type(None)}
_NESTED = {list, dict}


class Encoder:
    """Arrays go to `numbers`, in the order in which the JSON mentions them."""

    def __init__(self) -> None:
        self.numbers = bytearray()
        self.shared: dict[str, Shared] = {}  # by key: what the JSON only refers to

    def encode(self, value: Any) -> Any:
        kind = type(value)  # the commonest kinds come first, since a fit has hundreds of values
        if kind in _PLAIN:
            return value
        if isinstance(value, float):
            return float(value) if math.isfinite(value) else {"$": "float", "value": str(value)}
        if isinstance(value, Shared):
            self.shared[value.key] = value
            return {"$": "shared", "key": value.key}
        if kind in BY_CLASS:
            return self.encode_whole(value)
        if isinstance(value, np.ndarray):
            self.numbers += value.astype(STORED, copy=False).tobytes()
            return {"$": _KINDS[value.dtype.kind], "shape": value.shape}
        if isinstance(value, tuple | list):
            return [self.encode(item) for item in value]
        if isinstance(value, np.generic):
            return self.encode(value.item())
        if isinstance(value, str | int):
            return value
        if name := ensembles.name_of(value):
            return {"$": "combiner", "name": name, "state": self.encode_each(vars(value))}
        raise cannot_store(type(value).__name__)

    def encode_whole(self, instance: Any) -> dict[str, Any]:
        layout = BY_CLASS[type(instance)]
        return {"$": layout.tag} | self.encode_each(layout.fields(instance))

    def encode_each(self, values: dict[str, Any]) -> dict[str, Any]:
        return {name: self.encode(value) for name, value in values.items()}


def cannot_store(name: str) -> InputError:
    return InputError(
        f"Cannot save {name}: a model file holds no code, so it takes only taef's own members "
        "and combiners. Fit without it, or keep the forecaster in memory."
    )


class Decoder:
    """Raises KeyError, TypeError or ValueError for anything `Encoder` would not have written."""

    def __init__(self, numbers: Numbers, shared: Callable[[str], Any], format_: int) -> None:
        self._numbers, self._shared, self.format = numbers, shared, format_

    def decode(self, saved: Any) -> Any:
        if type(saved) is list:
            return tuple([self.decode(item) if type(item) in _NESTED else item for item in saved])
        if type(saved) is not dict:
            return saved
        tag = saved["$"]
        if tag == "float":
            return float(saved["value"])
        if tag in _KINDS.values():
            position = self._numbers.position  # which only format 1 spells out
            require(saved.get("start", position) == position, "an array is out of place")
            return self._numbers.take(saved["shape"], tag)
        if tag == "shared":
            return self._shared(saved["key"])
        if tag == "combiner":
            return self._combiner(saved["name"], saved["state"])
        fields = self.decode_each(saved)
        del fields["$"]
        today = migrated(tag, fields, self.format)
        if not isinstance(today, dict):
            return today
        BY_TAG[tag].check(today, self.format)
        return BY_TAG[tag].build(today)

    def decode_each(self, saved: dict[str, Any]) -> dict[str, Any]:
        return {
            name: self.decode(item) if type(item) in _NESTED else item
            for name, item in saved.items()
        }

    def _combiner(self, name: str, state: dict[str, Any]) -> ensembles.Combiner:
        combiner = ensembles.get(name)
        options = combiner.get_params()
        for key, value in self.decode_each(state).items():
            fitted = key.endswith("_") and not key.startswith("_")
            require(key in options or fitted, f"a combiner has no attribute {key!r}")
            setattr(combiner, key, value)
        if hasattr(combiner, "used_"):  # one row shows whether its arrays fit each other
            with np.errstate(all="ignore"):
                merged = combiner.predict(np.ones((1, len(combiner.used_))))
            require(np.isfinite(merged).all(), "a combiner gives no forecast")
        return combiner
