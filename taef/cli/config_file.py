"""Options from a TOML file, named as the flags are. They become flags, and the user's own win."""

import argparse
import datetime
import difflib
import os
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from taef.errors import InputError

MAX_CONFIG_BYTES = 1_000_000
MAX_CONFIG_DEPTH = 5  # of lists and tables within each other
_DATA = "data"
_PATHS = ("out", "future", "overrides", "replaces")
_PATHS_IF_THERE = (_DATA, "pretrained")  # these may also be names, such as `airline`
_Parsers = Mapping[str, argparse.ArgumentParser]


def read_config(path: Path, command: str, parsers: _Parsers) -> dict[str, Any]:
    """A key at the top goes to each command that takes it. Under `[predict]`, to that one alone."""
    content = _parse(path)
    tables = {name: content.pop(name) for name in parsers if isinstance(content.get(name), dict)}
    every_key = {key for parser in parsers.values() for key in _actions(parser)}
    shared = _checked(content, every_key | set(parsers), path, "")
    by_command = {
        name: _checked(table, set(_actions(parsers[name])), path, f" of `taef {name}`")
        for name, table in tables.items()
    }
    if misplaced := shared.keys() & parsers.keys():
        raise InputError(f"{path}: write [{min(misplaced)}] above that command's own options.")
    options, takes = shared | by_command.get(command, {}), _actions(parsers[command])
    return {key: _beside(path, key, value) for key, value in options.items() if key in takes}


def as_arguments(
    options: dict[str, Any], parser: argparse.ArgumentParser, given: Sequence[str]
) -> Iterator[tuple[str, list[str]]]:
    """Each option that the `given` arguments leave open, with the arguments that would set it."""
    actions = _actions(parser)
    flags = {argument.split("=")[0] for argument in given}
    settled = {action.dest for action in actions.values() if flags & set(action.option_strings)}
    for key, value in options.items():
        if key != _DATA and actions[key].dest not in settled:
            yield key, _arguments(key, value, actions[key])


def data_of(options: dict[str, Any]) -> list[str]:
    data = options.get(_DATA, [])
    return [_text(_DATA, name) for name in (data if isinstance(data, list) else [data])]


def _parse(path: Path) -> dict[str, Any]:
    try:
        with path.open(encoding="utf-8-sig") as file:
            text = file.read(MAX_CONFIG_BYTES + 1)
        if len(text) > MAX_CONFIG_BYTES:
            raise InputError(
                f"{path} is over the limit of {MAX_CONFIG_BYTES:,} bytes for a config."
            )
        content = tomllib.loads(text)
        if _is_deeper(content, MAX_CONFIG_DEPTH):
            raise RecursionError
        return content
    except RecursionError:
        raise InputError(
            f"{path} nests lists or tables over {MAX_CONFIG_DEPTH} deep, which is the limit. "
            "Write lines such as horizon = 14."
        ) from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check --config.") from None
    except UnicodeDecodeError:
        raise InputError(f"{path} is not in UTF-8. Save it in that encoding.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Write lines such as horizon = 14, with text in "
            "quotes, and a Windows path in single quotes."
        ) from None


def _is_deeper(value: Any, depth: int) -> bool:
    if not isinstance(value, list | dict):
        return False
    inner = value.values() if isinstance(value, dict) else value
    return not depth or any(_is_deeper(item, depth - 1) for item in inner)


def at_home(path: str | Path) -> Path:
    """With `~` as the home folder, which no shell has done in a config file or after `=`."""
    return Path(os.path.expanduser(path))  # noqa: PTH111 (Path's own fails on a name like ~$a.xlsx)


def _actions(parser: argparse.ArgumentParser) -> dict[str, argparse.Action]:
    named = ((flag, action) for action in parser._actions for flag in action.option_strings)
    actions = {flag[2:]: action for flag, action in named if action.dest not in ("help", "config")}
    return actions | {action.dest: action for action in parser._actions if action.dest == _DATA}


def _checked(table: dict[str, Any], keys: set[str], path: Path, whose: str) -> dict[str, Any]:
    options = {}
    for written, value in table.items():
        if (key := written.replace("_", "-")) not in keys:
            nearest = difflib.get_close_matches(key.lower(), sorted(keys), 1)
            cure = (
                f"Did you mean {nearest[0]!r}?" if nearest else "Keys are named as the flags are."
            )
            raise InputError(f"{path}: there is no option {written!r}{whose}. {cure}")
        if key in options:
            raise InputError(f"{path} gives {key!r} twice. Keep one.")
        options[key] = value
    return options


def _beside(path: Path, key: str, value: Any) -> Any:
    """Paths start at the file's folder, so that a scheduled run may start anywhere."""
    if key == _DATA and isinstance(value, list):
        return [_beside(path, key, name) for name in value]
    if not isinstance(value, str) or key not in (*_PATHS, *_PATHS_IF_THERE):
        return value
    beside = path.parent / at_home(value)
    is_name = key == "pretrained" or (value == "-" or value.isalpha())
    return value if key in _PATHS_IF_THERE and is_name and not beside.exists() else str(beside)


def _arguments(key: str, value: Any, action: argparse.Action) -> list[str]:
    if key in ("dayfirst", "monthfirst") and value is False:
        return ["--monthfirst" if key == "dayfirst" else "--dayfirst"]
    if isinstance(value, bool) and action.nargs in (0, "?"):
        return [f"--{key}"] if value else []
    if action.nargs == 0:
        raise InputError(f"{key!r} is {value!r}. Give true or false.")
    repeatable = isinstance(action, argparse._AppendAction)
    values = value if repeatable and isinstance(value, list) else [value]
    return [f"--{key}={_text(key, item)}" for item in values]


def _text(key: str, value: Any) -> str:
    if isinstance(value, list):
        return (".." if key == "ignore" else ",").join(_text(key, item) for item in value)
    if isinstance(value, bool | dict):
        raise InputError(f"{key!r} is {value!r}. Give it the value that --{key} would take.")
    return value.isoformat() if isinstance(value, datetime.date) else str(value)
