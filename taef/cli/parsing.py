"""From the command line, and any config file that it names, to one set of arguments."""

import argparse
import glob
import os
from collections.abc import Sequence
from pathlib import Path

from taef.cli.arguments import UsageError, build_parser, command_parsers
from taef.cli.config_file import as_arguments, at_home, data_of, read_config
from taef.errors import InputError
from taef.report.printable import printable


def parse(argv: Sequence[str]) -> argparse.Namespace:
    """`data` is None, one name, or a list of several."""
    parser = build_parser()
    try:
        arguments = _parse(parser, list(argv))
    except UsageError as error:
        parser.exit(2, f"taef: {printable(error.message)}. See `{error.command} --help`.\n")
    names = [arguments.data] if isinstance(arguments.data, str) else arguments.data or []
    names = [found for name in names for found in _expanded(name)]
    for name, value in vars(arguments).items():
        if isinstance(value, Path):
            setattr(arguments, name, at_home(value))
        elif name in ("future", "overrides", "replaces", "pretrained") and value:
            setattr(arguments, name, str(at_home(value)) if value.startswith("~") else value)
    arguments.data = names[0] if len(names) == 1 else names or None
    arguments.sources = names
    return arguments


def _expanded(name: str) -> list[str]:
    """The files that a pattern such as *.csv names, which Windows shells leave to the program."""
    name = str(at_home(name)) if name.startswith("~") else name
    if not {"*", "?"} & set(name) or os.path.lexists(name):
        return [name]
    return sorted(glob.glob(name.replace("[", "[[]"))) or [name]  # noqa: PTH207 (it may be absolute)


def _parse(parser: argparse.ArgumentParser, argv: list[str]) -> argparse.Namespace:
    commands = command_parsers(parser)
    data, from_file = [], []
    if argv and argv[0] in commands and (path := _config_path(argv)):
        command = commands[argv[0]]
        options = read_config(path, argv[0], commands)
        from_file = _tried(path, options, argv)
        if data := data_of(options):
            next(action for action in command._actions if action.dest == "data").required = False
    end = argv.index("--") if "--" in argv else len(argv)
    arguments, rest = parser.parse_known_args([*argv[:end], *from_file, *argv[end:]])
    # argparse gives up on an optional DATA once a flag has come between it and MODEL.
    if rest and (arguments.data or any(word.startswith("-") and word != "-" for word in rest)):
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    arguments.data = arguments.data or rest or data
    return arguments


def _config_path(argv: list[str]) -> Path | None:
    finder = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    finder.add_argument("--config", type=at_home, nargs="?")
    return finder.parse_known_args(argv)[0].config


def _tried(path: Path, options: dict[str, object], argv: list[str]) -> list[str]:
    """The file's options as flags. Each is parsed alone first, so that an error names the file."""
    command, flags = command_parsers(build_parser())[argv[0]], []
    try:
        for key, arguments in as_arguments(options, command, argv):
            try:
                command.parse_args(["DATA", *arguments])
            except UsageError as error:
                raise InputError(f"{key!r} cannot be used: {error.message}.") from None
            flags += arguments
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return flags
