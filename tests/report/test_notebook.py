import html

import pytest

import taef

pytestmark = pytest.mark.filterwarnings("ignore::taef.ForecastWarning")
NAME = "<img src=x onerror=alert(1)>"


@pytest.mark.parametrize("series", [1, 2])
def test_every_display_shows_its_content_and_keeps_names_as_text(panel, series):
    data = panel(series, 30).replace({"unique_id": {"s0": NAME}}).rename(columns={"y": NAME * 2})
    options = {"preset": "fast", "members": [(NAME, "theta")]}
    model = taef.Forecaster(2, **options).fit(data)
    comparison = taef.compare(data, 2, test=4, **options)
    for shown, content in (
        (taef.read(data)._repr_html_(), "2017-06-01"),
        (model._repr_html_(), f"{model.predict()['forecast'][0]:.4g}"),
        (comparison._repr_html_(), "The ensemble: "),
    ):
        assert content in shown
        assert html.escape(NAME) in shown
        assert "<img" not in shown
    assert model._repr_mimebundle_()["text/html"] == model._repr_html_()


def test_a_long_display_is_cut_short_and_says_so(panel):
    assert "And 18 more" in taef.read(panel(30, 5))._repr_html_()


def test_an_unfitted_model_shows_its_parameters():
    assert "horizon=7" in taef.Forecaster(7)._repr_html_()
