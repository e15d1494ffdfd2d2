"""`taef combine`: combine forecasts that were made elsewhere."""

import sys
from argparse import Namespace

from taef.cli.output import say
from taef.cli.settings import read_options_of
from taef.reading import read_forecast_table
from taef.report import text
from taef.report.spreadsheets import write_csv
from taef.runner.combining import combine_table


def run(arguments: Namespace) -> None:
    table = read_forecast_table(arguments.data, read_options_of(arguments), arguments.actual)
    say(table.summary)
    forecasts, combiner = combine_table(table, arguments.method)
    weights = text.weights_text(table.names, combiner)
    if forecasts.empty:
        print(f"{weights}\n\nEvery row has an actual. Add rows without one to have them forecast.")
        return
    print(weights, file=sys.stderr)
    if blanks := int(forecasts.iloc[:, 1].isna().sum()):
        say(f"Warning: {blanks:,} of the rows have no usable forecast, and are left blank.")
    write_csv(forecasts, sys.stdout)
