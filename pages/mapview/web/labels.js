// Draws the description's text layers on a 2D canvas. deck.gl sets text letter by letter, which
// breaks Arabic and the scripts of South Asia, whereas the browser shapes every script.
import { clearedContext, fetchJson, html, within } from "./dom.js";

// One district is named for so many square pixels, and names keep clear of up to so many sites.
const DISTRICT_AREA_PX = 20000;
const FEW_SITES = 150;
const LONGEST_NAME = 30;

export const MARKER_LAYERS = ["sites", "changed sites"];
export const isText = (layer) => layer["@@type"] === "TextLayer";
const isMarkers = ({ id }) => MARKER_LAYERS.some((name) => id.startsWith(name));
const css = ([red, green, blue, alpha = 255]) => `rgb(${red} ${green} ${blue} / ${alpha / 255})`;
const inside = ({ width, height }, [x, y]) => x >= 0 && x <= width && y >= 0 && y <= height;
const overlap = (a, b) => Math.abs(a.x - b.x) < a.halfWidth + b.halfWidth && Math.abs(a.y - b.y) < a.halfHeight + b.halfHeight;

export class Labels {
  element = html("canvas", { className: "pmcd-overlay" });
  #rows = new Map();
  #layers = [];

  constructor(redraw) {
    this.redraw = redraw;
  }

  describe({ layers }) {
    this.#layers = layers;
    const urls = layers.filter((layer) => isText(layer) || isMarkers(layer)).map(({ data }) => data);
    for (const url of urls.filter((one) => !this.#rows.has(one))) {
      fetchJson(url).then((rows) => this.#rows.has(url) && this.#rows.set(url, rows) && this.redraw());
    }
    this.#rows = new Map(urls.map((url) => [url, this.#rows.get(url) ?? []]));
  }

  draw(viewports) {
    const context = clearedContext(this.element);
    const family = getComputedStyle(this.element).fontFamily;
    for (const viewport of viewports) {
      const shown = this.#layers.filter(({ shownIn = viewport.id, fromZoom = 0 }) => shownIn === viewport.id && viewport.zoom >= fromZoom);
      const markers = shown.filter(isMarkers).flatMap((layer) => this.#visible(layer, viewport));
      const sites = markers.length > FEW_SITES ? [] : markers.map(({ x, y }) => ({ x, y, halfWidth: 6, halfHeight: 6 }));
      const taken = [];
      within(context, viewport, () => {
        for (const layer of shown.filter(isText)) {
          const font = `${layer.fontWeight ?? 400} ${layer.getSize}px ${family}`;
          Object.assign(context, { font, fillStyle: css(layer.getColor), strokeStyle: css(layer.outlineColor) });
          Object.assign(context, { lineWidth: 3, lineJoin: "round", textAlign: "center", textBaseline: "middle" });
          const labels = this.#visible(layer, viewport);
          const shift = layer.getPixelOffset ?? [0, 0.5];
          for (const label of layer.extensions ? spaced(context, labels, viewport, sites, taken) : labels) drawLabel(context, label, shift);
        }
      });
    }
  }

  #visible({ data }, viewport) {
    const [west, south, east, north] = viewport.getBounds();
    return this.#rows
      .get(data)
      .filter(({ position: [lon, lat] }) => lon > west && lon < east && lat > south && lat < north)
      .map((row) => {
        const [x, y] = viewport.project(row.position);
        return { ...row, x, y };
      });
  }
}

// Yields the first labels that fit without touching each other. Those of streets have an angle.
function* spaced(context, labels, viewport, sites, taken) {
  let room = (viewport.width * viewport.height) / DISTRICT_AREA_PX;
  for (const label of labels) {
    const isStreet = "angle" in label;
    if (!isStreet && room < 1) return;
    const text = label.text.length > LONGEST_NAME ? `${label.text.slice(0, LONGEST_NAME - 2)}…` : label.text;
    const [half, turn] = [context.measureText(text).width / 2, ((label.angle ?? 0) * Math.PI) / 180];
    const box = { x: label.x, halfWidth: half * Math.cos(turn) + 3, halfHeight: half * Math.abs(Math.sin(turn)) + 6 };
    const heights = (isStreet ? [0] : [0, 7, -7, 13, -13, 19, -19]).map((shift) => label.y + shift);
    box.y = heights.find((y) => !sites.some((site) => overlap(site, { ...box, y })));
    if (box.y === undefined) continue;
    const fits = [-1, 1].every((side) => inside(viewport, [box.x + side * box.halfWidth, box.y + side * box.halfHeight]));
    const padded = { ...box, y: label.y, halfHeight: box.halfHeight + (isStreet ? 2 : 11) };
    if (!fits || taken.some((other) => overlap(other, padded))) continue;
    taken.push(padded);
    room--;
    yield { ...box, text, turn };
  }
}

function drawLabel(context, { text, x, y, turn = 0 }, shift) {
  context.save();
  context.translate(x, y);
  context.rotate(-turn);
  context.strokeText(text, ...shift);
  context.fillText(text, ...shift);
  context.restore();
}
