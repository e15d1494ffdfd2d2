import argparse
import io
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import taef
from taef.cli.arguments import build_parser

FAST = "--preset", "fast"


def test_forecast_writes_four_files_that_agree_with_the_library(command):
    code, output, errors = command("forecast", "airline", "--horizon", 3, *FAST)
    assert code == 0
    assert errors.startswith("Read the bundled series airline: 1 series (monthly), 144 values")
    assert "Mar 1961" in output
    written = pd.read_csv("taef-output/forecast.csv")
    expected = taef.Forecaster(3, preset="fast").fit("airline").predict()
    assert written["ds"].tolist() == ["1961-01-01", "1961-02-01", "1961-03-01"]
    pd.testing.assert_frame_equal(written.iloc[:, 2:], expected.iloc[:, 2:])
    assert pd.read_csv("taef-output/leaderboard.csv")["model"][0] == "ensemble"
    assert (
        command("predict", "taef-output/model.taef")[1]
        == Path("taef-output/forecast.csv").read_text()
    )


def test_predict_takes_in_new_rows_and_leaves_the_model_alone(command):
    taef.Forecaster(3, preset="fast").fit("airline").save("m.taef")
    before = Path("m.taef").read_bytes()
    Path("new.csv").write_text("month,passengers\n1961-01,450\n")
    assert (
        command("predict", "m.taef", "new.csv", "--horizon", 2, "--level", 50, "--out", "next")[0]
        == 0
    )
    written = pd.read_csv("next/forecast.csv")
    assert (written["ds"].tolist(), list(written)[3:]) == (
        ["1961-02-01", "1961-03-01"],
        ["lo-50", "hi-50"],
    )
    assert taef.load("next/model.taef").predict(2)["forecast"].tolist() == pytest.approx(
        written["forecast"].tolist()
    )
    assert Path("m.taef").read_bytes() == before


def test_evolve_calls_a_random_walk_out_of_phase(command):
    np.savetxt("walk.csv", np.random.default_rng(0).normal(size=800).cumsum())
    found = json.loads(command("evolve", "walk.csv", "--json", *FAST)[1])
    assert found.keys() >= {"lags", "hidden", "trainer", "fitness", "phase", "p_value", "test"}
    assert list(found["test"]) == ["mse", "mape", "theil", "pocid", "aic", "bic"]
    assert found["phase"] == "out"
    assert 0.95 < found["test"]["theil"] < 1.05
    output = command("evolve", "walk.csv", *FAST)[1]
    assert all(words in output for words in ("Out of phase", "one pass", "phase-adjusted"))


def test_an_undefined_measure_is_shown_as_such(command):
    Path("zero.csv").write_text("0\n" * 40)
    assert "undefined" in command("evolve", "zero.csv", *FAST)[1]
    assert json.loads(command("evolve", "zero.csv", "--json", *FAST)[1])["test"]["mape"] is None


def test_compare_writes_its_leaderboard_and_gives_a_verdict(command):
    models = "--model", "arima(2,0,0)", "--model", "mlp(3,2)"
    code, output, _ = command(
        "compare", "lynx", "--horizon", 1, "--test", 14, "--out", "c", *models, *FAST
    )
    board = pd.read_csv("c/leaderboard.csv").set_index("model")
    assert code == 0
    assert "The ensemble: " in output
    assert set(board[board["kind"] == "hand-picked"].index) == {
        "arima(2,0,0)",
        "mlp(3,2)",
        "random_walk",
    }
    assert board["mse"].dropna().is_monotonic_increasing
    assert "Models compared on" in Path("c/report.html").read_text()


def test_combine_weighs_each_row_by_the_rows_before_it(command):
    Path("f.csv").write_text("actual,a,b\n10,11,12\n,20,30\n10,13,10\n,20,30\n")
    code, output, errors = command("combine", "f.csv", "--method", "inverse_mae")
    assert code == 0
    # Mean errors are 1 and 2 before row 2, and 2 and 1 before row 4.
    assert pd.read_csv(io.StringIO(output)).to_numpy() == pytest.approx(
        np.array([[2, 70 / 3], [4, 80 / 3]])
    )
    assert "0.333" in errors


def test_inspect_reads_standard_input(command, monkeypatch):
    monkeypatch.setattr(
        sys, "stdin", io.TextIOWrapper(io.BytesIO(b"date;v\n2020-01;1,5\n2020-02;\n2020-03;3\n"))
    )
    assert json.loads(command("inspect", "-", "--json")[1]) == [
        {
            "id": "v",
            "observations": 2,
            "missing": 1,
            "start": "2020-01-01",
            "end": "2020-03-01",
            "first": 1.5,
            "last": 3.0,
            "frequency": "monthly",
            "season": 12,
        }
    ]
    assert "yearly" in command("inspect", "lynx")[1]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("forecast absent.csv", "absent.csv"),
        ("forecast empty.csv", "empty"),
        ("forecast words.csv", "words.csv"),
        ("forecast lynx --horizon 0", "horizon"),
        ("forecast lynx --horizon x", "--horizon"),
        ("forecast lynx --model open(1)", "no model"),
        ("forecast lynx --out empty.csv", "--out"),
        ("forecast lynx --level 100", "level"),
        ("forecast lynx --horizon 9000", "9999"),
        ("forecast lynx --time-limit nan", "time limit"),
        ("predict words.csv", "not a taef model"),
        ("predict absent", "Cannot open"),
        ("combine lynx", "--actual"),
        ("compare lynx --test 200", "--test"),
        ("", "COMMAND"),
    ],
)
def test_bad_input_gets_one_message_and_exit_code_2(arguments, cause, command):
    Path("empty.csv").touch()
    Path("words.csv").write_text("name\nalpha\nbeta\n")
    code, output, errors = command(*arguments.split())
    [message] = [line for line in errors.splitlines() if not line.startswith("Read ")]
    assert (code, output) == (2, "")
    assert cause in message
    assert not Path("taef-output/model.taef").exists()


def test_every_option_states_its_default():
    [commands] = [a for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction)]
    for name, parser in commands.choices.items():
        assert f"usage: taef {name}" in parser.format_help()
        options = [action for action in parser._actions[1:] if action.option_strings]
        assert all("(default: " in option.help for option in options)


def test_help_and_version_load_no_numerical_library():
    for flag, expected in ("--help", "forecast"), ("--version", taef.__version__):
        run = subprocess.run(
            [sys.executable, "-X", "importtime", "-m", "taef", flag],
            capture_output=True,
            text=True,
            check=True,
        )
        assert expected in run.stdout
        assert "numpy" not in run.stderr


def test_an_id_that_the_locale_cannot_show_does_not_stop_a_command(tmp_path):
    (tmp_path / "d.csv").write_text("München\n1\n2\n", encoding="utf-8")
    run = subprocess.run(
        [sys.executable, "-m", "taef", "inspect", tmp_path / "d.csv"],
        capture_output=True,
        env=os.environ | {"PYTHONIOENCODING": "ascii"},
        check=True,
    )
    assert "München".encode() in run.stdout
