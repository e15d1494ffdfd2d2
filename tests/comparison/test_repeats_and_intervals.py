import contextlib

import numpy as np
import pandas as pd
import pytest
from scipy.stats import ttest_rel
from sklearn.metrics import mean_pinball_loss

import taef
from taef.cli import main

QUICK = {"preset": "fast", "members": ["theta"], "progress": False}
CONTROLS = "random search", "first population"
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

    repeated = compare(seed=4, seeds=2, control=True, search=taef.Search(evaluations=30))
    rows = repeated.by_seed().set_index(["seed", "search", "model"])["mse"]
    assert len(rows) == 12 and rows.drop("first population", level="search").nunique() == 8
    alone = compare(seed=5, search=taef.Search(breeding=False, evaluations=30))
    board = alone.leaderboard().set_index("model")
    assert rows[5, "random", "ensemble"] == board.loc["ensemble", "mse"]
    assert "evolved" not in set(board["kind"])
    assert "Over 2 seeds" in repeated.verdict and "random search" in repeated.verdict
    with pytest.raises(taef.InputError, match="seeds"):
        alone.by_seed()


def test_the_command_writes_the_repeats(tmp_path, capsys):
    line = f"compare lynx --preset fast --model naive --test 8 --horizon 1 --out {tmp_path}"
    assert main([*line.split(), "--control"]) == 0
    assert set(pd.read_csv(tmp_path / "seeds.csv")["search"]) == {
        "genetic",
        "random",
        "first population",
    }
    assert "95% intervals" in capsys.readouterr().out
    assert "random search" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_control_is_tested_on_its_forecasts_and_has_a_row_and_a_curve(monkeypatch):
    bars = []

    @contextlib.contextmanager
    def bar(noun, shown):
        bars.append(steps := [])
        yield lambda *step: steps.append(step)

    monkeypatch.setattr("taef.runner.progress._Lines", lambda noun: pytest.fail("a second bar"))
    monkeypatch.setattr("taef.runner.comparing.progress", bar)
    henon, options = taef.read("henon").series[0].values[:300], QUICK | {"progress": True}
    comparison = taef.compare(henon, 1, test=60, control=True, **options)
    assert bars == [[(0, 3), (1, 3), (2, 3), (3, 3)]]
    forecasts, board = comparison.forecasts(), comparison.leaderboard().set_index("model")
    losses = forecasts.iloc[:, 4:].sub(forecasts["y"], axis=0) ** 2
    for name, line in zip(CONTROLS, comparison.verdict.splitlines()[-2:], strict=True):
        assert board.loc[name, ["kind", "mse"]].tolist() == [
            "control",
            pytest.approx(losses[name].mean()),
        ]
        # One step ahead, the corrected Diebold-Mariano test is the paired t-test.
        p = ttest_rel(losses["evolved elite"], losses[name]).pvalue
        assert name in line and ("p < 0.001" if p < 0.001 else f"p = {p:.2g}") in line
    bred, random, first = comparison.plot(kind="breeding").axes[0].lines
    assert bred.get_xdata()[-1] == board.loc["evolved winner", "networks_trained"]
    assert first.get_xdata()[0] <= 6 < random.get_xdata()[-1]
    assert len(comparison.plot(kind="seeds").axes[0].collections) == 6


def test_the_page_and_the_leaderboard_tell_of_every_search(panel, tmp_path):
    model = taef.Forecaster(3, pool=True, **QUICK).fit(panel(4))
    winners = model.leaderboard().query("unique_id == 's0' and taps != ''")
    tried = model.candidates().fillna({"unique_id": "s0"}).query("unique_id == 's0'")
    assert len(winners) == 2 and winners["networks_trained"].sum() == len(tried)
    assert sorted(winners["fitness"]) == sorted(tried.query("winner")["fitness"])
    comparison = taef.compare(panel(4), 3, test=6, pool=True, **QUICK)
    comparison.report(tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert page.count("2 searches trained") == 4 and page.count("Its fitness is") == 8


@pytest.mark.parametrize(
    "options", [{"seeds": 0}, {"control": True, "search": taef.Search(breeding=False)}]
)
def test_a_repeat_that_makes_no_sense_is_refused(options):
    with pytest.raises(taef.InputError, match=r"seeds|breeding"):
        taef.compare("lynx", **options)
