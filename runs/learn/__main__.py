"""Learn the general network, the first populations, the starting weights and the intervals.

Besides the package's table, it writes one without each source, for `runs.everyday --learnt`.
"""

import argparse
import json
import pickle
import sys
from collections.abc import Callable, Iterator
from copy import deepcopy
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from runs.learn import corpus, general, intervals, population, weights
from runs.learn.direct_trials import direct_trials
from runs.learn.episodes import Episode, also_alone, episodes
from runs.learn.population import Scores
from runs.learn.table import write_table
from runs.lessons import LEFT_OUT, Lesson, competition_lessons, lessons, patternless_lessons
from taef.features.general.network import save_general
from taef.learners.learnt import FILE, LEARNT
from taef.learners.threads import one_blas_thread
from taef.series.arrays import Floats

_STEPS = ("general", "population", "weights")
_ROWS_PER_SOURCE, _GENERATED_ROWS = 80_000, 2_000_000
_POPULATIONS = {"direct": 6, "rate": 4, "recursive": 3}
_ALONE = 0.5  # what a few series count for, beside their pool
Tables = dict[str | None, dict[str, Any]]  # by the source that they were learnt without


class Learning:
    def __init__(self, data: Path, work: Path) -> None:
        self._data, self._work = data, work.resolve()
        self._work.mkdir(parents=True, exist_ok=True)
        self.tables: Tables = {
            source: json.loads(file.read_text())
            if (file := self.file(source)).is_file() and source
            else deepcopy(LEARNT)
            for source in (None, *LEFT_OUT)
        }

    def file(self, source: str | None, suffix: str = ".json") -> Path:
        return self._work / f"without {source}{suffix}" if source else FILE.with_suffix(suffix)

    def general(self) -> None:
        rng = np.random.default_rng(0)
        sources = corpus.real_rows(self._data, _ROWS_PER_SOURCE, rng)
        sources["generated"] = corpus.generated_rows(_GENERATED_ROWS, rng)
        start = general.train(
            {name: rows for name, rows in sources.items() if name not in LEFT_OUT}
        )
        for source, table in self.tables.items():
            others = {name: rows for name, rows in sources.items() if name != source}
            save_general(general.train(others, start), file := self.file(source, ".npz"))
            table["general network"] = str(file) if source else file.name

    def population(self) -> None:
        own = list(lessons(self._data))
        competitions = list(competition_lessons(self._data, every=3))
        short = [
            lesson for lesson in competitions if not lesson.config.pool and lesson.scale_lag < 24
        ]
        searches = {
            "direct": partial(self._direct_scores, own + competitions, False, 27),
            "rate": partial(self._direct_scores, own, True, 15),
            "recursive": partial(population.recursive_scores, short, 90),
        }
        for name, evolve in searches.items():
            scores = self._kept(f"{name} population", evolve)
            for source, table in self.tables.items():
                table["first population"][name] = population.chosen(
                    scores, _POPULATIONS[name], source
                )

    def weights(self) -> None:
        every = [*also_alone(lessons(self._data)), *competition_lessons(self._data, every=3)]
        every += patternless_lessons()
        fitted: list[list[Episode]] = [
            self._kept(lesson.name, partial(episodes, lesson)) for lesson in self._as_unseen(every)
        ]
        counts = np.array(
            [
                bool(found) * (_ALONE if lesson.name.endswith(" alone") else 1)
                for lesson, found in zip(every, fitted, strict=True)
            ]
        )

        def learn(part: str, how: Callable[[Floats], dict[str, Any]]) -> None:
            for source, table in self.tables.items():
                shares = counts * [lesson.source != source for lesson in every]
                table[part] |= how(shares / shares.sum())
            LEARNT.update(deepcopy(self.tables[None]))

        learn("weights", partial(weights.learn, weights.as_rows(fitted)))
        ensembles = intervals.merged(fitted)
        learn("intervals", intervals.FirstGuess(ensembles).learn)
        learn("intervals", intervals.Correction(ensembles).learn)

    def write(self) -> None:
        for source, table in self.tables.items():
            write_table(table, self.file(source))

    def _direct_scores(self, every: list[Lesson], rate: bool, budget: int) -> Scores:
        trials, sets = [], []
        for trial in direct_trials(self._as_unseen(every), rate):
            trials.append(trial)
            sets.append(trial.training_set())
        return population.direct_scores(trials, sets, budget)

    def _as_unseen(self, every: list[Lesson]) -> Iterator[Lesson]:
        """Each is met by a general network that has not seen its source, as users' data are."""
        for lesson in every:
            LEARNT.update(self.tables.get(lesson.source, self.tables[None]))
            yield lesson

    def _kept(self, name: str, work: Callable[[], Any]) -> Any:
        if not (file := self._work / f"{name}.pickle").is_file():
            print(name, file=sys.stderr)
            file.write_bytes(pickle.dumps(work()))
        return pickle.loads(file.read_bytes())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--data", type=Path, required=True, help="a folder with tasks/, retail/, hierarchies/, m4/")
    add("--work", type=Path, required=True, help="a folder of your own, to go on from")
    add("--only", choices=_STEPS, action="append", help="default: all, in this order")
    options = parser.parse_args()
    learning = Learning(options.data, options.work)
    for step in options.only or _STEPS:
        with one_blas_thread():
            getattr(learning, step)()
        learning.write()


if __name__ == "__main__":
    main()
