"""The constants that were learnt from many data sets. `python -m runs.learn` writes the table."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

FILE = Path(__file__).with_suffix(".json")
LEARNT: dict[str, Any] = json.loads(FILE.read_text(encoding="utf-8"))


def weighted(slopes: Mapping[str, float], traits: Mapping[str, float]) -> float:
    """A row of the table, applied to what is known of a series."""
    return sum(slope * traits[name] for name, slope in slopes.items())
