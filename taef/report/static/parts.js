// The parts of a forecast, one under another on one scale. The column of values reads as a sum.

const TALLEST_PART = 64; // in pixels
const FLATTEST_PART = 20;

class PartsChart {
  /** `data` is the main chart's. Its first part is the level. */
  constructor(data) {
    this.data = data;
    this.steps = data.times.length - data.now;
    const parts = data.parts.map(([name, cells], place) => {
      const text = cells.split(" ");
      const values = text.map(parsed);
      const [low, high] = extent(place ? [0, ...values] : values);
      return { name, text, values, low, high, isLevel: !place };
    });
    const scale = TALLEST_PART / (Math.max(...parts.map(({ low, high }) => high - low)) || 1);
    this.rows = parts.map((part) => this.row(part, scale));
    this.when = html("b", { class: "when" });
    this.total = html("b", { class: "r sum" });
    const ends = [data.times[data.now], data.times.at(-1)].slice(0, this.steps);
    this.node = html(
      "div",
      { class: "parts" },
      this.when,
      this.rows.flatMap(({ name, value, plot }) => [html("span", {}, name), value, plot]),
      html("b", { class: "sum" }, "Forecast"),
      this.total,
      html(
        "div",
        { class: "ends aside" },
        ends.map((time) => html("span", {}, plainTime(time, data.grain))),
      ),
    );
    this.show(0);
  }

  /** A step is one unit wide, and the picture is stretched to its column. */
  row(part, scale) {
    const height = Math.max((part.high - part.low) * scale + 4, FLATTEST_PART);
    const y = (value) => height / 2 - (value - (part.low + part.high) / 2) * scale;
    const bar = (value, step) => `M${step + 0.1},${y(0)}V${y(value)}h0.8V${y(0)}z`;
    const bars = (style, sign) => {
      const outlines = part.values.map((value, step) => (sign * value > 0 ? bar(value, step) : ""));
      return svg("path", { class: style, d: outlines.join("") });
    };
    const stairs = part.values.map((value, step) => `${step},${y(value)}h1`);
    const marker = svg("rect", { class: "marker", width: 1, height });
    const plot = svg(
      "svg",
      { viewBox: `0 0 ${this.steps} ${height}`, preserveAspectRatio: "none", height, "aria-hidden": true },
      marker,
      part.isLevel
        ? svg("path", { class: "forecast", d: `M${stairs.join("L")}` })
        : [svg("path", { class: "grid", d: `M0,${y(0)}H${this.steps}` }), bars("adds", 1), bars("takes", -1)],
    );
    for (const type of ["pointerdown", "pointermove"]) {
      plot.addEventListener(type, ({ clientX }) => {
        const { left, width } = plot.getBoundingClientRect();
        this.show(Math.floor(((clientX - left) / width) * this.steps));
      });
    }
    return { ...part, marker, plot, value: html("span", { class: "r whole" }) };
  }

  show(step) {
    if (step < 0 || step >= this.steps) return;
    const { times, now, grain, text } = this.data;
    this.when.textContent = plainTime(times[now + step], grain);
    this.total.textContent = text.forecast[now + step];
    for (const row of this.rows) {
      const sign = !row.isLevel && row.values[step] > 0 ? "+" : "";
      row.value.textContent = sign + row.text[step];
      row.marker.setAttribute("x", step);
    }
  }
}
