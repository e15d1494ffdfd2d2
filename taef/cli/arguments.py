"""The commands and their arguments. Values are checked by the library, not here."""

import argparse
from pathlib import Path
from typing import NoReturn

from taef.cli import options
from taef.cli.options import add_option
from taef.version import __version__


class UsageError(Exception):
    def __init__(self, message: str, command: str) -> None:
        self.message, self.command = message, command


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UsageError(message, self.prog)


def command_parsers(parser: argparse.ArgumentParser) -> dict[str, argparse.ArgumentParser]:
    [commands] = (a for a in parser._actions if isinstance(a, argparse._SubParsersAction))
    return commands.choices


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

    _forecast(command("forecast", "forecast every series, with intervals and a report"))
    _evolve(
        command("evolve", "evolve one network for one series, and score it on the last quarter")
    )
    _compare(command("compare", "backtest evolved networks, hand-picked models and combiners"))
    _combine(command("combine", "combine forecasts made elsewhere, for the rows with no actual"))
    _predict(command("predict", "forecast from a saved model, after taking in any new rows"))
    _inspect(command("inspect", "show how a file is read"))
    for command_parser in commands.choices.values():
        meaning = "a TOML file of options, named as the flags are; flags win"
        add_option(command_parser, "--config", meaning, "none", type=Path, metavar="FILE")
    return parser


def _forecast(parser: argparse.ArgumentParser) -> None:
    options.add_data(parser)
    options.add_horizon(parser)
    options.add_future(parser)
    options.add_columns(parser)
    options.add_sums(parser)
    options.add_out(parser, "taef-output")
    options.add_handover(parser)
    options.add_details(parser)
    options.add_ensemble(parser)
    options.add_reading(parser)


def _evolve(parser: argparse.ArgumentParser) -> None:
    options.add_data(parser)
    options.add_json(parser)
    options.add_search(parser)
    options.add_reading(parser)


def _compare(parser: argparse.ArgumentParser) -> None:
    add_option(
        parser,
        "--test",
        "values at the end of each series to test on",
        "a fifth or three horizons, and at most a third",
        type=int,
        metavar="N",
    )
    add_option(
        parser,
        "--refit",
        "fit anew at this many evenly spaced origins",
        default=1,
        type=int,
        metavar="N",
    )
    add_option(parser, "--seeds", "repeat with this many seeds", default=1, type=int, metavar="N")
    add_option(parser, "--control", "repeat without breeding", "no", action="store_true")
    options.add_data(parser)
    options.add_horizon(parser)
    options.add_out(parser, "taef-comparison")
    options.add_details(parser)
    options.add_ensemble(parser)
    options.add_reading(parser)


def _combine(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("data", metavar="DATA", help="a column of actuals, and one per forecaster")
    add_option(
        parser,
        "--method",
        "the combiner, such as mean or inverse_mse",
        default="auto",
        metavar="NAME",
    )
    add_option(parser, "--actual", "the column of actuals", "found by name", metavar="COLUMN")
    options.add_table(parser.add_argument_group("reading the data"), "the forecasters' columns")


def _predict(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", type=Path, help="a model.taef file")
    parser.add_argument(
        "data", metavar="DATA", nargs="*", default=None, help="new rows (default: none)"
    )
    add_option(parser, "--horizon", "steps to forecast", "the model's", type=int, metavar="N")
    add_option(
        parser,
        "--out",
        "a folder for the forecast, the report and the updated model",
        "print the forecast as CSV",
        type=Path,
        metavar="DIR",
    )
    add_option(
        parser, "--refit", "search and fit anew, on all the model's rows", "no", action="store_true"
    )
    add_option(parser, "--adapt", "go on learning from the new rows", "no", action="store_true")
    options.add_future(parser)
    options.add_columns(parser)
    options.add_sums(parser)
    options.add_handover(parser)
    options.add_details(parser)
    options.add_running(parser)
    options.add_reading(parser)


def _inspect(parser: argparse.ArgumentParser) -> None:
    options.add_data(parser)
    options.add_json(parser)
    options.add_reading(parser)
