"""Twelve months from one config file. Each review and budget is checked against plain sums."""

import json
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import taef

pytestmark = pytest.mark.filterwarnings("ignore::taef.ForecastWarning")
CONFIG = """
id = ["Region", "Product"]
totals = true
horizon = 12
year-starts = 4
excel = true
out = "plan"
jobs = 1

[forecast]
data = "history.csv"
preset = "fast"
model = ["theta"]
"""
BOOK, MODEL = "plan/forecast.xlsx", "plan/model.taef"
PREDICT = "predict", MODEL, "--config", "plan.toml"
SIZES = {"North/tea": 100, "North/cake": 300, "South/tea": 200}
SUMS = {"*": list(SIZES), "North/*": ["North/tea", "North/cake"], "South/*": ["South/tea"]}
MONTHS = pd.date_range("2021-04", "2025-03", freq="MS")
YEAR = MONTHS[-12:]
JUNE, TYPO, NOVEMBER, FEBRUARY = YEAR[2], YEAR[4], YEAR[7], YEAR[10]


def sales():
    """A column for each series and total. The fair in June doubled the North's tea."""
    rng, season = np.random.default_rng(0), 1 + 0.2 * np.sin(MONTHS.month * np.pi / 6)
    frame = pd.DataFrame(
        {id_: size * season * rng.normal(1, 0.03, 48) for id_, size in SIZES.items()}
    )
    frame = frame.set_axis(MONTHS).round()
    frame.loc[JUNE, "North/tea"] = 205
    return frame.assign(**{id_: frame[parts].sum(axis=1) for id_, parts in SUMS.items()})


def export(frame, name):
    rows = [
        (*id_.split("/"), f"{month:%Y-%m}", frame[id_][month])
        for id_ in SIZES
        for month in frame.index
    ]
    pd.DataFrame(rows, columns=["Region", "Product", "Month", "Sold"]).to_csv(name, index=False)


def id_of(region, product):
    return "*" if region == "All" else f"{region}/{product}".replace("All", "*")


def sheet(name):
    headings, *rows = openpyxl.load_workbook(BOOK, data_only=True)[name].values
    assert headings[:2] == ("Region", "Product")
    return pd.DataFrame(rows, [id_of(*row[:2]) for row in rows], headings)


def type_overrides(changes):
    book = openpyxl.load_workbook(BOOK)
    for region, product, month, _, _, *cells in book["Overrides"].iter_rows(min_row=2):
        typed = changes.get((id_of(region.value, product.value), month.value), ())
        for cell, content in zip(cells, typed, strict=False):
            cell.value = content
    book.save(BOOK)


def published():
    return pd.read_csv("plan/forecast.csv", parse_dates=["ds"]).pivot(
        index="ds", columns="unique_id"
    )


def check_budget(actual, seen, totals):
    """`totals` has the year's totals of the runs so far, and gains this run's."""
    forecast, budget = published()["forecast"], sheet("Budget")
    to_date, rest = actual.loc[YEAR[0] : seen].sum(), forecast[: YEAR[-1]].sum()
    totals.append(total := to_date + rest)
    by_hand = {
        "Actuals to date": to_date,
        "Forecast for the rest": rest,
        "Total, Apr 2024 to Mar 2025": total,
        "Last year": actual[-24:-12].sum(),
        "Change on last year": total / actual[-24:-12].sum() - 1,
        "Change since the previous forecast": total - totals[-2] if totals[1:] else total * np.nan,
        "Change since the year's first forecast": total - totals[0],
    }
    by_hand |= {f"{m:%b %Y}": (actual if m <= seen else forecast).loc[m] for m in YEAR}
    assert list(budget)[3:] == list(by_hand)
    for name, numbers in by_hand.items():
        found = budget[name].astype(float)
        np.testing.assert_allclose(found, numbers[budget.index], atol=1e-6, err_msg=name)


def check_review(output, actual, month, given, own):
    """`given` was published for the month, and `own` is the model's forecast with its range."""
    review = json.loads(Path("plan/review.json").read_text())
    scores = {score["unique_id"]: score for score in review["last_forecast"]}
    inside = {id_: own["lo-80"][id_] <= actual[id_] <= own["hi-80"][id_] for id_ in SIZES}
    errors, adjusted = (abs(said - actual)[list(SIZES)] for said in (own["forecast"], given))
    overridden = [id_ for id_ in SIZES if abs(given[id_] - own["forecast"][id_]) > 1e-6]
    for id_ in SIZES:
        assert scores[id_]["error"] == pytest.approx(errors[id_])
        assert (scores[id_]["values"], scores[id_]["inside"]) == (1, inside[id_])
        expected = pytest.approx(adjusted[id_]) if id_ in overridden else None
        assert scores[id_]["adjusted_error"] == expected
        assert (f"  {id_}, {month:%b %Y}: {actual[id_]:,.0f}," in output) != inside[id_]
    assert f"(80% interval): {sum(inside.values())} of 3." in output
    helped = sum(adjusted[overridden] < errors[overridden])
    verdict = f"Overrides cut the error in {helped} of {len(overridden)} adjusted series"
    assert verdict in output if overridden else "Overrides cut" not in output
    assert "No new rows" not in output
    assert review["without_new_rows"] == []
    return review


def test_twelve_months_with_totals_overrides_and_a_typo(command):
    actual, totals = sales(), []
    Path("plan.toml").write_text(CONFIG)
    export(actual[:-12], "history.csv")
    assert command("forecast", "--config", "plan.toml")[0] == 0
    type_overrides(
        {
            ("North/tea", JUNE): (200, None, "the fair"),
            ("*", NOVEMBER): (None, "10%", "-5 degrees expected"),
            ("South/tea", FEBRUARY): (0, None, "closed for repairs"),
        }
    )
    assert command(*PREDICT, "--overrides", BOOK)[0] == 0
    check_budget(actual, MONTHS[-13], totals)

    for month in YEAR:
        given = published()["forecast"].loc[month]
        own = taef.load(MODEL).predict(level=80).query("ds == @month").set_index("unique_id")
        if month == TYPO:
            mistyped = actual.loc[[month]].assign(**{"North/cake": actual["North/cake"] * 10})
            export(mistyped, "month.csv")
            code, output, _ = command(*PREDICT, "month.csv", "--check")
            review = check_review(output, mistyped.loc[month], month, given, own)
            assert (code, "North/cake" in review["needs_a_look"]) == (3, True)
        export(actual.loc[[month]], "month.csv")
        code, output, _ = command(*PREDICT, "month.csv", *["--adapt"] * (month == YEAR[5]))
        review = check_review(output, actual.loc[month], month, given, own)
        assert (code, review["due_for_refit"]) == (0, [])
        if month == TYPO:  # corrected, and then the same file once more
            assert review["needs_a_look"] == {}
            output = command(*PREDICT, "month.csv")[1]
            assert check_review(output, actual.loc[month], month, given, own) == review
        if month == NOVEMBER:  # the repairs are called off
            type_overrides({("South/tea", FEBRUARY): (None, None, None)})
            assert "Removed 1 override" in command(*PREDICT, "--overrides", BOOK)[2]

        ends = {"the fair": JUNE, "-5 degrees expected": NOVEMBER, "closed for repairs": NOVEMBER}
        in_force = {reason for reason, end in ends.items() if month < end}
        assert set(sheet("Overrides")["reason"].dropna()) == in_force
        assert Path("plan/overrides-in-force.csv").exists() == bool(in_force)
        if month < NOVEMBER:
            november = published().loc[NOVEMBER]
            assert november["forecast", "*"] == pytest.approx(1.1 * november["unadjusted", "*"])
            statuses = sheet("Budget")["Status"]
            assert statuses.equals(sheet("Statuses")["Status"])
            assert statuses["South/*"] in output and "overridden" in statuses["South/*"]
        if month < FEBRUARY:
            assert (published()["forecast", "South/tea"][FEBRUARY] == 0) == (month < NOVEMBER)
        if month < YEAR[-1]:
            check_budget(actual, month, totals)

    budget = sheet("Budget")
    assert budget["Last year"].to_dict() == actual[-12:].sum().to_dict()
    assert (budget["Actuals to date"] == 0).all()
    assert "Total, Apr 2025 to Mar 2026" in budget
