import numpy as np
import pandas as pd
import pytest
from hypothesis import settings

from taef.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture
def panel():
    """Makes a long frame of noisy monthly series."""

    def make(series=3, months=48, seed=0):
        rng = np.random.default_rng(seed)
        season = 10 * np.sin(np.arange(months) * np.pi / 6)
        values = 100 + season + rng.normal(size=(series, months)).cumsum(axis=1)
        return pd.DataFrame(
            {
                "unique_id": np.repeat([f"s{number}" for number in range(series)], months),
                "ds": np.tile(pd.date_range("2015-01-01", periods=months, freq="MS"), series),
                "y": values.round(3).ravel(),
            }
        )

    return make


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Runs `taef` in an empty folder, and returns its exit code, output and errors."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        try:
            code = main([str(argument) for argument in arguments])
        except SystemExit as exit_:
            code = exit_.code
        return code, *capsys.readouterr()

    return run
