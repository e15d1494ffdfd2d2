// Where a chart's ticks go, and what they say.

const SECOND = 1000;
const MINUTE = 60 * SECOND;
const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;
const ROUND_NUMBERS = Array.from(
  { length: 36 },
  (_, at) => [1, 2, 5][at % 3] * 10 ** Math.floor(at / 3),
);
const SUFFIXES = [
  [1e9, "bn"],
  [1e6, "m"],
];

/** Round values from at most `low` to at least `high`, each with its label. */
function valueTicks(low, high, unit) {
  if (high - low <= 1e-12 * Math.abs(high)) {
    const margin = Math.abs(high) / 10 || 1;
    [low, high] = [high && low - margin, high + margin];
  }
  const power = 10 ** Math.floor(Math.log10((high - low) / 6));
  const step = power * [1, 2, 5, 10].find((factor) => (high - low) / (factor * power) <= 6);
  const first = Math.floor(low / step + 1e-9);
  const count = Math.ceil(high / step - 1e-9) - first + 1;
  const values = Array.from({ length: count }, (_, at) =>
    Number(((first + at) * step).toPrecision(14)),
  );
  const size = Math.max(-values[0], values.at(-1));
  return values.map((value) => ({ value, label: tickLabel(value, size, step) + unit }));
}

function tickLabel(value, size, step) {
  if (value === 0) return "0";
  if (size < 1e-3 || size >= 1e12) return value.toExponential();
  const [unit, suffix] = SUFFIXES.find(([unit]) => size >= unit && step >= unit / 100) ?? [1, ""];
  return (value / unit).toLocaleString("en", { maximumSignificantDigits: 14 }) + suffix;
}

/** Ways to part time into periods, finest first: a period's number, and the label of its start. */
function periodsOf(grain) {
  const every = (sizes, count, label) =>
    sizes.map((size) => ({ number: (time) => Math.floor(count(time) / size), label }));
  if (grain === "step") return every(ROUND_NUMBERS, (step) => step, String);
  const years = every(ROUND_NUMBERS, yearOf, (time) => `${yearOf(time)}`);
  const months = every([1, 2, 3, 6], monthsOf, (time) => `${monthName(time)} ${yearOf(time)}`);
  const sinceMonday = (time) => time - 4 * DAY;
  const days = every([DAY, 2 * DAY, 7 * DAY, 14 * DAY], sinceMonday, dayAndMonth);
  const timeOfDay = (time) => (time % DAY ? clock(time, grain) : dayAndMonth(time));
  const spans = [
    100,
    SECOND,
    10 * SECOND,
    MINUTE,
    5 * MINUTE,
    15 * MINUTE,
    HOUR,
    3 * HOUR,
    6 * HOUR,
    12 * HOUR,
  ];
  if (grain === "year") return years;
  if (grain === "quarter" || grain === "month") return [...months, ...years];
  if (grain === "week" || grain === "day") return [...days, ...months, ...years];
  return [...every(spans, (time) => time, timeOfDay), ...days, ...months, ...years];
}

/** The places among `times` where a period starts, for the finest period that leaves room. */
function timeTicks(times, grain, pixelsPerStep) {
  for (const { number, label } of periodsOf(grain)) {
    const ticks = [];
    for (let at = 1; at < times.length; at++) {
      if (number(times[at]) !== number(times[at - 1])) ticks.push({ at, label: label(times[at]) });
    }
    const crowded = (tick, before) =>
      (tick.at - before.at) * pixelsPerStep < 7 * tick.label.length + 18;
    if (!ticks.slice(1).some((tick, place) => crowded(tick, ticks[place]))) return ticks;
  }
  return [];
}
