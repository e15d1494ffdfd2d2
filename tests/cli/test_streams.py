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


@pytest.mark.filterwarnings("ignore::taef.ForecastWarning")
@pytest.mark.parametrize(("terminal", "written"), [(True, r"\x1b[2Jred"), (False, "\x1b[2Jred")])
def test_an_ids_escape_codes_never_reach_a_terminal(terminal, written, command, monkeypatch):
    taef.Forecaster(1).fit({"\x1b[2Jred": [3, 3, 3]}).save("model")
    monkeypatch.setattr(sys.stdout, "isatty", lambda: terminal)
    assert command("predict", "model")[1].splitlines()[1].startswith(f"{written},")
