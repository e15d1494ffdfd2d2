"""`forecast.xlsx`: a workbook that can be sent as it is, and that takes a person's overrides."""

from taef.report.workbook.lines import Line, line_of
from taef.report.workbook.sheets import check_size, write_workbook

__all__ = ["Line", "check_size", "line_of", "write_workbook"]
