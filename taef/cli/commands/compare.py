"""`taef compare`: backtest evolved networks, hand-picked models and combiners."""

from argparse import Namespace

from taef.cli.output import LEADERBOARD, REPORT, warn
from taef.cli.settings import choose_jobs, config_of, execution_of, read_data
from taef.comparison import verdicts
from taef.report import text
from taef.report.printable import printable
from taef.report.spreadsheets import write_csv
from taef.runner.cluster import on_cluster
from taef.runner.comparing import backtest_all
from taef.runner.folder import claim


def run(arguments: Namespace) -> None:
    from taef.report.page import comparison_page  # matplotlib is slow to import

    config, how = config_of(arguments), execution_of(arguments)
    dataset = read_data(arguments)
    with claim(arguments.out, (LEADERBOARD, REPORT), arguments.data) as folder:
        with on_cluster(arguments.scheduler):
            choose_jobs(how, dataset.series, arguments, fits=10)  # most of it is the ARIMA search
            backtests = backtest_all(dataset.series, config, arguments.test, how)
        folder.publish(LEADERBOARD, lambda to: write_csv(verdicts.scores_frame(backtests), to))
        page = comparison_page(backtests, dataset.summary, how.deadline)
        folder.publish(REPORT, lambda draft: draft.write_bytes(page))
    warn([backtest.notes for backtest in backtests])
    print(text.comparison_text(backtests, arguments.details), end="\n\n")
    print(printable(f"Wrote {LEADERBOARD}, {REPORT} to {folder.path}"))
