// The address holds the open series, its chart's view and the list's settings, so that reloading,
// bookmarks and the Back button all work. It has ids and times, which outlast an update.

const readAddress = () => Object.fromEntries(new URLSearchParams(location.hash.slice(1)));

/** The present address with these changes. An empty setting is left out. */
function addressWith(changes) {
  const settings = Object.entries({ ...readAddress(), ...changes });
  const kept = settings.filter(([name, value]) => (name === "series" ? value != null : value));
  return `#${new URLSearchParams(kept)}`;
}

/** Changes the address without adding a step for the Back button. */
const amendAddress = (changes) => history.replaceState(null, "", addressWith(changes));

const keyOf = (row) => row.key || row.id;
const FRESH_CHART = { from: "", to: "", at: "", past: "" };

/** To a series by its key, and to the point at a `time` in its chart, if one is given. */
function linkToKey(key, label, time = "") {
  const href = addressWith({ ...FRESH_CHART, series: key, list: "", at: `${time}` });
  return html("a", { href }, label);
}

const linkTo = (row, label = row.id) => linkToKey(keyOf(row), label);

/** A page with totals opens on the grand total, so its list needs an address of its own. */
const listAddress = () => addressWith({ ...FRESH_CHART, series: null, list: "all" });
