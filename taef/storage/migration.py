"""Bring the JSON of an earlier format up to the present one, before it is decoded."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from taef.direct.design import Design
from taef.direct.rows import RECENT_VALUES
from taef.intervals.error_model import FEATURES
from taef.learners.learner import Learner
from taef.models.direct import DirectFit
from taef.storable import require, storable

# For each tag, the fields that format 1 knew by other names.
_RENAMED_SINCE_1 = {"ensemble": {"entries": "members", "dropouts": "failures"}}


def migrated(saved: dict[str, Any], format_: int) -> dict[str, Any]:
    """One JSON object, after those nested in it. A field added since takes its default."""
    tag = saved.get("$", "")
    if format_ == 1 and (names := _RENAMED_SINCE_1.get(tag)):
        saved = {names.get(name, name): item for name, item in saved.items()}
    if format_ <= 2 and tag == "ensemble":  # which kept the record of one search at most
        return dict(
            _searches(item) if name == "search" else (name, item) for name, item in saved.items()
        )
    if format_ <= 2 and tag == "entry":
        return saved | {"pooled": _is_shared(saved["fit"])}
    if format_ == 2 and tag == "error-model":
        return {name: item for name, item in saved.items() if name != "worst"} | _first_guess(saved)
    return saved


def _first_guess(errors: dict[str, Any]) -> dict[str, Any]:
    """Format 2 left the intervals' first guess to the code of its time."""
    persistence, seasonal = errors["persistence"], errors["noise"]["places"]["shape"] != [1]
    return {
        "growth": [-0.23 - 0.15 * seasonal + 0.2 * persistence, 0.1 + 0.7 * persistence, 0.6],
        "first_slopes": [0.3 * (name == "disagreement") for name in FEATURES],
    }


def _searches(record: Any) -> tuple[str, list[Any]]:
    return "searches", [record] if record else []


def _is_shared(fit: dict[str, Any]) -> bool:
    return _is_shared(fit["inner"]) if "inner" in fit else fit["$"] == "shared"


@storable("direct")
@dataclass(frozen=True)
class _DirectFitOfFormat2:
    """It kept or dropped the recent values and their means as one group."""

    label: str
    design: Design
    kept: NDArray[np.bool_]
    learner: Learner

    def __new__(cls, label: str, design: Design, kept: np.ndarray, learner: Learner) -> Any:
        require(kept.ndim == 1 and kept.size > 1, "the groups kept do not match")
        return DirectFit(label, design, np.insert(kept, 1, [kept[1]] * RECENT_VALUES), learner)
