"""Sizes past which taef refuses at once, rather than exhaust time or memory."""

MAX_SERIES_LENGTH = 1_000_000
MAX_HORIZON = 10_000
MAX_COVARIATES = 200  # known and past columns together
MAX_QUERY_CELLS = 50_000_000
MAX_BLANK_CELLS = 2_000_000  # in a sheet, beyond what the size of its content accounts for
MAX_FILE_BYTES = 2 * 1024**3
