"""Totals over series and over time: accuracy, cover, bias and cost."""

from runs.harness import (
    REQUIRED,
    Script,
    print_table,
)
from runs.totals import bias, cost, cover, hierarchies

_MEASURES = ("crps", "cover", "bias", "cost")


def main() -> None:
    script = Script(__doc__, data=REQUIRED, preset="default", seed=0, tuning=False, jobs=-1)
    script.add_choices("--only", _MEASURES)
    add = script.add_argument
    add("--series", type=int, default=20, help="for cover, so many series of each task")
    add("--share", type=float, default=1.0, help="for cost, the share of M5's items that is fitted")
    options = script.start()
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
