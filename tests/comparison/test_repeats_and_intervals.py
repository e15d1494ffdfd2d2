import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import mean_pinball_loss

import taef
from taef.cli import main

QUICK = {"preset": "fast", "members": ["theta"], "progress": False}
DECILES = np.arange(1, 10) / 10


@pytest.fixture(scope="module")
def airline():
    return taef.read("airline").series[0].values


def test_the_intervals_scored_are_those_that_predict_gave(airline):
    actual = airline[-12:]
    [found] = taef.compare(airline, 12, test=12, season=12, **QUICK).intervals().to_dict("records")
    model = taef.Forecaster(12, season=12, **QUICK).fit(airline[:-12])
    said = model.predict(quantiles=DECILES)
    losses = [mean_pinball_loss(actual, said[f"q-{p:g}"], alpha=p) for p in DECILES]
    assert found["quantile_loss"] == pytest.approx(2 * np.mean(losses))
    scale = np.abs(airline[12:-12] - airline[:-24]).mean()
    assert found["sql"] == pytest.approx(2 * np.mean(losses) / scale)
    for level in 80, 95:
        inside = (said[f"lo-{level}"] <= actual) & (actual <= said[f"hi-{level}"])
        assert found[f"cover_{level}"] == inside.mean()


def test_a_repeat_is_the_comparison_that_its_own_settings_give(airline):
    def compare(**options):
        return taef.compare(airline, 3, test=9, season=12, **QUICK, **options)

    repeated = compare(seed=4, seeds=2, control=True)
    rows = repeated.by_seed().set_index(["seed", "search", "model"])["mse"]
    assert rows.nunique() == len(rows) == 8
    alone = compare(seed=5, search=taef.Search(breeding=False))
    board = alone.leaderboard().set_index("model")
    assert rows[5, "random", "ensemble"] == board.loc["ensemble", "mse"]
    assert "evolved" not in set(board["kind"])
    assert "Over 2 seeds" in repeated.verdict and "random search" in repeated.verdict
    with pytest.raises(taef.InputError, match="seeds"):
        alone.by_seed()


def test_the_command_writes_the_repeats(tmp_path, capsys):
    line = f"compare lynx --preset fast --model naive --test 8 --horizon 1 --out {tmp_path}"
    assert main([*line.split(), "--control"]) == 0
    assert set(pd.read_csv(tmp_path / "seeds.csv")["search"]) == {"genetic", "random"}
    assert "95% intervals" in capsys.readouterr().out
    assert "random search" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "options", [{"seeds": 0}, {"control": True, "search": taef.Search(breeding=False)}]
)
def test_a_repeat_that_makes_no_sense_is_refused(options):
    with pytest.raises(taef.InputError, match=r"seeds|breeding"):
        taef.compare("lynx", **options)
