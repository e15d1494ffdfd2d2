// The list of series, to search, filter and sort.

const ROWS_AT_A_TIME = 50;
const SETTINGS = { search: "", status: "", order: "size" }; // each control, and its default
const [LOOK, WORSE, LEVEL] = ["look", "worse", "by "]; // filters beside the statuses
const PLAIN_LETTERS = { ß: "ss", æ: "ae", œ: "oe", ø: "o", ł: "l", đ: "d", ð: "d", ı: "i", ς: "σ" };
const APOSTROPHES = /[‘’‚‛ʼ′`´]/gu;
const QUOTES = /[“”„‟″]/gu;
const DASHES = /\p{Pd}/gu;

/** Rows as objects, largest first. `place` says where a row's view is. */
function readRows({ fields }) {
  return JSON.parse(byId("row-data").textContent).map((cells, place) => {
    const row = { place };
    fields.forEach((name, at) => (row[name] = cells[at]));
    return row;
  });
}

/** In lower case and without accents or curls, so that "koln" finds Köln and "mary's" Mary’s. */
function folded(text) {
  const typed = text.replace(APOSTROPHES, "'").replace(QUOTES, '"').replace(DASHES, "-");
  const bare = typed.normalize("NFKD").toLowerCase().replace(/\p{M}/gu, "");
  return bare.replace(/[^ -~]/gu, (letter) => PLAIN_LETTERS[letter] ?? letter);
}

/** Heights are letters: a to z for the history, then A to Z for the forecast. */
function sparkline(letters) {
  const height = (letter) => 27 - (letter.toLowerCase().charCodeAt(0) - "a".charCodeAt(0));
  const points = [...letters].map((letter, at) => [
    2 + (104 * at) / (letters.length - 1 || 1),
    height(letter),
  ]);
  const now = letters.search(/[A-Z]/);
  return svg(
    "svg",
    { width: 108, height: 29, "aria-hidden": true },
    svg("polyline", { class: "actual", points: points.slice(0, now).join(" ") }),
    svg("polyline", { class: "forecast", points: points.slice(Math.max(now - 1, 0)).join(" ") }),
  );
}

function listCells(row) {
  return [
    linkTo(row),
    row.spark && sparkline(row.spark),
    row.average,
    row.error_text,
    row.ratio_text && html("span", { class: row.standing === WORSE ? "worse" : "" }, row.ratio_text),
  ];
}

function listTable(rows) {
  const status = ({ statuses }) =>
    html("span", { class: statuses.length ? "flagged" : "ok" }, statuses.join(", ") || "ok");
  const covers = rows.map((row) => row.cover_text);
  const steps = new Set(rows.map((row) => row.step).filter(Boolean));
  const average = `average forecast per ${steps.size === 1 ? [...steps][0] : "step"}`;
  const header = ["series", "history and forecast", average, "typical error", "error against simple rule"];
  const content = [header, "llrrr", rows.map(listCells)];
  const covered = withColumn(content, "last forecast in range", covers, "r");
  return table(withColumn(covered, "status", rows.map(status)));
}

class SeriesList {
  /** `statuses` are [name, count], the gravest first. */
  constructor(rows, { statuses, needALook, levels = [] }) {
    this.rows = rows;
    this.needALook = new Set(needALook);
    const gravity = new Map(statuses.map(([name], at) => [name, at]));
    const gravest = (row) => gravity.get(row.statuses[0] ?? "ok");
    let names;
    // Sorting is stable, so ties stay in order of size.
    this.orders = {
      size: () => 0,
      error: (a, b) => (b.error ?? -1) - (a.error ?? -1),
      ratio: (a, b) => (b.ratio ?? -1) - (a.ratio ?? -1),
      cover: (a, b) => (a.cover ?? 2) - (b.cover ?? 2),
      status: (a, b) => gravest(a) - gravest(b),
      name: (a, b) => (names ??= new Intl.Collator(undefined, { numeric: true })).compare(a.id, b.id),
    };
    const option = ([value, count, name = value]) =>
      html("option", { value }, `${name} (${thousands(count)})`);
    const worse = rows.filter((row) => row.standing === WORSE).length;
    const filters = [
      [LOOK, needALook.length, "needs a look"],
      [WORSE, worse, "worse than the simple rule"],
      ...statuses,
      ...levels.slice(1).map((level) => [LEVEL + level, rows.filter((row) => row.level === level).length, `by ${level}`]),
    ];
    byId("status").append(
      html("option", { value: "" }, "All"),
      ...filters.filter(([, count]) => count).map(option),
    );
    for (const [id, usual] of Object.entries(SETTINGS)) {
      byId(id).addEventListener("input", ({ target: { value } }) => {
        amendAddress({ [id]: value === usual ? "" : value });
        this.select();
      });
    }
    byId("search").addEventListener("keydown", (event) => {
      if (event.key === "Enter") byId("rows").querySelector("a")?.click();
    });
    byId("more").addEventListener("click", () => {
      const next = this.found[this.shown];
      this.shown += ROWS_AT_A_TIME;
      this.focusOn(next);
    });
    byId("list").hidden = false;
  }

  /** Sets the controls as the address has them. A choice that this report lacks is dropped. */
  follow(address) {
    const before = this.settings;
    for (const [id, usual] of Object.entries(SETTINGS)) {
      byId(id).value = address[id] ?? usual;
      if (byId(id).selectedIndex < 0) byId(id).value = usual;
    }
    if (!this.found || this.settings !== before) this.select();
  }

  get settings() {
    return JSON.stringify(Object.keys(SETTINGS).map((id) => byId(id).value));
  }

  select() {
    const query = folded(byId("search").value).trim();
    const words = query.split(/\s+/).filter(Boolean);
    const status = byId("status").value;
    const name = (row) => (row.folded ??= folded(row.id));
    const named = (row) => words.every((word) => name(row).includes(word));
    const marks = (row) => [
      this.needALook.has(keyOf(row)) && LOOK,
      row.standing,
      LEVEL + row.level,
      ...(row.statuses.length ? row.statuses : ["ok"]),
    ];
    const marked = (row) => !status || marks(row).includes(status);
    const exact = (row) => query && name(row) === query;
    const order = this.orders[byId("order").value];
    const sorted = this.rows.filter((row) => named(row) && marked(row)).sort(order);
    // A search for "7" must not bury series 7 under 17 and 70.
    this.found = [...sorted.filter(exact), ...sorted.filter((row) => !exact(row))];
    this.shown = ROWS_AT_A_TIME;
    this.draw();
  }

  draw() {
    const { found } = this;
    const shown = found.slice(0, this.shown);
    byId("rows").replaceChildren(
      found.length ? listTable(shown) : "",
    );
    byId("found").textContent = found.length
      ? `Showing ${thousands(shown.length)} of ${thousands(found.length)} series.`
      : "No series matches.";
    byId("more").hidden = shown.length === found.length;
    fitTables();
  }

  /** Draws the list as far as this row, and puts the keyboard there. */
  focusOn(row) {
    const at = this.found.indexOf(row);
    this.shown = Math.max(this.shown, at + 1);
    this.draw();
    byId("rows").querySelectorAll("a")[at]?.focus();
  }

  /** Links back to the list, and to the series before and after this one in it. */
  navigation(row) {
    const at = this.found.indexOf(row);
    // At an end of the list a link keeps its place, or the other would slide under the pointer.
    const link = (to, label) =>
      at >= 0 && (to ? linkTo(to, label) : html("a", { "aria-disabled": true }, label));
    return html(
      "nav",
      {},
      html("a", { href: listAddress() }, "All series"),
      link(this.found[at - 1], "Previous"),
      link(this.found[at + 1], "Next"),
    );
  }
}
