// Building the page. Every string becomes a text node, so no name can turn into markup.

const HYPHENATED_NUMBER = /(\d[\d.]*e-\d+|\d{4}-\d\d-\d\d)/;

const byId = (id) => document.getElementById(id);
const thousands = (count) => count.toLocaleString("en");

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  for (const child of children.flat()) if (child) node.append(child);
  return node;
}

function html(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

function svg(tag, attributes = {}, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

function button(label, onClick) {
  const node = html("button", { type: "button" }, label);
  node.addEventListener("click", onClick);
  return node;
}

/** Text in which no number breaks at its hyphen. */
function prose(text) {
  const parts = text.split(HYPHENATED_NUMBER);
  return parts.map((part, at) => (at % 2 ? html("span", { class: "whole" }, part) : part));
}

/** Cells are text or nodes. `align` has a letter per column: l for text, r for numbers. */
function table([header, align, rows]) {
  const heading = (name, at) => html("th", { class: align[at] }, name);
  const cell = (content, at) => {
    const attributes = { class: align[at], "data-label": header[at] };
    return html("td", attributes, typeof content === "string" ? prose(content) : content);
  };
  return html(
    "table",
    {},
    html("thead", {}, html("tr", {}, header.map(heading))),
    html(
      "tbody",
      {},
      rows.map((row) => html("tr", {}, row.map(cell))),
    ),
  );
}

/** A table's content with one more column, unless that would be empty. */
function withColumn([header, align, rows], name, cells, side = "l") {
  if (!cells.some(Boolean)) return [header, align, rows];
  return [[...header, name], align + side, rows.map((row, at) => [...row, cells[at]])];
}

/** Stacks the cells of each table that is too wide for the screen. */
function fitTables() {
  for (const node of document.querySelectorAll("table")) {
    node.classList.remove("stacked");
    node.classList.toggle("stacked", node.offsetWidth > node.parentElement.clientWidth);
  }
}
