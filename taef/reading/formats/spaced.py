"""Lines whose cells are separated by spaces, where a flag after a value is a field too many."""

from collections import Counter

from taef.reading.cells.flags import is_flag
from taef.reading.cells.table import kind_of


def single_spaced(lines: list[str]) -> list[str]:
    """Without the flags, which would shift the values that follow them."""
    lines = [" ".join(line.split()) for line in lines]
    sample = [line.split(" ") for line in lines[:: max(len(lines) // 200, 1)]]
    sample = [fields for fields in sample if _is_data(fields)]
    # Where every line has as many, they are a column of their own.
    if len({len(fields) for fields in sample}) <= 1 and all(_bare(f) != f for f in sample):
        return lines
    width = Counter(len(_bare(fields)) for fields in sample).most_common(1)[0][0]

    def narrowed(line: str) -> str:
        fields = _bare(line.split(" "))
        return " ".join(fields) if len(fields) == width else line

    return [line if line.count(" ") < width else narrowed(line) for line in lines]


def _is_data(fields: list[str]) -> bool:
    kinds = [kind_of(field) for field in _bare(fields)]
    return "number" in kinds and kinds.count("text") <= len(kinds) / 2


def _bare(fields: list[str]) -> list[str]:
    return [
        field
        for before, field in zip(["start", *fields], fields, strict=False)
        if not (
            is_flag(field) and kind_of(field) == "text" and kind_of(before) in ("number", "empty")
        )
    ]
