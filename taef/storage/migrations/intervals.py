"""The size and shape of errors in earlier formats."""

import math

from taef.ensemble.intervals.error_model import FEATURES
from taef.storage.migrations.steps import Fields, migration


@migration("error-model", until=2)
def _first_guess(fields: Fields) -> Fields:
    """Format 2 left the intervals' first guess to the code of its time."""
    fields.pop("worst", None)
    persistence, seasonal = fields["persistence"], fields["noise"].places.size != 1
    return fields | {
        "widest": math.inf,
        "growth": (-0.23 - 0.15 * seasonal + 0.2 * persistence, 0.1 + 0.7 * persistence, 0.6),
        "first_slopes": tuple(0.3 * (name == "disagreement") for name in FEATURES),
    }


@migration("noise", until=3)
def _discount(fields: Fields) -> Fields:
    weighted = fields.pop("weighted", False)
    return fields | {"discount": 2.0 if weighted else 0.0}
