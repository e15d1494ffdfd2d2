"""The commands' options. Their values are checked by the library, not here."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any, NoReturn

from taef.report.printable import printable
from taef.version import __version__

_DATA = "a CSV, TSV, Excel or Parquet file; - for standard input; or lynx, sunspots, airline, henon"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"taef: {printable(message)}. See `{self.prog} --help`.\n")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="taef",
        description="Forecast time series with evolved networks and hand-picked models.",
        epilog="Try: taef forecast airline",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"taef {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, purpose: str) -> argparse.ArgumentParser:
        return commands.add_parser(
            name,
            help=purpose,
            description=f"{purpose[0].upper()}{purpose[1:]}.",
            usage=f"taef {name} {'MODEL [DATA]' if name == 'predict' else 'DATA'} [options]",
            prog=f"taef {name}",
            allow_abbrev=False,
        )

    forecast = command("forecast", "forecast every series, with intervals and a report")
    _add(
        forecast,
        _data,
        _horizon,
        _future,
        _columns,
        _out("taef-output"),
        _details,
        _ensemble,
        _reading,
    )

    evolve = command(
        "evolve", "evolve one network for one series, and score it on the last quarter"
    )
    _add(evolve, _data, _json, _search, _reading)

    compare = command("compare", "backtest evolved networks, hand-picked models and combiners")
    _option(
        compare,
        "--test",
        "values at the end of each series to test on",
        "a fifth or three horizons, and at most a third",
        type=int,
        metavar="N",
    )
    _option(
        compare,
        "--refit",
        "fit anew at this many evenly spaced origins",
        default=1,
        type=int,
        metavar="N",
    )
    _add(compare, _data, _horizon, _out("taef-comparison"), _details, _ensemble, _reading)

    combine = command("combine", "combine forecasts made elsewhere, for the rows with no actual")
    combine.add_argument("data", metavar="DATA", help="a column of actuals, and one per forecaster")
    _option(
        combine,
        "--method",
        "the combiner, such as mean or inverse_mse",
        default="auto",
        metavar="NAME",
    )
    _option(combine, "--actual", "the column of actuals", "found by name", metavar="COLUMN")
    _table(combine.add_argument_group("reading the data"), "the forecasters' columns")

    predict = command("predict", "forecast from a saved model, after taking in any new rows")
    predict.add_argument("model", metavar="MODEL", type=Path, help="a model.taef file")
    predict.add_argument("data", metavar="DATA", nargs="?", help="new rows (default: none)")
    _option(predict, "--horizon", "steps to forecast", "the model's", type=int, metavar="N")
    _option(
        predict,
        "--out",
        "a folder for the forecast, the report and the updated model",
        "print the forecast as CSV",
        type=Path,
        metavar="DIR",
    )
    _option(
        predict,
        "--refit",
        "search and fit anew, on all the model's rows",
        "no",
        action="store_true",
    )
    _add(predict, _future, _columns, _details, _running, _reading)

    _add(command("inspect", "show how a file is read"), _data, _json, _reading)
    return parser


def _add(parser: argparse.ArgumentParser, *groups: Callable[[Any], None]) -> None:
    for group in groups:
        group(parser)


def _option(to: Any, flag: str, meaning: str, usual: str | None = None, **settings: Any) -> None:
    to.add_argument(flag, help=f"{meaning} (default: {usual or settings['default']})", **settings)


def _several(convert: Callable[[str], Any]) -> dict[str, Any]:
    """For an option that may be repeated, or take values joined by commas."""

    def numbers(text: str) -> list[Any]:
        return [convert(part) for part in text.split(",")]

    return {"type": numbers, "action": "extend", "metavar": "N[,N]"}


def _data(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("data", metavar="DATA", help=_DATA)


def _json(parser: argparse.ArgumentParser) -> None:
    _option(parser, "--json", "print JSON", "text", action="store_true")


def _details(parser: argparse.ArgumentParser) -> None:
    _option(parser, "--details", "print every model and its errors", "no", action="store_true")


def _horizon(parser: argparse.ArgumentParser) -> None:
    usual = "from the frequency, such as 12 for monthly data"
    _option(parser, "--horizon", "steps to forecast", usual, type=int, metavar="N")


def _future(parser: argparse.ArgumentParser) -> None:
    usual = "the rows of the data after the last value"
    _option(
        parser, "--future", "a table of the known columns over the horizon", usual, metavar="FILE"
    )


def _columns(parser: argparse.ArgumentParser) -> None:
    _option(parser, "--level", "the intervals' coverage, in percent", "80,95", **_several(float))
    _option(parser, "--quantiles", "add quantiles, such as 0.1,0.9", "none", **_several(float))
    _option(
        parser,
        "--members",
        "add each member's forecast",
        "no",
        action="store_true",
        dest="member_columns",
    )
    _option(
        parser,
        "--style",
        "the forecast's columns: taef, input for the data's own ids and times, or nixtla",
        default="taef",
        metavar="NAME",
    )


def _out(folder: str) -> Callable[[argparse.ArgumentParser], None]:
    return lambda parser: _option(
        parser, "--out", "the folder to write to", default=Path(folder), type=Path, metavar="DIR"
    )


def _search(parser: argparse.ArgumentParser) -> Any:
    group = parser.add_argument_group("modelling")
    _option(group, "--preset", "fast, default, best, or paper", default="default", metavar="NAME")
    _option(
        group,
        "--season",
        "season lengths, or 1 for none",
        "from the dates, or else the values",
        **_several(int),
    )
    _option(group, "--seed", "one seed gives one result", default=0, type=int, metavar="N")
    _option(group, "--holidays", "a country or region, such as US or DE-BY", "none", metavar="CODE")
    _overrides(parser)
    _running(parser)
    return group


def _overrides(parser: argparse.ArgumentParser) -> None:
    group, usual = parser.add_argument_group("steering the search"), "the preset's"
    trainers = _several(str.strip) | {"metavar": "NAME[,NAME]"}
    _option(
        group, "--trainers", "of rprop, lm, scg, oss and backprop", "the first four", **trainers
    )
    for flag, meaning, kind in (
        ("--max-lags", "the longest lag", int),
        ("--max-hidden", "the most hidden units", int),
        ("--population", "individuals in a generation", int),
        ("--generations", "the most generations in a round", int),
        ("--evaluations", "the most genomes to train", int),
        ("--mutation", "the probability that a child is mutated", float),
        ("--min-fit", "the fitness that the first round aims for", float),
    ):
        _option(group, flag, meaning, usual, type=kind, metavar="N" if kind is int else "X")


def _ensemble(parser: argparse.ArgumentParser) -> None:
    group = _search(parser)
    _option(
        group,
        "--model",
        'a hand-picked model such as "arima(12,0,0)"; may be repeated',
        "theta, ets, naive and a drift",
        action="append",
        dest="members",
        metavar="TEXT",
    )
    _option(group, "--combiner", "such as mean or median", default="auto", metavar="NAME")
    _option(
        group,
        "--allow-negative",
        "let a series that was never negative go below zero",
        "no",
        action="store_true",
    )
    _option(
        group, "--min", "the least a value can be", "0, if none was less", type=float, metavar="X"
    )
    _option(
        group, "--max", "the most a value can be", "100 for percentages", type=float, metavar="X"
    )
    _option(
        group,
        "--ignore",
        "a period not to learn from, such as 2020-03..2020-05; may be repeated",
        "none",
        action="append",
        metavar="FROM..TO",
    )
    _option(group, "--pool", "also learn across the series", "no", action="store_true")
    _option(
        parser,
        "--scheduler",
        "run on the Dask cluster at this address",
        "this machine",
        metavar="ADDRESS",
    )


def _running(parser: argparse.ArgumentParser) -> None:
    usual = "every core, unless the job is small"
    _option(parser, "--jobs", "cores to use, or -1 for all", usual, type=int, metavar="N")
    _option(parser, "--time-limit", "for the whole run", "none", type=float, metavar="SECONDS")


def _reading(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading the data")
    _table(group, "the columns to forecast, or all")
    for flag, meaning, usual, metavar in (
        ("--id", "the columns that tell series apart, or none", "detected", "COLUMN"),
        ("--layout", "long, columns or rows", "detected", "NAME"),
        ("--frequency", 'such as daily, monthly or "15 minutes"', "detected", "NAME"),
        ("--duplicates", "sum, mean, first or last, for rows of one time", "refuse them", "RULE"),
        ("--absent", "zero or missing, for a step with no row", "zero if rows are summed", "RULE"),
    ):
        _option(group, flag, meaning, usual, metavar=metavar)
    for flag, meaning, usual, metavar in (
        ("--known", "columns known ahead, such as a promotion", "none", "COLUMN"),
        ("--past", "columns known only up to the last value", "none", "COLUMN"),
        ("--only", "the series to keep", "all", "ID"),
        ("--na", "more marks of a missing value, such as -200", "the usual ones", "MARK"),
    ):
        _option(group, flag, meaning, usual, metavar=metavar, action="append")


def _table(group: Any, values: str) -> None:
    for flag, meaning, metavar in (
        ("--time", "the time column, or none to take the rows in order", "COLUMN"),
        ("--value", values, "COLUMN"),
        ("--decimal", "the decimal mark, . or ,", "MARK"),
        ("--sheet", "a workbook's sheet, by name or number", "SHEET"),
        ("--encoding", "such as cp1251", "NAME"),
    ):
        _option(group, flag, meaning, "detected", metavar=metavar)
    order = group.add_mutually_exclusive_group()
    for flag, meaning, dayfirst in (
        ("--dayfirst", "1 February", True),
        ("--monthfirst", "2 January", False),
    ):
        _option(
            order,
            flag,
            f"read 01/02 as {meaning}",
            "detected",
            dest="dayfirst",
            action="store_const",
            const=dayfirst,
        )
