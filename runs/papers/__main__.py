"""Rerun the papers' experiments, and print the full tables behind docs/papers.md."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from runs.papers import adhikari_robust, adhikari_successive, ferreira, khairalla, petrusevich
from runs.papers.experiment import repeat
from taef.errors import InputError

PAPERS = {
    "ferreira": ferreira.PAPER,
    "adhikari-robust": adhikari_robust.PAPER,
    "adhikari-successive": adhikari_successive.PAPER,
    "khairalla": khairalla.PAPER,
    "petrusevich": petrusevich.PAPER,
}


def main(arguments: Sequence[str] | None = None) -> None:
    parser = _parser()
    options = parser.parse_args(arguments)
    if min(options.seeds, options.jobs) < 1:
        parser.error("--seeds and --jobs must be at least 1")
    papers = [PAPERS[name] for name in dict.fromkeys(options.paper or PAPERS)]
    try:
        # All files are read first, so that a missing one does not end a long run halfway.
        sources = [one.source for paper in papers for one in paper.experiments]
        series = {source: source.load(options.data) for source in sources}
    except InputError as error:
        parser.error(str(error))
    for paper in papers:
        print(paper.title, file=sys.stderr)
        outcomes = [
            repeat(one, series[one.source], options.seeds, options.jobs)
            for one in paper.experiments
        ]
        print(f"## {paper.title}", *paper.tables(outcomes), sep="\n\n", end="\n\n", flush=True)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m runs.papers", description=__doc__)
    parser.add_argument(
        "--data", type=Path, required=True, metavar="DIR", help="holds the series, or series/ does"
    )
    parser.add_argument(
        "--paper",
        action="append",
        choices=PAPERS,
        metavar="NAME",
        help=f"one of {', '.join(PAPERS)}; may be repeated (default: all)",
    )
    parser.add_argument(
        "--seeds", type=int, default=5, metavar="N", help="runs per median (default: %(default)s)"
    )
    parser.add_argument(
        "--jobs", type=int, default=1, metavar="N", help="seeds at a time (default: %(default)s)"
    )
    return parser


if __name__ == "__main__":
    main()
