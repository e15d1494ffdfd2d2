// The view of one series: what to expect, its chart, and the detail below.

const PARTS_TITLE = "What makes up the forecast"; // as in breakdown.py

let openChart = null;

const allRead = new Promise((resolve) => {
  if (document.readyState === "loading") addEventListener("DOMContentLoaded", resolve);
  else resolve();
});

/** Views are packed in blocks, and only the block that is asked for is unpacked. */
async function readView(place, viewsPerBlock) {
  await allRead;
  const packed = document.querySelectorAll("script.views")[Math.floor(place / viewsPerBlock)];
  const bytes = Uint8Array.from(atob(packed.textContent), (char) => char.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return (await new Response(stream).json())[place % viewsPerBlock];
}

/** What is known of a series whose view found no room in the page. */
function briefView(row) {
  const next = `The forecast is ${row.first} for ${row.first_time} (likely ${row.first_range}).`;
  const lines = [
    `Status: ${row.statuses.join(", ") || "ok"}. leaderboard.csv gives the reasons.`,
    "This page had no room for its chart. For one, run taef forecast with --only and its name.",
  ];
  return {
    lead: [row.first ? next : "This series has no forecast."],
    sections: [["Worth knowing", lines]],
  };
}

function section([title, paragraphs, content, folded], picture) {
  const texts = paragraphs.map((text) => html("p", {}, prose(text)));
  const body = [...texts, picture, content && table(content)];
  return folded
    ? html("details", {}, html("summary", {}, title), body)
    : html("section", {}, html("h2", {}, title), body);
}

/** How the last forecast did. Each miss leads to its point in its series' chart. */
function reviewOf({ scores, heading, misses, rest }) {
  const line = (text) => html("p", {}, prose(text));
  const miss = ([key, time, where, what]) =>
    html("li", {}, linkToKey(key, prose(where), time), ": ", prose(what));
  const listed = misses.length ? [line(heading), html("ol", {}, misses.map(miss))] : [];
  return html("div", { class: "lead review" }, scores.map(line), listed, rest.map(line));
}

function numbersSection({ header, times, grain, now, text, labels, extraColumns }, folded) {
  const row = (time, at) => [
    html("span", { class: "whole" }, plainTime(time, grain)),
    text.forecast[at],
    `${text.low[at]} to ${text.high[at]}`,
    `${text.wideLow[at]} to ${text.wideHigh[at]}`,
  ];
  const rows = times.slice(now).map((time, step) => row(time, now + step));
  const content = [...extraColumns, ["events", labels.slice(now)]].reduce(
    (narrower, column) => withColumn(narrower, ...column),
    [header, "lrrr", rows],
  );
  const meaning =
    "The likely range should hold the actual value 4 times in 5, and the wide one 19 times in 20.";
  return section(["The forecast in numbers", [meaning], content, folded]);
}

/**
 * Fills `target`. `around` gives a `heading`, a `review`, `notes` for under the chart, and `splits`.
 * It is asked anew when the period changes, since links carry the period.
 */
function showView(target, whole, contents, around) {
  const { heading = [], review, notes = [], splits = [] } = around();
  const period = chosenPeriod(contents);
  const view = byPeriod(whole, period);
  const chart = view.chart ? new Chart(readChart(view.chart)) : null;
  const parts = chart?.data.parts.length ? new PartsChart(chart.data) : null;
  if (parts) chart.onCursor = (at) => parts.show(at - chart.data.now);
  const sections = (folded) =>
    view.sections
      .filter((content) => Boolean(content[3]) === folded)
      .map((content) => section(content, content[0] === PARTS_TITLE && parts?.node));
  const again = () => showView(target, whole, contents, around);
  const onPeriod = contents.periods?.find(([name]) => name === period)?.[1] ?? [];
  const aside = (text) => html("p", { class: "aside" }, prose(text));
  const pieces = [
    heading,
    review && reviewOf(review),
    html(
      "div",
      { class: "lead" },
      view.lead.map((text) => html("p", {}, prose(text))),
    ),
    chart && [periodButtons(contents, whole.chart.noun, again), ...onPeriod.map(aside), chart.node],
    notes.map(aside),
    // Sums are few, and are what the reader asked for.
    view !== whole && numbersSection(chart.data, false),
    view.splits ?? splits,
    sections(false),
    chart && view === whole && numbersSection(chart.data, true),
    sections(true),
  ];
  target.replaceChildren(...pieces.flat().filter(Boolean));
  chart?.follow(readAddress());
  chart?.draw();
  fitTables();
  openChart = chart;
}
