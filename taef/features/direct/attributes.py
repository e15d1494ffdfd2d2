"""What a series' static columns say of it, as features that are the same in all its rows."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from taef.series.arrays import Floats
from taef.series.series import Attributes

_MOST_LABELS = 12  # of one attribute
_FEWEST_SERIES = 3  # with a label, or it only tells which series a row is from
_RANKS = 9


@dataclass(frozen=True)
class AttributeFeatures:
    """A flag for each common label and, for a number with more values than that, its rank."""

    name: str
    labels: tuple[str, ...]
    deciles: tuple[float, ...] = ()

    def features(self, static: Attributes) -> Floats:
        text = dict(static).get(self.name, "")
        flags = [float(text == label) for label in self.labels]
        if not self.deciles:
            return np.array(flags)
        number = as_number(text)
        rank = 0.5 if np.isnan(number) else np.mean(number > np.array(self.deciles))
        return np.array([*flags, rank])


def attribute_features(statics: Sequence[Attributes]) -> tuple[AttributeFeatures, ...]:
    """Of the attributes that tell these series apart."""
    found = []
    for name in dict(statics[0]):
        texts = [text for static in statics if (text := dict(static).get(name))]
        counts = Counter(sorted(texts))
        common = counts.most_common(_MOST_LABELS)
        labels = tuple(text for text, count in common if _FEWEST_SERIES <= count < len(statics))
        numbers, deciles = np.array([as_number(text) for text in texts]), []
        if len(counts) > max(len(labels), 1) and np.isfinite(numbers).all():
            deciles = np.quantile(numbers, np.arange(1, _RANKS + 1) / (_RANKS + 1)).tolist()
        if labels or deciles:
            found.append(AttributeFeatures(name, labels, tuple(deciles)))
    return tuple(found)


def as_number(text: str) -> float:
    """NaN for anything but a finite number."""
    try:
        number = float(text)
    except ValueError:
        return np.nan
    return number if np.isfinite(number) else np.nan
