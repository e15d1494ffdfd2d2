"""Totals over series and over time: accuracy, cover, bias and cost."""

import argparse
import warnings
from pathlib import Path

import taef
from runs.summary import print_table
from runs.totals import bias, cost, cover, hierarchies

_MEASURES = ("crps", "cover", "bias", "cost")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m runs.totals", description=__doc__)
    add = parser.add_argument
    add("--data", type=Path, required=True, help="a folder with hierarchies/ and tasks/")
    add("--only", choices=_MEASURES, action="append", help="only this measure; may be repeated")
    add("--preset", default="default")
    add("--seed", type=int, default=0)
    add("--tuning", action="store_true", help="use the horizon and windows before the scored ones")
    add("--series", type=int, default=20, help="for cover, so many series of each task")
    add("--share", type=float, default=1.0, help="for cost, the share of M5's items that is fitted")
    add("--jobs", type=int, default=-1, help="processes")
    options = parser.parse_args()
    warnings.simplefilter("ignore", taef.ForecastWarning)
    data, tuning, jobs = options.data, options.tuning, options.jobs
    settings = {"preset": options.preset, "seed": options.seed}
    tables = {
        "crps": (hierarchies.HEADER, hierarchies.rows(data, int(tuning), jobs, **settings)),
        "cover": (cover.HEADER, cover.rows(data, options.series, tuning, jobs, **settings)),
        "bias": (bias.HEADER, bias.rows(tuning, jobs, **settings)),
        "cost": (cost.HEADER, cost.rows(data, options.share, jobs)),
    }
    for measure in options.only or _MEASURES:
        print_table(*tables[measure])


if __name__ == "__main__":
    main()
