// Times as a planner writes them, as in dates.py. A time is the local clock's reading in
// milliseconds, so it is read as UTC and the reader's own zone plays no part.

const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const WEEKDAYS = ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"];
const CLOCK_DIGITS = { minute: 5, second: 8, instant: 12 };

const yearOf = (time) => new Date(time).getUTCFullYear();
const monthsOf = (time) => 12 * yearOf(time) + new Date(time).getUTCMonth();
const monthName = (time) => MONTHS[monthsOf(time) % 12];
const dayAndMonth = (time) => `${new Date(time).getUTCDate()} ${monthName(time)}`;
const clock = (time, grain) => new Date(time).toISOString().slice(11, 11 + CLOCK_DIGITS[grain]);

function plainTime(time, grain) {
  if (grain === "step") return `step ${time}`;
  const year = yearOf(time);
  if (grain === "year") return `${year}`;
  if (grain === "quarter") return `Q${Math.floor((monthsOf(time) % 12) / 3) + 1} ${year}`;
  if (grain === "month") return `${monthName(time)} ${year}`;
  if (grain === "week") return `${dayAndMonth(time)} ${year}`;
  const day = `${WEEKDAYS[new Date(time).getUTCDay()]} ${dayAndMonth(time)} ${year}`;
  return grain === "day" ? day : `${day} ${clock(time, grain)}`;
}
