// One series' chart. Its steps are evenly spaced, so nights and weekends off leave no holes.

const PAST = ["actual", "tried", "last", "lastLow", "lastHigh", "lastAdjusted", "demand"];
const AHEAD = ["forecast", "unadjusted", "low", "high", "wideLow", "wideHigh"];
const BOUNDS = ["low", "high", "wideLow", "wideHigh", "lastLow", "lastHigh"];
const MARGIN = { top: 14, right: 8, bottom: 26 };
const NARROWEST_CYCLE = 10; // in pixels; narrower ones merge into a block, so they are averaged
const FEWEST_STEPS = 12;
const EVENT_LANES = 4;
const LANE_HEIGHT = 8;

const parsed = (cell) => parseFloat(cell.replaceAll(",", ""));

const extent = (values) => [
  values.reduce((a, b) => Math.min(a, b)),
  values.reduce((a, b) => Math.max(a, b)),
];

/** The chart's data with a cell for every step: as text to show, and as numbers to draw. */
function readChart(given) {
  const data = { seasons: [], events: [], parts: [], outliers: [], spells: [], stockOuts: [], ...given };
  let time = 0;
  const times = data.timeSteps.map((step) => (time += step));
  const { now } = data; // the first step forecast
  const blanks = (count) => Array(count).fill("");
  const text = {};
  const ahead = times.length - now;
  const cells = (name, count) => (count && data[name]?.split(" ")) || blanks(count);
  for (const name of PAST) text[name] = [...cells(name, now), ...blanks(ahead)];
  for (const name of AHEAD) text[name] = [...blanks(now), ...cells(name, ahead)];
  const values = {};
  for (const name in text) values[name] = text[name].map(parsed);
  // An outlier would flatten the rest, so it is only marked.
  for (const at of data.outliers) values.actual[at] = NaN;
  const labels = blanks(times.length);
  for (const [, steps, texts] of data.events) {
    steps.forEach((at, place) => (labels[at] += (labels[at] && ", ") + texts[place]));
  }
  return { ...data, times, text, values, labels };
}

/** The mean of the `span` steps around each value. Near an end the window stays whole. */
function averaged(values, span) {
  const first = values.findIndex(Number.isFinite);
  const end = values.findLastIndex(Number.isFinite) + 1;
  return values.map((value, at) => {
    if (at < first || at >= end) return NaN;
    const start = Math.max(Math.min(at - Math.floor(span / 2), end - span), first);
    const known = values.slice(start, start + span).filter(Number.isFinite);
    return known.reduce((sum, one) => sum + one, 0) / known.length;
  });
}

class Chart {
  constructor(data) {
    this.data = data;
    const { now, times } = data;
    // The steps in view run from `start` up to `end`.
    this.start = Math.max(now - Math.max(3 * (times.length - now), 48), 0);
    this.end = times.length;
    this.cursor = now;
    this.chosen = null; // the step that was clicked or reached by key: pointing alone chooses none
    this.showTried = false;

    this.plot = svg("svg", {
      tabindex: 0,
      role: "img",
      "aria-label": "Chart. Arrow keys read its values.",
    });
    this.readout = html("div", { class: "readout", "aria-live": "polite" });
    this.legend = html("div", { class: "legend" });
    this.caption = html("p", { class: "aside" });
    this.buttons = {
      closer: button("Zoom in", () => this.zoom(1 / 3)),
      further: button("Zoom out", () => this.zoom(3)),
      earlier: button("Earlier", () => this.pan(-0.5)),
      later: button("Later", () => this.pan(0.5)),
      tried: button("Past forecasts", () => this.toggleTried()),
    };
    this.buttons.tried.hidden = !data.values.tried.some(Number.isFinite);
    const controls = html("div", { class: "controls" }, Object.values(this.buttons));
    const parts = [this.readout, this.plot, this.legend, this.caption, controls];
    this.node = html("div", { class: "chart" }, parts);

    followPointers(this);
  }

  /** Takes up the view that the address has, and keeps it there from now on. */
  follow({ from, to, at, past }) {
    const { times } = this.data;
    const place = (time) => (time ? times.indexOf(Number(time)) : -1);
    this.showTried = Boolean(past);
    if (place(at) >= 0) this.cursor = this.chosen = place(at);
    if (0 <= place(from) && place(from) < place(to)) {
      this.show(place(from), place(to) + 1 - place(from));
    } else if (this.chosen !== null && !this.holds(this.chosen)) {
      this.show(this.chosen - this.length / 2, this.length);
    }
    let waiting;
    const keep = () =>
      this.node.isConnected &&
      amendAddress({
        from: `${times[this.start]}`,
        to: `${times[this.end - 1]}`,
        at: `${times[this.chosen] ?? ""}`,
        past: this.showTried ? "shown" : "",
      });
    // Browsers limit how often an address may change, and a pinch or a held key is quicker.
    this.onChange = () => {
      if (waiting === undefined) keep();
      clearTimeout(waiting);
      const address = location.hash;
      waiting = setTimeout(() => {
        waiting = undefined;
        if (location.hash === address) keep();
      }, 100);
    };
  }

  get length() {
    return this.end - this.start;
  }

  /** The kinds of event that are marked under the plot. The holidays come last, and are kept. */
  get lanes() {
    return this.data.events.slice(-EVENT_LANES);
  }

  get lines() {
    const given = ["last", "lastAdjusted", "demand", "unadjusted"].filter((name) => name in this.data);
    return [...(this.showTried ? ["tried"] : []), ...given, "actual", "forecast"];
  }

  show(start, length) {
    const all = this.data.times.length;
    length = Math.min(Math.max(Math.round(length), FEWEST_STEPS), all);
    this.start = Math.min(Math.max(Math.round(start), 0), all - length);
    this.end = this.start + length;
    this.cursor = Math.min(Math.max(this.cursor, this.start), this.end - 1);
    this.draw();
    this.onChange?.();
  }

  choose(at) {
    this.chosen = at;
    this.onChange?.();
  }

  /** About the chosen step, or else the start of the forecast, if either is in view. */
  zoom(factor) {
    const { now, times } = this.data;
    const length = Math.max(this.length * factor, FEWEST_STEPS);
    const around = (at) => at + 0.5 - length / 2;
    if (this.holds(this.chosen)) this.show(around(this.chosen), length);
    else if (this.holds(now)) this.show(Math.min(now - length / 6, times.length - length), length);
    else this.show(around(this.start + this.length / 2), length);
  }

  holds(at) {
    return at !== null && this.start <= at && at < this.end;
  }

  /** Returns the cursor to the chosen step, or to the first forecast. */
  rest() {
    this.cursor = [this.chosen, this.data.now].find((at) => this.holds(at)) ?? this.cursor;
    this.drawCursor();
  }

  /** Shows the last forecast, with a little on each side. */
  showLast() {
    const { last } = this.data.values;
    const first = Math.max(last.findIndex(Number.isFinite), 0);
    const length = last.findLastIndex(Number.isFinite) + 1 - first;
    const margin = Math.max(length / 4, (FEWEST_STEPS - length) / 2);
    this.cursor = this.chosen = first;
    this.show(first - margin, length + 2 * margin);
  }

  pan(share) {
    this.show(this.start + share * this.length, this.length);
  }

  /** The view widens to hold them all. */
  toggleTried() {
    this.showTried = !this.showTried;
    const first = this.showTried ? this.data.values.tried.findIndex(Number.isFinite) : this.start;
    const start = Math.min(first, this.start);
    this.show(start, this.end - start);
  }

  /** With its fraction, for a place in pixels from the chart's edge. */
  stepAt(across) {
    return this.start + (across - this.left) / this.pixelsPerStep;
  }

  drawSelection(from, to) {
    const outline = `M${from},${MARGIN.top}H${to}V${this.floor}H${from}z`;
    this.marker.append(svg("path", { class: "spell", d: outline }));
  }

  point(across) {
    const at = Math.floor(this.stepAt(across));
    this.cursor = Math.min(Math.max(at, this.start), this.end - 1);
    this.drawCursor();
  }

  press(event) {
    const move = { ArrowLeft: -1, ArrowRight: 1, Home: -Infinity, End: Infinity }[event.key];
    if (!move || event.altKey || event.metaKey) return;
    event.preventDefault();
    this.cursor = Math.min(Math.max(this.cursor + move, 0), this.data.times.length - 1);
    this.chosen = this.cursor;
    this.show(
      Math.min(Math.max(this.start, this.cursor + 1 - this.length), this.cursor),
      this.length,
    );
  }

  /** The longest season too narrow to see at this width, or 1. */
  hiddenSeason(width) {
    const { seasons, now, times } = this.data;
    const hidden = (season) =>
      (season * width) / this.length < NARROWEST_CYCLE &&
      2 * season <= Math.min(now, times.length - now);
    return Math.max(1, ...seasons.filter(hidden));
  }

  draw() {
    const { values, noun, untried, partlyTried } = this.data;
    const width = this.node.clientWidth;
    if (!width) return; // it is hidden
    const span = this.hiddenSeason(width);
    const names = [...this.lines, ...BOUNDS];
    this.drawn = Object.fromEntries(
      names.map((name) => [name, span > 1 ? averaged(values[name], span) : values[name]]),
    );
    // Behind the averages, every step is drawn faintly, so that a rare peak is not lost.
    const faint = span > 1 ? ["actual", "forecast"] : [];
    const axes = this.layOut(width, [
      ...Object.values(this.drawn),
      ...faint.map((name) => values[name]),
    ]);
    const shades = this.shades("spell", this.data.spells);
    const stockOuts = this.shades("stockOut", this.data.stockOuts);
    const marks = this.outlierMarks();
    this.marker = svg("g");
    this.plot.replaceChildren(
      axes,
      ...shades,
      ...stockOuts,
      this.band("lastRange", this.drawn.lastLow, this.drawn.lastHigh),
      this.band("wide", this.drawn.wideLow, this.drawn.wideHigh),
      this.band("likely", this.drawn.low, this.drawn.high),
      ...faint.map((name) => this.line(`${name} faint`, values[name])),
      ...this.lines.map((name) => this.line(name, this.drawn[name])),
      this.bridge(),
      ...marks,
      ...this.lanes.map(([, steps], lane) => this.eventMarks(steps, lane)),
      this.marker,
    );
    this.caption.textContent =
      span > 1
        ? `Lines and ranges are averaged over ${span} ${noun}s. Zoom in to see each ${noun}.`
        : "Point at the chart, touch it or use the arrow keys to read its values. Drag or pinch to zoom.";
    if (untried) this.caption.append(` ${untried}`);
    if (partlyTried && this.showTried) this.caption.append(` ${partlyTried}`);
    const legend = [
      ["actual", "Actual"],
      ["forecast", "Forecast"],
      ["likely", "Likely range"],
      ["wide", "Wide range"],
      "unadjusted" in this.data && ["unadjusted", "Before overrides"],
      stockOuts.length && ["stockOut", "Out of stock"],
      stockOuts.length && ["demand", "Probable demand"],
      "last" in this.data && ["last", "Last forecast"],
      "last" in this.data && ["lastRange", "Its likely range"],
      "lastAdjusted" in this.data && ["lastAdjusted", "With overrides"],
      this.showTried && ["tried", "Past forecasts"],
      marks.length && ["outlier", "Set aside"],
      shades.length && ["spell", "Not learnt from"],
      ...this.lanes.map(([name], lane) => [`event lane-${lane}`, name]),
    ];
    this.legend.replaceChildren(
      ...legend.filter(Boolean).map(([style, name]) => html("span", { class: `key ${style}` }, name)),
    );
    this.drawButtons();
    this.drawCursor();
  }

  drawButtons() {
    const { times } = this.data;
    const spent = {
      closer: this.length <= FEWEST_STEPS,
      further: this.length === times.length,
      earlier: this.start === 0,
      later: this.end === times.length,
    };
    // A disabled button would drop the keyboard's focus.
    for (const name in spent) this.buttons[name].setAttribute("aria-disabled", spent[name]);
    this.buttons.tried.setAttribute("aria-pressed", this.showTried);
  }

  /** Sets the scales `x` and `y` to hold these columns, and returns the axes. */
  layOut(width, columns) {
    const floor = Math.min(Math.max(0.4 * width, 240), 360) - MARGIN.bottom;
    const axis = floor + LANE_HEIGHT * this.lanes.length;
    const height = axis + MARGIN.bottom;
    const seen = columns
      .flatMap((column) => column.slice(this.start, this.end))
      .filter(Number.isFinite);
    const levels = valueTicks(...(seen.length ? extent(seen) : [0, 0]), this.data.unit);
    const [low, high] = [levels[0].value, levels.at(-1).value];
    this.left = 8 * Math.max(...levels.map(({ label }) => label.length)) + 10;
    this.pixelsPerStep = (width - this.left - MARGIN.right) / this.length;
    this.floor = floor;
    this.x = (at) => this.left + (at - this.start + 0.5) * this.pixelsPerStep;
    this.y = (value) => floor - ((value - low) / (high - low)) * (floor - MARGIN.top);
    this.plot.setAttribute("viewBox", `0 0 ${width} ${height}`);

    const axes = svg("g");
    for (const { value, label } of levels) {
      const y = this.y(value);
      axes.append(
        svg("path", { class: "grid", d: `M${this.left},${y}H${width - MARGIN.right}` }),
        svg("text", { x: this.left - 6, y: y + 4, "text-anchor": "end" }, label),
      );
    }
    const inView = this.data.times.slice(this.start, this.end);
    for (const { at, label } of timeTicks(inView, this.data.grain, this.pixelsPerStep)) {
      const x = this.x(this.start + at);
      if (x + 4 * label.length > width || x < 4 * label.length) continue;
      axes.append(
        svg("path", { class: "cursor", d: `M${x},${axis}v4` }),
        svg("text", { x, y: axis + 18, "text-anchor": "middle" }, label),
      );
    }
    return axes;
  }

  /** The stretches in view that have no gap, as lists of [x, y]. */
  stretches(column) {
    const stretches = [[]];
    for (let at = this.start; at < this.end; at++) {
      if (Number.isFinite(column[at])) stretches.at(-1).push([this.x(at), this.y(column[at])]);
      else stretches.push([]);
    }
    return stretches.filter((points) => points.length);
  }

  line(style, column) {
    const path = (points) =>
      points.length > 1
        ? svg("path", { class: style, d: `M${points.join("L")}` })
        : svg("path", { class: `${style} dot`, d: `M${points[0]}h0` });
    return svg("g", {}, this.stretches(column).map(path));
  }

  band(style, lows, highs) {
    const [lower = [], upper = []] = [lows, highs].map((column) => this.stretches(column)[0]);
    // The band reaches half a step past each end, so that even a single step has one.
    const half = this.pixelsPerStep / 2;
    const widened = (points) => [
      [points[0][0] - half, points[0][1]],
      ...points,
      [points.at(-1)[0] + half, points.at(-1)[1]],
    ];
    const outline = lower.length ? [...widened(lower), ...widened(upper).reverse()] : [];
    return svg("polygon", { class: style, points: outline.join(" ") });
  }

  /** Joins the last actual value to the first forecast. */
  bridge() {
    const { now } = this.data;
    const ends = [];
    [ends[now - 1], ends[now]] = [this.drawn.actual[now - 1], this.drawn.forecast[now]];
    return this.start < now && now < this.end ? this.line("bridge", ends) : "";
  }

  /** Triangles at the edge, which point to where the values lie. */
  outlierMarks() {
    const inView = this.data.outliers.filter((at) => this.holds(at));
    return inView.map((at) => {
      const above = this.y(parsed(this.data.text.actual[at])) < this.floor / 2;
      const shape = above ? "2l5,9h-10z" : `${this.floor}l5,-9h-10z`;
      return svg("path", { class: "outlier", d: `M${this.x(at)},${shape}` });
    });
  }

  eventMarks(steps, lane) {
    const width = Math.max(this.pixelsPerStep - 1, 2);
    const top = this.floor + 2 + LANE_HEIGHT * lane;
    const mark = (at) => `M${this.x(at) - width / 2},${top}h${width}v${LANE_HEIGHT - 2}h${-width}z`;
    const marks = steps.filter((at) => this.holds(at)).map(mark);
    return svg("path", { class: `event lane-${lane}`, d: marks.join("") });
  }

  shades(style, spans) {
    const inView = spans.filter(([first, stop]) => first < this.end && this.start < stop);
    return inView.map(([first, stop]) => {
      const [left, right] = [Math.max(first, this.start), Math.min(stop, this.end)].map((at) =>
        this.x(at - 0.5),
      );
      return svg("path", {
        class: style,
        d: `M${left},${MARGIN.top}H${right}V${this.floor}H${left}z`,
      });
    });
  }

  drawCursor() {
    const at = this.cursor;
    const { text, times, grain, now, outliers, values, zone, labels } = this.data;
    const dots = this.lines.filter((name) => Number.isFinite(values[name][at]));
    this.marker.replaceChildren(
      svg("path", { class: "cursor", d: `M${this.x(at)},${MARGIN.top}V${this.floor}` }),
      ...dots.map((name) =>
        svg("circle", { class: name, cx: this.x(at), cy: this.y(values[name][at]), r: 3 }),
      ),
    );
    const key = (style, name, value) =>
      html("span", { class: `value ${style}` }, `${name} `, html("b", {}, prose(value)));
    const keys = [];
    if (at >= now) {
      keys.push(key("forecast", "Forecast", text.forecast[at]));
      keys.push(key("likely", "Likely range", `${text.low[at]} to ${text.high[at]}`));
      keys.push(key("wide", "Wide range", `${text.wideLow[at]} to ${text.wideHigh[at]}`));
    } else if (outliers.includes(at)) {
      keys.push(key("outlier", "Set aside:", text.actual[at]));
    } else {
      keys.push(key("actual", "Actual", text.actual[at] || "missing"));
    }
    if (this.showTried && text.tried[at]) keys.push(key("tried", "Past forecast", text.tried[at]));
    if (at >= now && text.unadjusted[at] && text.unadjusted[at] !== text.forecast[at]) {
      keys.push(key("unadjusted", "Before overrides", text.unadjusted[at]));
    }
    if (text.demand[at]) keys.push(key("demand", "Out of stock. Probable demand", text.demand[at]));
    if (text.last[at]) {
      const range = `${text.lastLow[at]} to ${text.lastHigh[at]}`;
      keys.push(key("last", "Last forecast", text.last[at]), key("last", "Its likely range", range));
    }
    if (text.lastAdjusted[at]) keys.push(key("last", "With overrides", text.lastAdjusted[at]));
    if (labels[at]) keys.push(html("span", { class: "events" }, labels[at]));
    this.onCursor?.(at);
    this.readout.replaceChildren(html("b", {}, `${plainTime(times[at], grain)} ${zone}`.trim()), ...keys);
  }
}
