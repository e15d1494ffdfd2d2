// Totals: the way up to a series' totals, the way down to its parts, and sums by period.

const PARTS_AT_A_TIME = 12;
const PERIODS_IN_A_TABLE = 7;

const capitalised = (text) => text[0].toUpperCase() + text.slice(1);

function parentLinks(row, byKey) {
  const links = row.parents.filter((key) => byKey.has(key)).map((key) => linkTo(byKey.get(key)));
  return links.length ? html("nav", { class: "parents" }, html("span", {}, "Part of"), links) : "";
}

/** A section for each way of splitting a total, with its largest parts first. */
function partSections(total, rows, levels = []) {
  const parts = rows.filter((row) => row.parents.includes(keyOf(total)));
  const splits = levels.map((level) => [level, parts.filter((row) => row.level === level)]);
  return splits.filter(([, own]) => own.length).map(([level, own]) => partSection(level, own));
}

/** The same, with each part's sums for the chosen periods side by side. */
function summedPartSections({ times, splits }) {
  const width = Math.ceil(times.length / Math.ceil(times.length / PERIODS_IN_A_TABLE));
  return splits.map(([level, parts]) => {
    const tables = [];
    for (let first = 0; first < times.length; first += width) {
      const cut = (cells) => cells.slice(first, first + width);
      const rows = parts.map(([key, name, cells]) => [
        key ? linkToKey(key, name) : name,
        ...cut(cells.split(" ")),
      ]);
      tables.push(table([[level, ...cut(times)], `l${"r".repeat(width)}`, rows]));
    }
    return html("section", { class: "split summed" }, html("h2", {}, `By ${level}`), tables);
  });
}

function partSection(level, rows) {
  const list = html("div", { class: "rows" });
  const draw = (count) => {
    list.replaceChildren(listTable(rows.slice(0, count)));
    more.hidden = count >= rows.length;
  };
  const more = button(`Show more of the ${thousands(rows.length)}`, () => {
    const shown = list.querySelectorAll("a").length;
    draw(shown + ROWS_AT_A_TIME);
    fitTables();
    list.querySelectorAll("a")[shown].focus();
  });
  draw(PARTS_AT_A_TIME);
  return html("section", { class: "split" }, html("h2", {}, `By ${level}`), list, more);
}

/** The period that the address names, or else the one that the run asked for. "" is the step. */
function chosenPeriod({ periods = [], over = "" }) {
  const chosen = readAddress().over ?? over;
  return periods.some(([name]) => name === chosen) ? chosen : "";
}

function periodButtons(contents, stepNoun, onChange) {
  const names = (contents.periods ?? []).map(([name]) => name);
  const title = (name) => (Number(name) ? `${name} at a time` : `${capitalised(name)}s`);
  const choice = (name) => {
    const node = button(title(name || stepNoun.replace("value", "step")), () => {
      amendAddress({ ...FRESH_CHART, over: name === contents.over ? "" : name || "step" });
      onChange();
      document.querySelector(".periods [aria-pressed=true]").focus();
    });
    node.setAttribute("aria-pressed", name === chosenPeriod(contents));
    return node;
  };
  const group = { class: "controls periods", role: "group", "aria-label": "Sum by" };
  return names.length ? html("div", group, ["", ...names].map(choice)) : "";
}

/** The view with its sums over a period in place of its steps, if the horizon finishes any. */
function byPeriod(view, period) {
  const sums = view.periods?.[period];
  if (!sums) return view;
  return {
    lead: view.lead.map((line) => (line.startsWith("The forecast is") ? sums.expectation : line)),
    sections: view.sections.filter(([title]) => title !== PARTS_TITLE),
    chart: sums.chart,
    splits: summedPartSections(sums),
  };
}
