"""Small fitted models, their pages, and ways to read them."""

from functools import cache

import numpy as np
import pandas as pd

import taef
from taef.report.forecast_report import ForecastReport

PHONE = {"width": 320, "has_touch": True}

# Every number on show must lie on one line, inside the screen and inside whatever could clip it.
CUT_NUMBERS = r"""() => {
  const cut = [], texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
  let seen = 0;
  while (texts.nextNode()) {
    const node = texts.currentNode;
    if (!node.parentElement.checkVisibility()) continue;
    for (const found of node.data.matchAll(/-?\d[\d.,]*(e[+-]\d+)?/g)) {
      const range = new Range();
      range.setStart(node, found.index);
      range.setEnd(node, found.index + found[0].length);
      const box = range.getBoundingClientRect();
      const frames = [{ left: 0, right: document.documentElement.clientWidth }];
      for (let up = node.parentElement; up; up = up.parentElement) {
        if (getComputedStyle(up).overflowX !== "visible") frames.push(up.getBoundingClientRect());
      }
      const outside = frames.some((one) => box.left < one.left - 1 || box.right > one.right + 1);
      if (outside || range.getClientRects().length > 1) cut.push(found[0]);
      seen++;
    }
  }
  return seen > 50 ? cut : ["too few numbers were seen"];
}"""


def fit(data, horizon=12, **options):
    return taef.Forecaster(horizon, preset="fast", progress=False, **options).fit(data)


def page_of(results, **options):
    """Without its pictures, which are slow to draw, and so without what-ifs too."""
    return ForecastReport(results, **options).page("A summary", deadline=0)


def cells_of(page, title):
    """The rows of the table under that heading."""
    rows = page.locator(
        f":is(section, details):has(> :is(h2, summary):text-is('{title}')) tbody tr"
    )
    rows.first.wait_for(state="attached")
    return [row.locator("td").all_text_contents() for row in rows.all()]


def number(text):
    return float(text.replace(",", "").removesuffix("%"))


def airline(factor=1.0):
    series = taef.read("airline").series[0]
    return pd.Series(series.values * factor, series.times, name="passengers")


@cache
def passengers():
    return fit(airline())


@cache
def shops():
    """The smaller a shop, the noisier."""
    rng, months = np.random.default_rng(0), pd.date_range("2020", periods=48, freq="MS")
    frame = pd.DataFrame(
        {
            name: size * (1 + noise * rng.normal(size=48))
            for name, size, noise in [("east", 50, 0.1), ("north", 9000, 0.01), ("south", 2, 0.3)]
        },
        months,
    )
    frame.loc[months[20], "east"] = np.nan
    return fit(frame.assign(closed=np.nan), 6)


def names(page):
    return page.locator("#rows a").all_text_contents()


def numbers_in(locator):
    values = locator.locator(".value b").all_text_contents()
    return [float(part.replace(",", "")) for value in values for part in value.split(" to ")]


def unfold(page):
    for summary in page.locator("summary").all():
        if summary.is_visible():
            summary.click()
