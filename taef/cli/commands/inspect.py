"""`taef inspect`: show how a file is read."""

from argparse import Namespace

from taef.cli.output import print_json
from taef.cli.settings import read_data
from taef.report import text
from taef.series import describe


def run(arguments: Namespace) -> None:
    dataset = read_data(arguments)
    facts = [describe(series) for series in dataset.series]
    if arguments.json:
        print_json(facts)
    else:
        for one, series in zip(facts, dataset.series, strict=True):
            one["season"] = ", ".join(map(str, series.seasons)) or 1
        print(text.inspection_text(dataset.details, facts))
