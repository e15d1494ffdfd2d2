import tempfile

import numpy as np
import pytest

from taef.learners import compiled, kernel_cache

find_cache = kernel_cache.cache_folder.__wrapped__


def test_the_cache_is_the_first_writable_place_and_never_in_the_install(tmp_path, monkeypatch):
    blocked = tmp_path / "a file"
    blocked.touch()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temp"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "chosen"))
    assert find_cache().is_relative_to(tmp_path / "chosen")
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(blocked))
    assert find_cache().is_relative_to(tmp_path / "home")
    monkeypatch.setenv("XDG_CACHE_HOME", str(blocked))
    assert find_cache().is_relative_to(tmp_path / "temp")
    monkeypatch.setattr(tempfile, "tempdir", str(blocked))
    assert find_cache() is None


def double(x):
    return 2 * x


@pytest.mark.parametrize("files", ["*.nbi", "*.nbc"])
@pytest.mark.parametrize(
    "damage",
    [lambda old: b"", lambda old: old[:-40], lambda old: np.random.default_rng(0).bytes(len(old))],
    ids=["empty", "cut", "garbled"],
)
def test_a_damaged_cache_is_rebuilt(files, damage, tmp_path, monkeypatch):
    monkeypatch.setattr(compiled, "cache_folder", lambda: tmp_path)
    compiled.kernel(double)(1)
    [file] = tmp_path.rglob(files)
    file.write_bytes(damage(file.read_bytes()))
    mended, later = compiled.kernel(double), compiled.kernel(double)
    assert mended(2) == later(2) == 4
    assert (len(mended.stats.cache_hits), len(later.stats.cache_hits)) == (0, 1)


def test_only_the_first_compilation_is_said_to_happen_once(tmp_path, monkeypatch):
    monkeypatch.setattr(compiled, "cache_folder", lambda: tmp_path)
    assert "happens once" in compiled._announcement(tmp_path)
    compiled.kernel(double)(1)
    assert "once" not in compiled._announcement(tmp_path)
