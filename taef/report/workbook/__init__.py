"""`forecast.xlsx`: a workbook that can be sent as it is, and that takes a person's overrides."""

from taef.report.workbook.sheets import check_size, write_workbook

__all__ = ["check_size", "write_workbook"]
