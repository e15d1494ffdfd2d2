"""Direct members in earlier formats."""

import numpy as np

from taef.features.direct.rows import RECENT_VALUES
from taef.models.direct import DirectFit
from taef.series.records import require
from taef.storage.annotations import build
from taef.storage.migrations.steps import Fields, migration


@migration("direct", until=2)
def _recent_values_apart(fields: Fields) -> DirectFit:
    """Format 2 kept or dropped the recent values and their means as one group."""
    kept = fields["kept"]
    require(kept.ndim == 1 and kept.size > 1, "the groups kept do not match")
    return build(DirectFit, fields | {"kept": np.insert(kept, 1, [kept[1]] * RECENT_VALUES)})
