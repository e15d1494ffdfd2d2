import csv
import io
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import taef
from taef.report.spreadsheets import write_csv
from taef.report.trust import trust

HOSTILE = ["<script>alert(1)</script>", r"$\broken{$", "../../up", "=1+1", "\x1b[2Jwipe", "[red]x"]
pytestmark = pytest.mark.filterwarnings("ignore::taef.ForecastWarning")


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(Path(path).read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


@pytest.fixture(scope="module")
def airline():
    y = taef.read("airline").series[0].values
    return taef.Forecaster(12, preset="fast").fit(np.where(np.arange(144) == 100, np.nan, y))


def test_the_page_needs_no_network_and_tells_its_story_in_order(airline, tmp_path):
    airline.report(tmp_path / "r.html")
    report = Page(tmp_path / "r.html")
    assert [link[:15] for link in report.links] == ["data:image/png;"] * 4
    story = [
        "four times in five",
        "filled 1 missing value",
        "The models behind it",
        "The search trained",
    ]
    places = [report.text.index(part) for part in story]
    assert places == sorted(places)


def test_the_forecast_plot_draws_the_forecast(airline):
    [axes] = airline.plot().axes
    assert axes.lines[-1].get_ydata() == pytest.approx(airline.predict()["forecast"].to_numpy())


def test_every_plot_is_a_figure_and_a_wrong_request_names_the_choices(airline):
    comparison = taef.compare("lynx", 3, preset="fast")
    figures = [airline.plot(kind=kind) for kind in ("held_out", "search", "lags", "phase")]
    figures += [
        comparison.plot(),
        comparison.plot(kind="errors"),
        taef.TAEF(preset="fast").fit("lynx").plot(),
    ]
    assert all(isinstance(figure, Figure) and figure.axes[0].has_data() for figure in figures)
    with pytest.raises(taef.InputError, match="Choose from forecast, held_out"):
        airline.plot(kind="pie")
    with pytest.raises(taef.InputError, match="No series is 'x'"):
        airline.plot("x")


def test_hostile_ids_stay_text_everywhere(command, panel, tmp_path):
    frame = panel(6, 30)
    frame["unique_id"] = np.repeat(HOSTILE, 30)
    frame.drop(range(3, 180, 30)).to_csv("data.csv", index=False)
    code, output, errors = command("forecast", "data.csv", "--preset", "fast", "--out", "out")
    assert code == 0
    assert "\x1b" not in output + errors
    assert "[red]x" in output
    report = Page("out/report.html")
    assert HOSTILE[0] not in Path("out/report.html").read_text(encoding="utf-8")
    assert all(text in report.text for text in HOSTILE[:4])
    assert sorted(path.name for path in tmp_path.iterdir()) == ["data.csv", "out"]
    for name in "forecast.csv", "leaderboard.csv":
        assert set(pd.read_csv(Path("out", name))["unique_id"]) == {*HOSTILE, "'=1+1"} - {"=1+1"}
    figure = taef.load("out/model.taef").plot(HOSTILE[1])
    figure.savefig(io.BytesIO())
    assert figure.get_suptitle() == HOSTILE[1]


def test_formulas_are_quoted_and_numbers_are_not():
    written = io.StringIO()
    cells = ["=A1", "+A1", "-A1", "@A1", " =A1", "\tx", "-7", "a\r=b", "007"]
    write_csv(pd.DataFrame({"=name": cells, "y": -1.5}), written)
    header, *rows = csv.reader(io.StringIO(written.getvalue(), newline=""))
    assert header == ["'=name", "y"]
    assert [row[0] for row in rows] == [*(f"'{cell}" for cell in cells[:6]), "-7", "a\n=b", "007"]
    assert {row[1] for row in rows} == {"-1.5"}


def test_a_share_price_is_not_said_to_beat_repeating_the_past():
    walk = 500 + np.random.default_rng(0).normal(size=600).cumsum()
    prices = pd.Series(walk, pd.bdate_range("2020", periods=600))
    [result] = taef.Forecaster(3, preset="fast").fit(prices)._results
    assert "it did better" not in trust(result)
    assert "repeating the last value" in trust(result)


def test_a_comparison_leads_with_its_verdict_and_keeps_the_rest_for_details(command):
    arguments = "compare", "lynx", "--horizon", 1, "--preset", "fast", "--model", "theta"
    brief, full = command(*arguments)[1], command(*arguments, "--details")[1]
    board = pd.read_csv("taef-comparison/leaderboard.csv").set_index("model")
    assert "the best hand-picked model, " in brief.splitlines()[0]
    assert sum(f"\n{model}  " in brief for model in board.index) <= 5
    assert all(f"\n{model}  " in full for model in board.index)
    [row] = [line for line in brief.splitlines() if line.startswith("ensemble")]
    assert f" {board.loc['ensemble', 'rmse']:,.0f} " in row
