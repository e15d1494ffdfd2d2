"""How results show in a notebook. The template escapes all text."""

from collections.abc import Sequence

import jinja2

from taef.comparison.findings import Findings
from taef.ensemble.result import Result
from taef.report.dates import plain_times
from taef.report.printable import printable
from taef.report.tables import TextTable
from taef.report.trust import trust
from taef.report.words import label, number
from taef.series import Dataset, describe
from taef.series.notes import status_of

_ROWS = 12
_TEMPLATE = """<div>
{% for line in lines %}<p>{{ line }}</p>{% endfor %}
<table><thead><tr>{% for name in table.header %}
<th style="text-align:{{ sides[loop.index0] }}">{{ name }}</th>{% endfor %}</tr></thead>
<tbody>{% for row in table.rows %}<tr>{% for cell in row %}
<td style="text-align:{{ sides[loop.index0] }}">{{ cell }}</td>{% endfor %}</tr>{% endfor %}
</tbody></table>
<p>{% if rest > 0 %}And {{ "{:,}".format(rest) }} more. {% endif %}{{ hint }}</p>
</div>"""


def dataset_html(dataset: Dataset) -> str:
    header = ["id", "observations", "missing", "start", "end", "frequency", "season"]
    facts = map(describe, dataset.series[:_ROWS])
    rows = [
        ["" if one[name] is None else label(str(one[name])) for name in header] for one in facts
    ]
    table = TextTable(header, "lrrlllr", rows)
    return _html([dataset.summary], table, len(dataset.series), "Pass this to fit or compare.")


def forecaster_html(results: Sequence[Result], summary: str) -> str:
    """One series' first steps, or the first step of several."""
    header = ["time", "forecast", "lo-80", "hi-80"]
    hint = "See predict(), leaderboard(), plot() and report(path)."
    if missing := _why_no_numbers(results):
        rows = [[label(result.series.id), status_of(result.notes)] for result in results[:_ROWS]]
        lines = [summary, missing]
        return _html(lines, TextTable(["series", "status"], "ll", rows), len(results), hint)
    if len(results) == 1:
        [result] = results
        table = TextTable(header, "lrrr", _steps(result, _ROWS))
        return _html([summary, trust(result)], table, result.forecast.size, hint)
    rows = [
        [label(result.series.id), *_steps(result, 1)[0], status_of(result.notes)]
        for result in results[:_ROWS]
    ]
    return _html(
        [summary], TextTable(["series", *header, "status"], "llrrrl", rows), len(results), hint
    )


def comparison_html(findings: Findings) -> str:
    header, columns = ["mean rank", "wins"], ["mean_rank", "wins"]
    scores = findings.ranks
    if len(findings.tested) == 1:
        header, columns = ["RMSE", "MAE"], ["rmse", "mae"]
        scores = findings.scores.dropna(subset="mse")
    shown = scores[["model", "kind", *columns, "mase"]].head(_ROWS).to_numpy()
    rows = [[label(model), kind, *map(number, errors)] for model, kind, *errors in shown]
    table = TextTable(["model", "kind", *header, "MASE"], "llrrr", rows)
    hint = "See leaderboard(), forecasts(), plot() and report(path)."
    return _html([*findings.verdict, findings.setting], table, len(scores), hint)


def _why_no_numbers(results: Sequence[Result]) -> str:
    if any(result.lacks_future for result in results[:_ROWS]):
        return "To forecast, give the known columns ahead: predict(future=...)."
    if any(result.series.is_total for result in results):
        return "predict() makes the totals and their parts agree, and gives the forecasts."
    return ""


def _steps(result: Result, count: int) -> list[list[str]]:
    if not result.has_forecast:
        return [[""] * 4]
    times = plain_times(result.future[:count], result.series.calendar)
    columns = result.forecast, *result.bounds(80)
    return [[time, *(number(one[step]) for one in columns)] for step, time in enumerate(times)]


def _html(lines: Sequence[str], table: TextTable, total: int, hint: str) -> str:
    html = jinja2.Template(_TEMPLATE, autoescape=True).render(
        lines=map(printable, lines),
        table=table,
        sides=["left" if side == "l" else "right" for side in table.align],
        rest=total - len(table.rows),
        hint=hint,
    )
    # A notebook sets text between two dollar signs as mathematics, unless a tag parts them.
    return html.replace("$", "<span>$</span>")
