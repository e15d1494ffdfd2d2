// Starts the page, and shows what its address names.

let featuredChart = null;

async function startOne(contents) {
  const view = await readView(0, contents.viewsPerBlock);
  // The series' own opening sentences give its scores.
  const review = contents.review && { ...contents.review, scores: [] };
  const around = () => ({ notes: contents.notes, review: review?.misses.length || review?.rest.length ? review : null });
  const show = () => showView(byId("series"), view, contents, around);
  addEventListener("hashchange", show);
  show();
}

/** The overview draws the last forecast of the largest series that had one. */
async function showFeatured(rows, { charted, viewsPerBlock }) {
  const row = rows.find(({ cover_text, place }) => cover_text && place < charted);
  if (!row) return;
  const { chart } = await readView(row.place, viewsPerBlock);
  featuredChart = new Chart(readChart(chart));
  const title = html("h2", {}, "The last forecast of ", linkTo(row));
  byId("featured").replaceChildren(title, featuredChart.node);
  byId("featured").hidden = false;
  featuredChart.showLast();
}

function startMany(contents) {
  const rows = readRows(contents);
  const list = new SeriesList(rows, contents);
  const byKey = new Map(rows.map((row) => [keyOf(row), row]));
  const grandTotal = contents.levels?.length ? rows[0] : undefined;
  const addressed = ({ series, list } = readAddress()) =>
    series === undefined && !list ? grandTotal : byKey.get(series);
  const listTitle = document.title;
  let open;

  async function follow() {
    const [address, row] = [readAddress(), addressed()];
    list.follow(address);
    if (contents.review) byId("review").replaceChildren(reviewOf(contents.review));
    const lost = !row && "series" in address;
    byId("lost").textContent = lost ? `This report has no series “${address.series}”.` : "";
    const charted = row && row.place < contents.charted;
    const view = charted
      ? await readView(row.place, contents.viewsPerBlock)
      : row && briefView(row);
    if (row !== addressed()) return; // the reader has moved on
    document.title = row ? row.id : listTitle;
    byId("overview").hidden = Boolean(row);
    byId("series").hidden = !row;
    if (row) {
      const title = html("h1", { tabindex: -1 }, row.id);
      showView(byId("series"), view, contents, () => ({
        heading: [list.navigation(row), title, parentLinks(row, byKey)],
        review: row === grandTotal && contents.review,
        notes: row === grandTotal ? contents.notes : [],
        splits: partSections(row, rows, contents.levels),
      }));
      title.focus();
      scrollTo(0, 0);
    } else if (open) {
      openChart = null;
      featuredChart?.draw();
      list.focusOn(open);
    }
    open = row;
  }

  history.scrollRestoration = "manual";
  addEventListener("hashchange", follow);
  addEventListener("keydown", (event) => {
    if (event.key === "Escape" && open) location.hash = listAddress();
  });
  follow();
  showFeatured(rows, contents);
}

if (byId("contents")) {
  const start = byId("list") ? startMany : startOne;
  start(JSON.parse(byId("contents").textContent));
}
fitTables();
document.addEventListener("toggle", fitTables, { capture: true });
// Paper cannot be unfolded.
addEventListener("beforeprint", () => {
  const closed = document.querySelectorAll("details:not([open])");
  for (const node of closed) node.open = true;
  fitTables();
  addEventListener("afterprint", () => closed.forEach((node) => (node.open = false)), {
    once: true,
  });
});
addEventListener("resize", () => {
  openChart?.draw();
  featuredChart?.draw();
  fitTables();
});
