"""The sheets of an Excel or OpenDocument workbook, as grids of text."""

import io
import re
import zipfile
from xml.etree import ElementTree

import numpy as np

from taef.errors import InputError
from taef.reading.cells.table import cell_text, match_names
from taef.series.limits import MAX_BLANK_CELLS

WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # begin every such file
_DIMENSION = re.compile(rb'<(?:\w+:)?dimension ref="\w+:([A-Z]+)(\d+)"')
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c (?:[^>]* )?r="([A-Z]+)(\d+)"[^>]*(?<!/)>')


def sheets_of(raw: bytes, sheet: str | int | None, usual: str | None) -> dict[str, np.ndarray]:
    """A hidden sheet is read only by its name, since the user may not know that it is there."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        every, shown = workbook.sheet_names, SheetVisibleEnum.Visible
        titles = [s.name for s in workbook.sheets_metadata if s.visible == shown] or every
        numbered = {str(number): title for number, title in enumerate(titles, 1)}
        if sheet not in every and str(sheet) in numbered:
            titles = [numbered[str(sheet)]]
        elif sheet is not None:
            titles = [every[match_names(str(sheet), every, "--sheet", "sheet")[0]]]
        elif usual in every:
            titles = [usual]
        grids = {}
        for title in titles:
            _check_extent(raw, title)
            cells = workbook.get_sheet_by_name(title, load_merged_cells=False)
            rows = cells.to_python(skip_empty_area=False) or [[""]]
            grids[title] = np.array([[cell_text(c).strip() for c in row] for row in rows], object)
        return grids
    except (CalamineError, zipfile.BadZipFile, ElementTree.ParseError) as error:
        raise InputError(
            f"It is not a readable workbook ({error}). Unpack it, or save it again as .xlsx or CSV."
        ) from None


def _check_extent(raw: bytes, title: str) -> None:
    """The library sets memory aside for every cell up to the furthest, before it can be asked."""
    xml = _sheet_xml(raw, title)
    for pattern in _DIMENSION, _FILLED_CELL:  # the first is quick, but counts blank, styled cells
        if not (cells := pattern.findall(xml)):
            continue
        letters = max((column for column, _ in cells), key=lambda text: (len(text), text))
        width = sum((code - 64) * 26**place for place, code in enumerate(reversed(letters)))
        height = max(int(row) for _, row in cells)
        if width * height <= MAX_BLANK_CELLS + len(xml):
            return
        if pattern is _FILLED_CELL:
            raise InputError(
                f"Sheet {title!r} reaches to column {letters.decode()} and row {height:,}, with "
                f"more blank cells than the limit of {MAX_BLANK_CELLS:,}. Delete the far cells."
            )


def _sheet_xml(raw: bytes, title: str) -> bytes:
    """Empty for any format but .xlsx."""
    if not raw.startswith(WORKBOOKS[0]):
        return b""
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        try:
            sheets, links = (
                ElementTree.fromstring(archive.read(f"xl/{name}"))
                for name in ("workbook.xml", "_rels/workbook.xml.rels")
            )
            named = (e for e in sheets.iterfind(".//{*}sheet") if e.get("name") == title)
            ids = [value for e in named for key, value in e.items() if key.endswith("}id")]
            paths = {link.get("Id"): link.get("Target", "") for link in links}
            return b"".join(archive.read(f"xl/{paths[id].removeprefix('/xl/')}") for id in ids)
        except KeyError:
            return b""
