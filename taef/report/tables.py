"""Small tables of text, and how they are laid out in a terminal."""

import shutil
import sys
import textwrap
from collections.abc import Sequence
from typing import NamedTuple

_GAP = "  "


class TextTable(NamedTuple):
    """`align` has a letter per column: l for text, r for numbers."""

    header: Sequence[str]
    align: str
    rows: Sequence[Sequence[str]]

    def first_columns(self, count: int) -> "TextTable":
        return TextTable(
            self.header[:count], self.align[:count], [row[:count] for row in self.rows]
        )

    def with_column(self, name: str, cells: Sequence[str], side: str = "l") -> "TextTable":
        """Unless it would be empty."""
        if not any(cells):
            return self
        rows = [[*row, cell] for row, cell in zip(self.rows, cells, strict=True)]
        return TextTable([*self.header, name], self.align + side, rows)

    def within(self, width: int) -> str:
        """A terminal would wrap in the middle of a number, so columns that overrun go below."""
        columns = zip(self.header, *self.rows, strict=True)
        first, *others = (_padded(*pair) for pair in zip(columns, self.align, strict=True))
        blocks = [[first]]
        for column in others:
            taken = sum(len(one[0]) + len(_GAP) for one in blocks[-1])
            if len(blocks[-1]) > 1 and taken + len(column[0]) > width:
                blocks.append([first])
            blocks[-1].append(column)
        return "\n\n".join(
            "\n".join(_GAP.join(line).rstrip() for line in zip(*block, strict=True))
            for block in blocks
        )

    def __str__(self) -> str:
        return self.within(_terminal_width())


class Section(NamedTuple):
    title: str
    paragraphs: list[str]
    table: TextTable | None = None
    folded: bool = False  # detail, which takes a click or a flag


def paragraph(text: str) -> str:
    """Wrapped between words, where a terminal would break anywhere."""
    return textwrap.fill(text, _terminal_width(), break_long_words=False, break_on_hyphens=False)


def and_more(count: int, what: str) -> str:
    """The line under a table that was cut short."""
    return f"\n... and {count:,} more {what}" if count > 0 else ""


def _padded(cells: Sequence[str], side: str) -> list[str]:
    width = max(map(len, cells))
    return [cell.ljust(width) if side == "l" else cell.rjust(width) for cell in cells]


def _terminal_width() -> int:
    """Output to a file or a pipe is never wrapped."""
    return shutil.get_terminal_size().columns if sys.stdout.isatty() else sys.maxsize
