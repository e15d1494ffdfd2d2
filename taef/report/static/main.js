// Starts the page. The address names the open series, so links and the Back button work.

let openChart = null;

async function startOne(contents) {
  openChart = showView(byId("series"), await readView(0, contents.viewsPerBlock));
}

function startMany(contents) {
  const rows = readRows(contents);
  const list = new SeriesList(rows, contents.statuses);
  const addressed = () => rows[Number(location.hash.slice(1)) - 1];
  let open;

  async function follow() {
    const row = addressed();
    const charted = row && row.place < contents.charted;
    const view = charted
      ? await readView(row.place, contents.viewsPerBlock)
      : row && briefView(row);
    if (row !== addressed()) return; // the reader has moved on
    byId("overview").hidden = Boolean(row);
    byId("series").hidden = !row;
    if (row) {
      const title = html("h1", { tabindex: -1 }, row.id);
      openChart = showView(byId("series"), view, [list.navigation(row), title]);
      title.focus();
      scrollTo(0, 0);
    } else if (open) {
      openChart = null;
      list.focusOn(open);
    }
    open = row;
  }

  history.scrollRestoration = "manual";
  addEventListener("hashchange", follow);
  addEventListener("keydown", (event) => {
    if (event.key === "Escape" && open) location.hash = "";
  });
  follow();
}

if (byId("contents")) {
  const start = byId("list") ? startMany : startOne;
  start(JSON.parse(byId("contents").textContent));
}
fitTables();
document.addEventListener("toggle", fitTables, { capture: true });
addEventListener("resize", () => {
  openChart?.draw();
  fitTables();
});
