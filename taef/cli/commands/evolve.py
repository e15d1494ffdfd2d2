"""`taef evolve`: evolve one network for one series, and score it."""

import math
from argparse import Namespace

from taef.cli.output import print_json, warn
from taef.cli.settings import execution_of, read_data, search_of
from taef.ensemble.config import configure
from taef.ensemble.search_alone import assess, only_series
from taef.report import text
from taef.runner.parallel import lone_controls


def run(arguments: Namespace) -> None:
    config = configure(
        preset=arguments.preset,
        search=search_of(arguments),
        season=arguments.season,
        seed=arguments.seed,
        holidays=arguments.holidays,
    )
    how = execution_of(arguments)
    series = only_series(read_data(arguments))
    with lone_controls(series, how, config) as controls:
        assessment = assess(series, config, controls)
    warn([assessment.evolution.notes])
    if not arguments.json:
        print(text.assessment_text(assessment))
        return
    record = assessment.evolution.record
    genome, phase = assessment.evolution.winner.network.genome, record.phase
    print_json(
        {
            "lags": genome.lags,
            "hidden": genome.hidden,
            "trainer": genome.trainer,
            "fitness": record.fitness,
            "phase": phase.verdict,
            "p_value": phase.p_value,
            "adjusted": phase.adjusted,
            **({"inputs": genome.input_names} if series.covariates or config.holidays else {}),
            "taps": [
                {"input": tap.input, "delay": tap.delay, "memory": tap.memory}
                for tap in genome.all_taps
            ],
            "test": {name: None if math.isnan(x) else x for name, x in assessment.elected.items()},
        }
    )
