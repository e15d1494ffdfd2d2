"""The constants that were learnt from many data sets. `python -m runs.learn` writes the table."""

import json
from pathlib import Path
from typing import Any

FILE = Path(__file__).with_suffix(".json")
LEARNT: dict[str, Any] = json.loads(FILE.read_text(encoding="utf-8"))
