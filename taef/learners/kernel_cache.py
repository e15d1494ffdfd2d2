"""Where compiled kernels are kept between runs. The cache never goes stale, and mends itself."""

import functools
import hashlib
import os
import pickle
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import filelock
import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

_PACKAGE = Path(__file__).parents[1]
# What unpickling an empty, cut or garbled file may raise.
_DAMAGE = (
    pickle.UnpicklingError,
    EOFError,
    AttributeError,
    ImportError,
    LookupError,
    ArithmeticError,
    MemoryError,
    RuntimeError,
    TypeError,
    ValueError,
)


class KernelCache(FunctionCache):
    """Numba's cache of one function, in `folder`."""

    def __init__(self, function: Callable[..., Any], folder: Path) -> None:
        # Numba reads this setting here and no later; other libraries' kernels must not see ours.
        theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            super().__init__(function)
        finally:
            numba.config.CACHE_DIR = theirs

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Numba would first import all that it needs to compile, which takes half a second."""
        rtsys.initialize(target_context)
        try:
            with self._guard_against_spurious_io_errors():
                return self._load_overload(sig, target_context)
        except _DAMAGE:
            self.flush()  # Numba then compiles the kernel, and saves it anew
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        """Two processes that saved at once could file one signature's code under another's."""
        with filelock.FileLock(Path(self.cache_path, "lock")):
            super().save_overload(sig, data)


@functools.cache
def cache_folder() -> Path | None:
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
