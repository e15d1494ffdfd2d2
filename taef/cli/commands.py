"""One function for each command."""

import dataclasses
import json
import math
import sys
from argparse import Namespace
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

from taef.comparison import verdicts
from taef.pipeline.config import Config, checked_horizon, configure
from taef.pipeline.notes import Note, tally
from taef.pipeline.result import Result
from taef.pipeline.search_alone import assess, only_series
from taef.pipeline.tables import checked_levels, forecast_frame, leaderboard_frame
from taef.reading import ReadOptions, read, read_forecast_table
from taef.report import text
from taef.report.forecast_report import ForecastReport
from taef.report.printable import printable
from taef.report.spreadsheets import write_csv
from taef.runner.checkpoints import MODEL, Checkpoints
from taef.runner.cluster import on_cluster
from taef.runner.combining import combine_table
from taef.runner.comparing import backtest_all
from taef.runner.execution import Execution
from taef.runner.folder import OutputFolder, claim
from taef.runner.forecasting import (
    fit_all,
    read_new_rows,
    require_a_forecast,
    update_all,
    with_horizon,
)
from taef.runner.parallel import lone_controls
from taef.runner.schedule import worth_workers
from taef.series import Dataset, Series, describe
from taef.storage.archive import Saved, read_model, write_model

_FORECAST, _LEADERBOARD, _REPORT = "forecast.csv", "leaderboard.csv", "report.html"
_FORECAST_FILES = (_FORECAST, _LEADERBOARD, _REPORT, MODEL)


def forecast(arguments: Namespace) -> None:
    config, levels, how = _config(arguments), _levels(arguments), _execution(arguments)
    dataset = _read(arguments)
    with claim(arguments.out, _FORECAST_FILES, arguments.data) as folder:
        checkpoints = Checkpoints(folder, config, how.time_limit)
        done = checkpoints.recover(dataset.series)
        if checkpoints.stale:
            _say(f"The data or settings changed, so {checkpoints.stale:,} series start afresh.")
        if done:
            _say(f"Resuming: {len(done):,} of {len(dataset.series):,} series are already done.")
        waiting = [series for series in dataset.series if series.id not in done]
        with on_cluster(arguments.scheduler):
            _choose_jobs(how, waiting, arguments)
            done |= fit_all(waiting, config, how, checkpoints.keep)
        results = [done[series.id] for series in dataset.series]
        require_a_forecast(results)
        checkpoints.finish(results)
        _publish(folder, results, levels, dataset.summary, how, arguments.details)


def predict(arguments: Namespace) -> None:
    levels, how = _levels(arguments), _execution(arguments)
    horizon = None if arguments.horizon is None else checked_horizon(arguments.horizon)
    # Locked first, or two runs that update one folder's model could lose each other's rows.
    out = claim(arguments.out, _FORECAST_FILES, arguments.data) if arguments.out else nullcontext()
    with out as folder:
        saved = read_model(arguments.model)
        config, results, summary = saved.config, saved.results, f"Loaded {arguments.model.name}"
        if arguments.data is not None:
            dataset = read_new_rows(results, arguments.data, _read_options(arguments))
            _say(dataset.summary)
            results = update_all(results, dataset.series, config, how)
            summary += f". {dataset.summary}"
        shown = with_horizon(results, replace(config, horizon=horizon)) if horizon else results
        if folder is None:
            _warn([result.notes for result in shown])
            write_csv(forecast_frame(shown, levels), sys.stdout)
        else:
            folder.publish(MODEL, lambda draft: write_model(draft, Saved(config, results)))
            _publish(folder, shown, levels, summary, how, arguments.details)


def compare(arguments: Namespace) -> None:
    from taef.report.page import comparison_page  # matplotlib is slow to import

    config, how = _config(arguments), _execution(arguments)
    dataset = _read(arguments)
    with claim(arguments.out, (_LEADERBOARD, _REPORT), arguments.data) as folder:
        with on_cluster(arguments.scheduler):
            _choose_jobs(how, dataset.series, arguments, fits=10)  # most of it is the ARIMA search
            backtests = backtest_all(dataset.series, config, arguments.test, how)
        folder.publish(_LEADERBOARD, lambda to: write_csv(verdicts.scores_frame(backtests), to))
        page = comparison_page(backtests, dataset.summary, how.deadline)
        folder.publish(_REPORT, lambda draft: draft.write_bytes(page))
    _warn([backtest.notes for backtest in backtests])
    print(text.comparison_text(backtests, arguments.details), end="\n\n")
    print(printable(f"Wrote {_LEADERBOARD}, {_REPORT} to {folder.path}"))


def evolve(arguments: Namespace) -> None:
    config = configure(preset=arguments.preset, season=arguments.season, seed=arguments.seed)
    how = _execution(arguments)
    series = only_series(_read(arguments))
    _choose_jobs(how, [series], arguments)
    with lone_controls(series, how) as controls:
        assessment = assess(series, config, controls)
    _warn([assessment.evolution.notes])
    if not arguments.json:
        print(text.assessment_text(assessment))
        return
    record = assessment.evolution.record
    genome, phase = record.genome, record.phase
    _print_json(
        {
            "lags": genome.lags,
            "hidden": genome.hidden,
            "trainer": genome.trainer,
            "fitness": record.fitness,
            "phase": phase.verdict,
            "p_value": phase.p_value,
            "adjusted": phase.adjusted,
            "test": {name: None if math.isnan(x) else x for name, x in assessment.elected.items()},
        }
    )


def combine(arguments: Namespace) -> None:
    table = read_forecast_table(arguments.data, _read_options(arguments), arguments.actual)
    _say(table.summary)
    forecasts, combiner = combine_table(table, arguments.method)
    weights = text.weights_text(table.names, combiner)
    if forecasts.empty:
        print(f"{weights}\n\nEvery row has an actual. Add rows without one to have them forecast.")
        return
    print(weights, file=sys.stderr)
    if blanks := int(forecasts.iloc[:, 1].isna().sum()):
        _say(f"Warning: {blanks:,} of the rows have no usable forecast, and are left blank.")
    write_csv(forecasts, sys.stdout)


def inspect(arguments: Namespace) -> None:
    dataset = _read(arguments)
    facts = [describe(series) for series in dataset.series]
    if arguments.json:
        _print_json(facts)
    else:
        print(text.inspection_text(dataset.details, facts))


def _publish(
    folder: OutputFolder,
    results: Sequence[Result],
    levels: list[float],
    summary: str,
    how: Execution,
    details: bool,
) -> None:
    folder.publish(_FORECAST, lambda draft: write_csv(forecast_frame(results, levels), draft))
    folder.publish(_LEADERBOARD, lambda draft: write_csv(leaderboard_frame(results), draft))
    report = ForecastReport(results)
    page = report.page(summary, how.deadline)
    folder.publish(_REPORT, lambda draft: draft.write_bytes(page))
    _warn([result.notes for result in results])
    print(report.text(details), end="\n\n")
    print(printable(f"Wrote {', '.join(_FORECAST_FILES)} to {folder.path}"))


def _config(arguments: Namespace) -> Config:
    names = "horizon", "preset", "season", "seed", "members", "combiner", "allow_negative"
    return configure(**{name: getattr(arguments, name) for name in names})


def _levels(arguments: Namespace) -> list[float]:
    return checked_levels(arguments.level or (80, 95))


def _execution(arguments: Namespace) -> Execution:
    return Execution(
        arguments.jobs,
        arguments.time_limit,
        progress=True,
        writes_files=bool(getattr(arguments, "out", None)),
    )


def _choose_jobs(
    how: Execution, series: Sequence[Series], arguments: Namespace, fits: int = 1
) -> None:
    if how.jobs is None and (getattr(arguments, "scheduler", None) or worth_workers(series, fits)):
        how.jobs = -1


def _read_options(arguments: Namespace) -> ReadOptions:
    names = (field.name for field in dataclasses.fields(ReadOptions))
    return ReadOptions(**{name: getattr(arguments, name, None) for name in names})


def _read(arguments: Namespace) -> Dataset:
    dataset = read(arguments.data, _read_options(arguments))
    _say(dataset.summary)
    return dataset


def _warn(notes_by_series: list[tuple[Note, ...]]) -> None:
    if message := tally(notes_by_series):
        _say(f"Warning: {message}")


def _say(line: str) -> None:
    print(printable(line), file=sys.stderr)


def _print_json(content: Any) -> None:
    print(json.dumps(content, indent=2, allow_nan=False))
