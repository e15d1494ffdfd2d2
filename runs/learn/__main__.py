"""Learn the general network, the first populations, the starting weights and the intervals.

Besides the package's table, it writes one without each source, for `runs.everyday --learnt`.
"""

import json
import pickle
import sys
from collections.abc import Callable
from copy import deepcopy
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from runs.harness import (
    REQUIRED,
    Script,
)
from runs.learn import corpus, general, intervals, population, weights
from runs.learn.direct_trials import direct_trial
from runs.learn.episodes import Episode, also_alone, episodes
from runs.learn.panels import LEFT_OUT, Panel, competition_panels, panels, patternless_panels
from runs.learn.population import Scores
from runs.learn.table import learnt_without, write_table
from taef.ensemble.pretrained.offer import FAMILIES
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
        self.write()  # for `learnt_without`, if this is the first step run
        everyday = list(panels(self._data))
        competitions = list(competition_panels(self._data, every=3))
        short = [panel for panel in competitions if not panel.config.pool and panel.scale_lag < 24]
        searches = {
            "direct": partial(self._direct_scores, everyday + competitions, False, 27),
            "rate": partial(self._direct_scores, everyday, True, 15),
            "recursive": partial(population.recursive_scores, short, 90),
        }
        for name, evolve in searches.items():
            scores = self._kept(f"{name} population", evolve)
            for source, table in self.tables.items():
                table["first population"][name] = population.chosen(
                    scores, _POPULATIONS[name], source
                )

    def weights(self) -> None:
        self.write()
        every = [*also_alone(panels(self._data)), *competition_panels(self._data, every=3)]
        every += patternless_panels()
        fitted: list[list[Episode]] = []
        for panel in every:
            with learnt_without(panel.source, self._work):
                fitted.append(self._kept(panel.name, partial(episodes, panel)))
        counts = np.array(
            [
                bool(found) * (_ALONE if panel.name.endswith(" alone") else 1)
                for panel, found in zip(every, fitted, strict=True)
            ]
        )

        def learn(part: str, how: Callable[[Floats], dict[str, Any]]) -> None:
            for source, table in self.tables.items():
                shares = counts * [panel.source != source for panel in every]
                learnt = how(shares / shares.sum())
                if "start" in learnt:  # `runs.pretrained` learns those of its own families
                    learnt["start"] |= {
                        name: table[part]["start"][name] for name in FAMILIES.values()
                    }
                table[part] |= learnt
            LEARNT.update(deepcopy(self.tables[None]))

        learn("weights", partial(weights.learn, weights.as_rows(fitted)))
        ensembles = intervals.merged(fitted)
        learn("intervals", intervals.FirstGuess(ensembles).learn)
        learn("intervals", intervals.Correction(ensembles).learn)

    def write(self) -> None:
        for source, table in self.tables.items():
            write_table(table, self.file(source))
        LEARNT.update(deepcopy(self.tables[None]))

    def _direct_scores(self, every: list[Panel], rate: bool, budget: int) -> Scores:
        trials, sets = [], []
        for panel in every:
            with learnt_without(panel.source, self._work):
                if trial := direct_trial(panel, rate):
                    trials.append(trial)
                    sets.append(trial.training_set())
        return population.direct_scores(trials, sets, budget)

    def _kept(self, name: str, work: Callable[[], Any]) -> Any:
        if not (file := self._work / f"{name}.pickle").is_file():
            print(name, file=sys.stderr)
            file.write_bytes(pickle.dumps(work()))
        return pickle.loads(file.read_bytes())


def main() -> None:
    script = Script(__doc__, data=REQUIRED)
    script.add_argument("--work", type=Path, required=True, help="a folder to go on from")
    script.add_choices("--only", _STEPS)
    options = script.start()
    learning = Learning(options.data, options.work)
    for step in options.only or _STEPS:
        with one_blas_thread():
            getattr(learning, step)()
        learning.write()


if __name__ == "__main__":
    main()
