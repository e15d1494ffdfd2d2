"""The `taef` command: parse, call the library, print."""

import atexit
import errno
import functools
import gc
import io
import os
import sys
from collections.abc import Sequence
from types import ModuleType

from taef.cli.parsing import parse
from taef.errors import InputError
from taef.flags import command_line
from taef.report.printable import printable
from taef.runner.worker import import_quickly


def main(argv: Sequence[str] | None = None) -> int:
    """Exits 2 for bad input, 1 when the machine fails the run, 3 for --check, 130 on Ctrl-C."""
    _prepare_streams()
    argv = sys.argv[1:] if argv is None else argv
    resume = " Run the same command to go on." if "forecast" in argv[:1] else ""
    code = 0
    try:
        with command_line():
            arguments = parse(argv)
            code = _command(arguments.command).run(arguments) or 0
        sys.stdout.flush()
    except InputError as error:
        return _fail(str(error), 2)
    except BrokenPipeError:
        # The reader, such as `head`, has enough. Python would complain again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        cure = " Free some space." if error.errno in (errno.ENOSPC, errno.EDQUOT) else ""
        return _fail(f"{str(error).rstrip('.')}.{cure}{resume}", 1)
    except KeyboardInterrupt:
        return _fail(f"Interrupted.{resume}", 130)
    return code


def _prepare_streams() -> None:
    """An id may not fit a terminal's encoding. Redirected output is a file, and so is UTF-8."""
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            redirected = stream is sys.stdout and not stream.isatty()
            stream.reconfigure(encoding="utf-8" if redirected else None, errors="backslashreplace")


@functools.cache
def _command(name: str) -> ModuleType:
    """Slow to import, so `--help` does not."""
    atexit.register(_before_exit)
    return import_quickly(f"taef.cli.commands.{name}")


def _before_exit() -> None:
    """A last collection only delays the exit, but without one torch would report leaks."""
    if "torch" in sys.modules:
        gc.unfreeze()
    else:
        gc.freeze()


def _fail(message: str, code: int) -> int:
    print(f"taef: {printable(message)}", file=sys.stderr)
    return code
