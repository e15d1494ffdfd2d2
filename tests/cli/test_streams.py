import io
import sys

import pytest

import taef
from taef.cli import main


@pytest.mark.filterwarnings("ignore::taef.ForecastWarning")
def test_redirected_csv_is_utf_8_whatever_the_code_page(tmp_path, monkeypatch):
    taef.Forecaster(1).fit({"Zürich Москва": [3, 3, 3]}).save(tmp_path / "model")
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "cp1252"))
    assert main(["predict", str(tmp_path / "model")]) == 0
    assert "\nZürich Москва," in sys.stdout.buffer.getvalue().decode()
