"""From parsed flags to the library's settings and data."""

from argparse import Namespace
from dataclasses import fields, replace
from typing import Any

from taef.cli.output import say
from taef.ensemble.config import Config, configure
from taef.errors import InputError
from taef.forecast.tables import Columns, checked_columns
from taef.reading import ReadOptions, read
from taef.runner.execution import Execution
from taef.runner.inputs import read_replacements
from taef.search.overrides import Search
from taef.series import Dataset


def config_of(arguments: Namespace) -> Config:
    names = "horizon", "preset", "season", "seed", "members", "combiner", "allow_negative"
    return configure(
        **{name: getattr(arguments, name) for name in names},
        bounds=(arguments.min, arguments.max),
        ignore=arguments.ignore,
        holidays=arguments.holidays,
        pool=arguments.pool,
        leaders=arguments.leaders,
        totals=_totals_of(arguments.totals),
        replaces=arguments.replaces and read_replacements(arguments.replaces),
        pretrained=True if arguments.pretrained == "" else arguments.pretrained,
        search=search_of(arguments),
    )


def _totals_of(given: list[str] | None) -> bool | list[list[str]]:
    if given and any(given) and not all(given):
        raise InputError("A bare --totals nests the id columns. With others, name its keys too.")
    return [keys.split(",") for keys in given] if given and all(given) else bool(given)


def search_of(arguments: Namespace) -> Search:
    given: dict[str, Any] = vars(arguments) | {"breeding": False if arguments.no_breeding else None}
    return Search(
        **{field.name: given[field.name] for field in fields(Search) if field.name in given}
    )


def columns_of(arguments: Namespace) -> Columns:
    return checked_columns(
        level=arguments.level or (80, 95),
        quantiles=arguments.quantiles,
        members=arguments.member_columns,
        style=arguments.style,
        mean=arguments.mean,
        over=arguments.over,
        reconcile=arguments.reconcile,
        common_origin=arguments.common_origin,
        year_starts=arguments.year_starts,
    )


def execution_of(arguments: Namespace) -> Execution:
    return Execution(
        arguments.jobs,
        arguments.time_limit,
        progress=True,
        eager=True,
        writes_files=bool(getattr(arguments, "out", None)),
    )


def read_options_of(arguments: Namespace) -> ReadOptions:
    names = (field.name for field in fields(ReadOptions))
    return ReadOptions(**{name: getattr(arguments, name, None) for name in names})


def future_options_of(arguments: Namespace) -> ReadOptions:
    """A future is written as the data are, but is another file, with a sheet of its own."""
    return replace(read_options_of(arguments), sheet=None, layout=None, query=None, overlap=None)


def read_data(arguments: Namespace) -> Dataset:
    dataset = read(arguments.data, read_options_of(arguments))
    say(dataset.summary)
    return dataset
