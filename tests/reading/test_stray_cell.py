import openpyxl
import pytest

import taef


@pytest.mark.parametrize("cell", ["XFD1048576", "ZY100000"])
def test_a_far_cell_is_refused_before_the_sheet_is_loaded(tmp_path, cell):
    workbook = openpyxl.Workbook()
    workbook.active["A1"], workbook.active[cell] = "sales", "stray"
    workbook.save(tmp_path / "data.xlsx")
    with pytest.raises(taef.InputError, match="more blank cells than the limit of 2,000,000"):
        taef.read(tmp_path / "data.xlsx")


def test_a_far_cell_that_is_only_styled_or_on_another_sheet_does_no_harm(tmp_path):
    workbook = openpyxl.Workbook()
    for row in ["sales"], [1], [2]:
        workbook.active.append(row)
    workbook.active["ZY100000"].number_format = "0.00"
    workbook.create_sheet("Notes")["ZY100000"], workbook["Notes"]["A1"] = "stray", "notes"
    workbook.save(tmp_path / "data.xlsx")
    assert taef.read(tmp_path / "data.xlsx", sheet=1).series[0].values.tolist() == [1, 2]
