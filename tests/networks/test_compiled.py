import tempfile

from taef.networks import compiled

find_cache = compiled._cache_folder.__wrapped__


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
