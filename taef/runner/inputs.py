"""From the series as read to those that are fitted."""

from collections.abc import Sequence

from taef.ensemble.config import Config
from taef.errors import InputError
from taef.prepare.ignored_periods import require_ids
from taef.prepare.succession import hand_over
from taef.reading.cells.table import canonical
from taef.reading.formats.files import file_cells
from taef.reading.source import naming_the_file
from taef.series import Series


def series_to_fit(all_series: Sequence[Series], config: Config) -> Sequence[Series]:
    """Call once, on freshly read data: a model's own series have taken over their histories."""
    remaining = hand_over(all_series, config.replaces)
    require_ids(config.ignore, remaining)
    return remaining


def read_replacements(path: str) -> list[tuple[str, str]]:
    """Each new id with its old one. The headings say which is which, since no guess is safe."""
    with naming_the_file(path):
        grid, _ = file_cells(path, "Replaces")
        rows = [[canonical(cell).strip() for cell in row] for row in grid.tolist()]
        for at, row in enumerate(rows):  # titles may come first
            new, old = (
                [place for place, heading in enumerate(row) if heading.lower().startswith(word)]
                for word in ("new", "old")
            )
            if len(new) == len(old) == 1:
                pairs = [(row[new[0]], row[old[0]]) for row in rows[at + 1 :]]
                break
        else:
            raise InputError(
                "It needs one column 'new' and one column 'old', of ids. Name them so."
            )
        if halves := [pair for pair in pairs if any(pair) and not all(pair)]:
            raise InputError(f"The row of {max(halves[0])!r} names only one id. Give both.")
        return [pair for pair in pairs if all(pair)]
