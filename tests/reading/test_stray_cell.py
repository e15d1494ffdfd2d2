import openpyxl
import pytest

import taef


def test_a_cell_in_the_far_corner_does_not_abort_the_process(tmp_path):
    workbook = openpyxl.Workbook()
    workbook.active["A1"], workbook.active["XFD1048576"] = "sales", "stray"
    workbook.save(tmp_path / "data.xlsx")
    with pytest.raises(taef.InputError, match="Cell limit exceeded"):
        taef.read(tmp_path / "data.xlsx")
