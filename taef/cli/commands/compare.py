"""`taef compare`: backtest evolved networks, hand-picked models and combiners."""

from argparse import Namespace
from functools import partial

from taef.cli.output import LEADERBOARD, REPORT, say, warn
from taef.cli.settings import config_of, execution_of, read_data
from taef.comparison.findings import Findings
from taef.comparison.repeats import checked_repeats
from taef.comparison.splits import checked_splitter
from taef.report.comparison_report import comparison_page, comparison_text
from taef.report.printable import printable
from taef.report.spreadsheets import write_csv
from taef.runner.cluster import on_cluster
from taef.runner.comparing import backtest_all
from taef.runner.folder import OutputFolder, claim
from taef.runner.inputs import series_to_fit

_FORECASTS, _LEVELS, _SEEDS = "forecasts.csv", "levels.csv", "seeds.csv"


def run(arguments: Namespace) -> None:
    config, how = config_of(arguments), execution_of(arguments)
    splitter = checked_splitter(config, arguments.test, arguments.refit)
    repeats = checked_repeats(config, arguments.seeds, arguments.control)
    dataset = read_data(arguments)
    series = series_to_fit(dataset.series, config)
    names = LEADERBOARD, REPORT, *[_LEVELS] * bool(config.totals), *[_SEEDS] * (len(repeats) > 1)
    with claim(arguments.out, names, arguments.sources) as folder:
        with on_cluster(arguments.scheduler):
            findings = backtest_all(series, config, splitter, how, repeats)
        folder.stage(LEADERBOARD, lambda draft: write_csv(findings.scores, draft))
        page = comparison_page(findings, dataset.summary, how.deadline)
        folder.stage(REPORT, lambda draft: draft.write_bytes(page))
        _stage_forecasts(folder, findings)
        for name, table in (_LEVELS, findings.by_level), (_SEEDS, findings.by_seed):
            if table is None:
                folder.withdraw(name)
            else:
                folder.stage(name, partial(write_csv, table))
        written = folder.commit()
    warn([backtest.notes for backtest in findings.backtests])
    print(comparison_text(findings, arguments.details), end="\n\n")
    print(printable(f"Wrote {', '.join(written)} to {folder.path}"))


def _stage_forecasts(folder: OutputFolder, findings: Findings) -> None:
    """A user's own file may well have so common a name, and that must not stop the run."""
    file = folder.path / _FORECASTS
    if folder.is_users(_FORECASTS):
        say(f"Warning: {file} is yours, and stays. For the models' forecasts, use another --out.")
        return
    folder.stage(_FORECASTS, lambda draft: write_csv(findings.forecasts(), draft))
    if findings.left_out:
        say(findings.left_out)
