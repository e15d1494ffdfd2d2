"""The options that several commands share, in groups."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any

_DATA = (
    "CSV, TSV, Excel, Parquet or SQLite files, or a folder of them; - for standard input; "
    "or lynx, sunspots, airline, henon"
)


def add_option(to: Any, flag: str, meaning: str, usual: str | None = None, **settings: Any) -> None:
    to.add_argument(flag, help=f"{meaning} (default: {usual or settings['default']})", **settings)


def _several(convert: Callable[[str], Any]) -> dict[str, Any]:
    """For an option that may be repeated, or take values joined by commas."""

    def values(text: str) -> list[Any]:
        return [convert(part) for part in text.split(",")]

    return {"type": values, "action": "extend", "metavar": "N[,N]"}


def add_data(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("data", metavar="DATA", nargs="+", help=_DATA)


def add_json(parser: argparse.ArgumentParser) -> None:
    add_option(parser, "--json", "print JSON", "text", action="store_true")


def add_details(parser: argparse.ArgumentParser) -> None:
    add_option(parser, "--details", "print every model and its errors", "no", action="store_true")


def add_horizon(parser: argparse.ArgumentParser) -> None:
    usual = "from the frequency, such as 12 for monthly data"
    add_option(parser, "--horizon", "steps to forecast", usual, type=int, metavar="N")


def add_future(parser: argparse.ArgumentParser) -> None:
    usual = "the rows of the data after the last value"
    add_option(
        parser, "--future", "a table of the known columns over the horizon", usual, metavar="FILE"
    )


def add_columns(parser: argparse.ArgumentParser) -> None:
    add_option(parser, "--level", "the intervals' coverage, in percent", "80,95", **_several(float))
    meaning = "start every forecast after the latest value of any series"
    add_option(parser, "--common-origin", meaning, "after its own", action="store_true")
    add_option(parser, "--quantiles", "add quantiles, such as 0.1,0.9", "none", **_several(float))
    add_option(
        parser,
        "--members",
        "add each member's forecast",
        "no",
        action="store_true",
        dest="member_columns",
    )
    add_option(
        parser,
        "--style",
        "the forecast's columns: taef, input for the data's own, nixtla or utilsforecast",
        default="taef",
        metavar="NAME",
    )


def add_sums(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("sums, samples and overrides")
    add_option(group, "--mean", "add each step's mean", "no", action="store_true")
    meaning = "sum by so many steps, or by week, month, quarter or year"
    add_option(group, "--over", meaning, "a row for each step", metavar="PERIOD")
    meaning = "the month in which years and quarters begin, such as 4 for April"
    add_option(group, "--year-starts", meaning, default=1, type=int, metavar="MONTH")
    meaning = "a table of changes, which stay in force in --out: id, time, value or percent, reason"
    add_option(group, "--overrides", meaning, "none", metavar="FILE")
    meaning = "how totals are made to agree: bottom_up, weighted, mint, or auto to choose"
    add_option(group, "--reconcile", meaning, default="auto", metavar="NAME")
    meaning = "also write so many joint sample paths to samples.csv"
    add_option(group, "--samples", meaning, "none", type=int, metavar="N")


def add_handover(parser: argparse.ArgumentParser) -> None:
    add_option(parser, "--excel", "also write forecast.xlsx to --out", "no", action="store_true")
    meaning = "also write explanation.csv and responses.csv"
    add_option(parser, "--explain", meaning, "no", action="store_true")
    meaning = "exit with code 3 if a series needs a person's look"
    add_option(parser, "--check", meaning, "no", action="store_true")


def add_out(parser: argparse.ArgumentParser, folder: str) -> None:
    add_option(
        parser, "--out", "the folder to write to", default=Path(folder), type=Path, metavar="DIR"
    )


def add_search(parser: argparse.ArgumentParser) -> Any:
    group = parser.add_argument_group("modelling")
    add_option(
        group, "--preset", "fast, default, best, or paper", default="default", metavar="NAME"
    )
    add_option(
        group,
        "--season",
        "season lengths, or 1 for none",
        "from the dates, or else the values",
        **_several(int),
    )
    add_option(group, "--seed", "one seed gives one result", default=0, type=int, metavar="N")
    add_option(
        group, "--holidays", "a country or region, such as US or DE-BY", "none", metavar="CODE"
    )
    _add_overrides(parser)
    add_running(parser)
    return group


def _add_overrides(parser: argparse.ArgumentParser) -> None:
    group, usual = parser.add_argument_group("steering the search"), "the preset's"
    trainers = _several(str.strip) | {"metavar": "NAME[,NAME]"}
    add_option(
        group,
        "--trainers",
        "of rprop, lm, scg, oss, backprop, adam and momentum",
        "each search's own",
        **trainers,
    )
    for flag, meaning, kind in (
        ("--max-lags", "the longest lag", int),
        ("--max-delay", "the longest delay of an input", int),
        ("--max-hidden", "the most hidden units", int),
        ("--population", "individuals in a generation", int),
        ("--generations", "the most generations in a round", int),
        ("--evaluations", "the most genomes to train", int),
        ("--mutation", "the probability that a child is mutated", float),
        ("--min-fit", "the fitness that the first round aims for", float),
    ):
        add_option(group, flag, meaning, usual, type=kind, metavar="N" if kind is int else "X")
    add_option(group, "--no-breeding", "draw every child at random", "no", action="store_true")


def add_ensemble(parser: argparse.ArgumentParser) -> None:
    group = add_search(parser)
    add_option(
        group,
        "--model",
        'a hand-picked model such as "arima(12,0,0)"; may be repeated',
        "theta, ets, naive and a drift",
        action="append",
        dest="members",
        metavar="TEXT",
    )
    add_option(group, "--combiner", "such as mean or median", default="auto", metavar="NAME")
    add_option(
        group,
        "--allow-negative",
        "let a series that was never negative go below zero",
        "no",
        action="store_true",
    )
    add_option(
        group, "--min", "the least a value can be", "0, if none was less", type=float, metavar="X"
    )
    add_option(
        group, "--max", "the most a value can be", "100 for percentages", type=float, metavar="X"
    )
    add_option(
        group,
        "--ignore",
        "a period not to learn from, such as 2020-03..2020-05; may be repeated",
        "none",
        action="append",
        metavar="[ID:]FROM..TO",
    )
    add_option(
        group,
        "--totals",
        "also forecast totals by these id or static columns, such as region,brand; may be "
        "repeated. With no KEYS, the id columns are nested in their order",
        "none",
        nargs="?",
        const="",
        action="append",
        metavar="KEYS",
    )
    meaning = "a table of ids, new and old: each new product takes over the old one's history"
    add_option(group, "--replaces", meaning, "none", metavar="FILE")
    meaning = "add a pretrained model as a member: Chronos-2, or this hub name or folder"
    add_option(group, "--pretrained", meaning, "none", nargs="?", const="", metavar="NAME")
    add_option(group, "--pool", "also learn across the series", "no", action="store_true")
    meaning = "let each series use the pasts of others that run ahead of it"
    add_option(group, "--leaders", meaning, "no", action="store_true")
    add_option(
        parser,
        "--scheduler",
        "run on the Dask cluster at this address",
        "this machine",
        metavar="ADDRESS",
    )


def add_running(parser: argparse.ArgumentParser) -> None:
    usual = "every core, unless the job is small"
    add_option(parser, "--jobs", "cores to use, or -1 for all", usual, type=int, metavar="N")
    add_option(parser, "--time-limit", "for the whole run", "none", type=float, metavar="SECONDS")


def add_reading(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading the data")
    add_table(group, "the columns to forecast, or all")
    for flag, meaning, usual, metavar in (
        ("--id", "the columns that tell series apart, or none", "detected", "COLUMN"),
        ("--layout", "long, columns or rows", "detected", "NAME"),
        ("--frequency", 'such as daily, monthly or "15 minutes"', "detected", "NAME"),
        ("--duplicates", "sum, mean, first or last, for rows of one time", "refuse them", "RULE"),
        ("--absent", "zero or missing, for a step with no row", "zero if rows are summed", "RULE"),
        ("--available", "a column that is 0 where sales could not show demand", "none", "COLUMN"),
        ("--overlap", "add or replace, for transactions among earlier ones", "detected", "RULE"),
        ("--query", "the SQL that selects the rows of a SQLite file", "none", "SQL"),
    ):
        add_option(group, flag, meaning, usual, metavar=metavar)
    for flag, meaning, usual, metavar in (
        ("--known", "columns known ahead, such as a promotion", "none", "COLUMN"),
        ("--past", "columns known only up to the last value", "none", "COLUMN"),
        ("--static", "columns that describe a series and never change", "none", "COLUMN"),
        ("--only", "the series to keep", "all", "ID"),
        ("--na", "more marks of a missing value, such as -200", "the usual ones", "MARK"),
    ):
        add_option(group, flag, meaning, usual, metavar=metavar, action="append")


def add_table(group: Any, values: str) -> None:
    for flag, meaning, metavar in (
        ("--time", "the time column, or none to take the rows in order", "COLUMN"),
        ("--value", values, "COLUMN"),
        ("--decimal", "the decimal mark, . or ,", "MARK"),
        ("--sheet", "a workbook's sheet, by name or number", "SHEET"),
        ("--encoding", "such as cp1251", "NAME"),
    ):
        add_option(group, flag, meaning, "detected", metavar=metavar)
    order = group.add_mutually_exclusive_group()
    for flag, meaning, dayfirst in (
        ("--dayfirst", "1 February", True),
        ("--monthfirst", "2 January", False),
    ):
        add_option(
            order,
            flag,
            f"read 01/02 as {meaning}",
            "detected",
            dest="dayfirst",
            action="store_const",
            const=dayfirst,
        )
