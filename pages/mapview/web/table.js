// The sortable table of facilities beside the maps.
import { fetchJson, html } from "./dom.js";

// More rows than this would make the page slow. Sorting and the search box reach the rest.
const MOST_ROWS = 400;

export class FacilityTable {
  element = html("div", { className: "pmcd-table", hidden: true });
  #rows = [];
  #order = { column: 1, sign: -1 };

  constructor(onChoose) {
    this.onChoose = onChoose;
  }

  // Each row has `cells` of text and `values` to sort them by, with null for a blank.
  async update(table, selectedKey) {
    const key = JSON.stringify(table);
    const isNew = key !== this.key;
    const isOtherRow = selectedKey !== this.selectedKey;
    if (this.element.hidden || !(isNew || isOtherRow)) return;
    Object.assign(this, { key, table, selectedKey });
    const rows = await fetchJson(table.rows);
    if (key !== this.key) return;
    this.#rows = rows;
    this.#draw();
    const row = this.element.querySelector("[aria-selected=true]");
    const [top, { scrollTop, clientHeight }] = [row?.offsetTop, this.element];
    if (top < scrollTop + 60 || top > scrollTop + clientHeight - 40) this.element.scrollTop = top - clientHeight / 2;
  }

  #draw() {
    const { column, sign } = this.#order;
    const compare = (a, b) => (a === null || b === null ? (a === null) - (b === null) : sign * (column ? a - b : a.localeCompare(b, undefined, { numeric: true })));
    const sorted = this.#rows.toSorted((a, b) => compare(a.values[column] ?? null, b.values[column] ?? null));
    const shown = sorted.filter((row, number) => number < MOST_ROWS || row.key === this.selectedKey);
    const more = shown.length < sorted.length ? [html("p", {}, `The first ${MOST_ROWS} of ${sorted.length.toLocaleString("en-US")}. Sort or search for others.`)] : [];
    const focused = this.element.contains(document.activeElement) && document.activeElement.value;
    const head = html("thead", {}, html("tr", {}, ...this.table.columns.map((label, number) => this.#heading(label, number))));
    this.element.replaceChildren(html("table", { ariaLabel: "Facilities" }, head, html("tbody", {}, ...shown.map((row) => this.#row(row)))), ...more);
    if (focused) [...this.element.querySelectorAll("button")].find(({ value }) => value === focused)?.focus({ preventScroll: true });
  }

  #heading(label, column) {
    const isSorted = column === this.#order.column;
    const onclick = () => {
      this.#order = { column, sign: isSorted ? -this.#order.sign : column ? -1 : 1 };
      this.#draw();
    };
    const ariaSort = isSorted ? (this.#order.sign > 0 ? "ascending" : "descending") : null;
    return html("th", { scope: "col", ariaSort }, html("button", { type: "button", value: `column ${column}`, onclick }, label));
  }

  #row(row) {
    const [name, ...figures] = row.cells;
    const first = html("td", {}, html("button", { type: "button", dir: "auto", value: row.key }, name), row.note ? html("small", {}, row.note) : "");
    const properties = { ariaSelected: String(row.key === this.selectedKey), onclick: () => this.onChoose(row) };
    return html("tr", properties, first, ...figures.map((text) => html("td", {}, text)));
  }
}
