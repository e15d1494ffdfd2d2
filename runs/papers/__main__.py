"""Rerun the papers' experiments, and print the full tables behind docs/papers.md."""

import sys
from collections.abc import Sequence

from runs.harness import (
    REQUIRED,
    Script,
)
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
    script = Script(__doc__, data=REQUIRED, seeds=5, jobs=1)
    script.add_choices("--paper", PAPERS)
    options = script.start(arguments)
    papers = [PAPERS[name] for name in dict.fromkeys(options.paper or PAPERS)]
    try:
        # All files are read first, so that a missing one does not end a long run halfway.
        sources = [one.source for paper in papers for one in paper.experiments]
        series = {source: source.load(options.data) for source in sources}
    except InputError as error:
        script.error(str(error))
    for paper in papers:
        print(paper.title, file=sys.stderr)
        outcomes = [
            repeat(one, series[one.source], options.seeds, options.jobs)
            for one in paper.experiments
        ]
        print(f"## {paper.title}", *paper.tables(outcomes), sep="\n\n", end="\n\n", flush=True)


if __name__ == "__main__":
    main()
