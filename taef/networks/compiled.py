"""Compile numerical kernels with Numba, once, into a cache that never goes stale."""

import functools
import hashlib
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

_Function = TypeVar("_Function", bound=Callable[..., Any])
_PACKAGE = Path(__file__).parents[1]
# Reordering lets sums use vector instructions. NaN and infinity keep their meaning.
_FAST_MATH = {"reassoc", "contract", "nsz", "arcp"}


def kernel(function: _Function) -> _Function:
    """Compile on first use. The result releases the GIL, so threads can share the cores."""
    folder = _cache_folder()
    # Without inlining, a kernel calls whichever copy of another was loaded first. Copies round
    # differently, so the run that compiled them would disagree with every later one.
    compile_ = numba.njit(
        cache=folder is not None,
        nogil=True,
        fastmath=_FAST_MATH,
        error_model="numpy",
        forceinline=True,
    )
    # Numba reads this setting as it decorates; other libraries' kernels must not see ours.
    theirs = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder or theirs)
    try:
        return cast(_Function, compile_(function))
    finally:
        numba.config.CACHE_DIR = theirs


@functools.cache
def _cache_folder() -> Path | None:
    """The first writable place, named after all kernel sources.

    Numba notices a change in a kernel's own file, but not in the files of kernels it calls.
    """
    sources = (path.read_bytes() for path in sorted(_PACKAGE.rglob("*.py")))
    digest = hashlib.sha256(b"".join(text for text in sources if b"@kernel" in text))
    for root in _cache_roots():
        folder = root / digest.hexdigest()[:16]
        try:
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            # A cache holds machine code, so one that another user owns is not to be trusted.
            if hasattr(os, "getuid") and root.stat().st_uid != os.getuid():
                continue
            folder.mkdir(exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


def _cache_roots() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, "taef")
    home = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111
    if home.is_absolute():  # it is not for an account without a home
        yield home / "taef"
    yield Path(tempfile.gettempdir(), f"taef-{os.getuid() if hasattr(os, 'getuid') else 'cache'}")


class _Announcer(event.Listener):
    """Explains the pause the first time a kernel is compiled rather than loaded."""

    announced = False

    def on_start(self, compilation: event.Event) -> None:
        module = compilation.data["dispatcher"].py_func.__module__ or ""
        if self.announced or not module.startswith("taef."):
            return
        self.announced = True
        outlook = (
            "This happens once."
            if _cache_folder()
            else "No folder is writable: set NUMBA_CACHE_DIR to one, so that this happens once."
        )
        print(f"Compiling taef's kernels, up to half a minute. {outlook}", file=sys.stderr)

    def on_end(self, compilation: event.Event) -> None:
        """Numba requires this method; there is nothing to report."""


event.register("numba:compile", _Announcer())
