"""Write a table of learnt constants, with a line for each innermost row."""

import json
import re
from pathlib import Path
from typing import Any


def write_table(table: dict[str, Any], file: Path) -> None:
    text = re.sub(r"\{[^{}]*\}", lambda row: " ".join(row[0].split()), json.dumps(table, indent=1))
    file.write_text(text + "\n", encoding="utf-8")
