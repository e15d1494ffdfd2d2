// The address holds the open series and the list's settings, so that reloading, bookmarks and the
// Back button all work. It names a series by its id, which outlasts an update of the model.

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
const linkTo = (row, label = row.id) =>
  html("a", { href: addressWith({ series: keyOf(row), list: "" }) }, label);

/** A page with totals opens on the grand total, so its list needs an address of its own. */
const listAddress = () => addressWith({ series: null, list: "all" });
