"""forecast.csv is written a few series at a time, and must read as if it were written at once."""

import pandas as pd
import pytest

from taef.cli import main
from taef.forecast import results


@pytest.mark.parametrize("style", ["taef", "input"])
def test_times_have_one_form_and_a_late_accent_is_marked(tmp_path, monkeypatch, style):
    monkeypatch.setattr(results, "_BATCH", 1)
    hours = pd.date_range("2024-01-01", periods=30, freq="h")
    rows = [("a", hour, 5.0) for hour in hours[:24]] + [("é", hour, 7.0) for hour in hours]
    pd.DataFrame(rows, columns=["site", "at", "load"]).to_parquet(data := tmp_path / "x.parquet")

    flags = ["--horizon=1", f"--style={style}", "--jobs=1", f"--out={tmp_path / 'out'}"]
    assert main(["forecast", str(data), *flags]) == 0

    lines = (tmp_path / "out" / "forecast.csv").read_text(encoding="utf-8").splitlines()
    assert lines[0].startswith("\ufeffsite,at," if style == "input" else "\ufeffunique_id,ds,")
    assert [line.split(",")[:3] for line in lines[1:]] == [
        ["a", "2024-01-02T00:00:00", "5.0"],
        ["é", "2024-01-02T06:00:00", "7.0"],
    ]
