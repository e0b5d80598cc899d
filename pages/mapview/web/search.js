// A search box for facilities, districts, streets and coordinates. It uses no outside service.
import { fetchJson, html } from "./dom.js";

const MOST_RESULTS = 8;
const NUMBER = String.raw`([-+−]?\d+(?:\.\d+)?)\s*°?\s*([nsew]?)`;
const COORDINATES = new RegExp(String.raw`^\(?\s*${NUMBER}(?:\s*[,;]\s*|\s+)${NUMBER}\s*\)?$`);

const folded = (text) => text.normalize("NFKD").replace(/[\p{M}\u2060]/gu, "").toLowerCase();

export class Search {
  #results = [];
  #active = 0;

  // `onChoose` gets an entry, which has `bounds` (a district), a `row` of the table or a `position`.
  constructor(onChoose) {
    this.onChoose = onChoose;
    this.list = html("div", { className: "pmcd-menu", role: "listbox", id: `pmcd-results-${Math.random()}`, ariaLabel: "Places found", hidden: true });
    this.input = html("input", {
      type: "search",
      role: "combobox",
      ariaLabel: "Find on the map",
      ariaExpanded: "false",
      placeholder: "Find a place",
      title: "A facility, a district, a street, or a latitude and longitude",
      autocomplete: "off",
      oninput: () => this.#search(),
      onkeydown: (event) => this.#press(event),
      onblur: () => this.#close(),
    });
    this.input.setAttribute("aria-controls", this.list.id);
    this.element = html("div", { className: "pmcd-dropdown pmcd-search" }, this.input, this.list);
  }

  update({ region, table }) {
    const key = JSON.stringify([region.key, region.districts, region.streets, table?.rows]);
    if (key !== this.key) Object.assign(this, { key, region, table, entries: null });
  }

  async #load() {
    const [rows, districts, streets] = await Promise.all([this.table?.rows, this.region.districts, this.region.streets].map((url) => (url ? fetchJson(url) : [])));
    // A street is listed once in each district, at its longest piece, which comes first.
    const pieces = new Map(streets.toReversed().map((street) => [`${street.text}\n${street.district}`, street]));
    return [
      ...districts.map(({ name, bounds }) => ({ name, note: "District", bounds })),
      ...rows.map((row) => ({ name: row.name, note: row.note || "Facility", row })),
      ...[...pieces.values()].reverse().map(({ text, district, position }) => ({ name: text, note: district ? `Street in ${district}` : "Street", position })),
    ].map((entry) => ({ ...entry, words: folded(entry.name) }));
  }

  async #search() {
    this.entries ??= this.#load();
    const entries = await this.entries;
    const query = folded(this.input.value).trim();
    if (!query) return this.#close();
    const words = query.split(/\s+/);
    const rank = (entry) => (entry.words === query ? 0 : entry.words.startsWith(query) ? 1 : 2);
    const matches = entries.filter((entry) => words.every((word) => entry.words.includes(word))).sort((a, b) => rank(a) - rank(b));
    this.#results = [...coordinatesIn(query, this.region.frame), ...matches].slice(0, MOST_RESULTS);
    this.#show(0);
  }

  #show(active) {
    this.#active = active;
    const options = this.#results.map((entry, number) => {
      const onpointerdown = (event) => {
        event.preventDefault();
        this.#choose(entry);
      };
      const properties = { role: "option", id: `${this.list.id}-${number}`, ariaSelected: String(number === active), onpointerdown };
      return html("div", properties, html("span", { dir: "auto" }, entry.name), html("small", {}, entry.note));
    });
    this.list.replaceChildren(...(options.length ? options : [html("p", {}, "Nothing here has that name. Try a latitude and longitude.")]));
    this.list.hidden = false;
    this.input.ariaExpanded = "true";
    this.input.setAttribute("aria-activedescendant", options[active]?.id ?? "");
  }

  async #press(event) {
    const [step, count] = [{ ArrowDown: 1, ArrowUp: -1 }[event.key], this.#results.length];
    if (event.key === "Escape") this.#close();
    if (step && count) {
      event.preventDefault();
      this.#show((this.#active + step + count) % count);
    }
    if (event.key !== "Enter") return;
    if (this.list.hidden) await this.#search();
    if (this.#results.length) this.#choose(this.#results[this.#active]);
  }

  #choose(entry) {
    this.input.value = entry.name;
    this.#close();
    this.onChoose(entry);
  }

  #close() {
    this.#results = [];
    this.list.hidden = true;
    this.input.ariaExpanded = "false";
  }
}

// Two numbers are read in the order that puts them nearer the region, unless letters say which is which.
function coordinatesIn(query, [west, south, east, north]) {
  const [, first, firstLetter, second, secondLetter] = query.match(COORDINATES) ?? [];
  if (!first) return [];
  const signed = (text, letter) => Number(text.replace("−", "-")) * (/[sw]/.test(letter) ? -1 : 1);
  const [a, b] = [signed(first, firstLetter), signed(second, secondLetter)];
  const middle = (west + east) / 2;
  const orders = /[ns]/.test(firstLetter) ? [[b, a]] : /[ew]/.test(firstLetter) ? [[a, b]] : [[b, a], [a, b]];
  const gap = ([lon, lat]) => Math.hypot(lon - middle, lat - (south + north) / 2);
  return orders
    .filter(([lon, lat]) => Math.abs(lat) < 85 && Math.abs(lon) <= 180)
    .map(([lon, lat]) => ({ name: `${lat}, ${lon}`, note: "Latitude, longitude", position: [lon + 360 * Math.round((middle - lon) / 360), lat] }))
    .sort((one, other) => gap(one.position) - gap(other.position))
    .slice(0, 1);
}
