// Puts the parts of the maps together, and tells the server what the visitor chooses.
// The camera, the layout, the opacity and the table's order never leave the browser.
import { tilesAnswer } from "./basemap.js";
import { Details } from "./details.js";
import { button, fetchJson, html, refill, showAmount } from "./dom.js";
import { Frames } from "./frames.js";
import { Labels, MARKER_LAYERS } from "./labels.js";
import { legend } from "./legend.js";
import { hasWebGl, LinkedDeck } from "./linked_deck.js";
import { MovingSites } from "./moving_sites.js";
import { Player } from "./player.js";
import { Search } from "./search.js";
import { FacilityTable } from "./table.js";
import { Toolbar } from "./toolbar.js";

const PHONE_PX = 520;
const TALLEST_LEGEND_PX = 120;
const SLIP_PX = 5;
const KEYBOARD_HELP = "Maps. The arrow keys pan, plus and minus zoom, and Enter selects the place in the middle.";
// These choices last as long as the tab, on every page.
const preferences = { layout: null, opacity: null, hasTable: false };

export class Explorer {
  // The id of the latest selection, until the server has answered it.
  #pending = null;
  #switched = {};

  constructor(root) {
    this.root = root;
    this.search = new Search((entry) => this.#showFound(entry));
    this.table = new FacilityTable((row) => this.#showFound({ row }));
    this.details = new Details({ onClose: () => this.#select(null), onAction: (label) => this.#act(label) });
    this.frames = new Frames(() => this.#arrange());
    this.labels = new Labels(() => this.#drawOverlays());
    this.toolbar = new Toolbar(this.search.element, {
      onView: (name) => this.#tell("view", { name }),
      onLayer: (name, isOn) => this.#tell("layers", { switched: Object.assign(this.#switched, { [name]: isOn }) }),
      onOpacity: (opacity) => this.#prefer({ opacity }),
      onLayout: (layout) => this.#prefer({ layout }),
      onTable: () => this.#prefer({ hasTable: !preferences.hasTable }),
    });
    this.canvas = html("canvas", { className: "pmcd-deck", role: "application", ariaLabel: KEYBOARD_HELP, tabIndex: 0 });
    this.tools = html(
      "div",
      { className: "pmcd-tools" },
      button("Zoom in", "M11 5h2v6h6v2h-6v6h-2v-6H5v-2h6z", () => this.deck.zoomBy(1)),
      button("Zoom out", "M5 11h14v2H5z", () => this.deck.zoomBy(-1)),
      button("Show the whole region", "M12 3l9 8h-3v9h-5v-6h-2v6H6v-9H3z", () => this.deck.showRegion()),
      button("Full screen", "M4 4h6v2H6v4H4zm10 0h6v6h-2V6h-4zM4 14h2v4h4v2H4zm14 0h2v6h-6v-2h4z", () => this.#toggleFullScreen()),
    );
    this.tooltip = html("div", { className: "pmcd-tooltip", hidden: true });
    this.credit = html("div", { className: "pmcd-credit" });
    this.legend = html("div", { className: "pmcd-legend" });
    const parts = [this.canvas, this.labels.element, this.frames.element, this.frames.handle, this.tools, this.credit, this.tooltip];
    this.maps = html("div", { className: "pmcd-maps" }, ...parts);
    this.body = html("div", { className: "pmcd-body" }, this.maps, this.table.element, this.details.element);
    root.replaceChildren(this.toolbar.element, this.body, this.legend);
    root.addEventListener("keydown", ({ key }) => {
      if (key === "Escape" && !this.details.element.hidden) this.#select(null);
    });
    if (hasWebGl()) this.#startDeck();
    this.resizing = new ResizeObserver(() => this.#arrange());
    this.resizing.observe(this.frames.element);
    // Streamlit gives no word when the theme changes.
    this.themeWatch = setInterval(() => this.spec && this.theme !== this.#theme() && this.#paint(), 400);
  }

  update(spec, setState) {
    Object.assign(this, { spec, setState });
    this.toolbar.update(spec);
    this.search.update(spec);
    this.tractTrips = spec.tractTrips.map((trips) => ({ ...trips, values: fetchJson(trips.values) }));
    this.frames.update(spec.panels);
    if (spec.playback) this.#updatePlayback();
    if (spec.answered === this.#pending) this.#pending = null;
    if (this.#pending === null) this.details.show(spec.details);
    if (!this.deck) this.#showStaticFigure();
    this.#arrange();
    this.#paint();
    this.#followDistrict();
    this.#probeTiles();
  }

  destroy() {
    if (this.isDestroyed) return;
    this.isDestroyed = true;
    clearInterval(this.themeWatch);
    this.resizing.disconnect();
    this.toolbar.destroy();
    this.player?.destroy();
    this.deck?.deck.finalize();
    // Browsers allow only a few WebGL contexts at once.
    if (this.deck) this.canvas.getContext("webgl2")?.getExtension("WEBGL_lose_context")?.loseContext();
  }

  // The id makes every message differ from the last, so that Streamlit passes it on.
  #tell(name, message) {
    const id = Math.random();
    this.setState(name, { ...message, id });
    return id;
  }

  #startDeck() {
    this.deck = new LinkedDeck(this.canvas, {
      onRender: () => this.#rendered(),
      onHover: (info) => this.#hover(info),
      getCursor: ({ isDragging }) => (isDragging ? "grabbing" : this.isOverMarker ? "pointer" : "grab"),
    });
    let pressed;
    this.canvas.addEventListener("pointerdown", (event) => {
      pressed = event;
      this.tooltip.hidden = true;
    });
    // deck.gl's own click is a timed gesture, which one slow frame can make it miss.
    this.canvas.addEventListener("click", (event) => {
      if (!pressed || Math.hypot(event.x - pressed.x, event.y - pressed.y) > SLIP_PX) return;
      if (event.detail > 1) this.#select(null);
      else this.#click(event.offsetX, event.offsetY);
    });
    this.canvas.addEventListener("keydown", (event) => {
      if (event.key.startsWith("Arrow")) event.preventDefault();
      const { x, y, width, height, shift } = this.deck.boxes.at(-1);
      if (event.key === "Enter") this.#click(x + width / 2 - shift, y + height / 2);
    });
  }

  #prefer(choice) {
    Object.assign(preferences, choice);
    this.#arrange();
    this.#fade();
  }

  #toggleFullScreen() {
    if (document.fullscreenElement) document.exitFullscreen();
    else if (this.root.requestFullscreen) this.root.requestFullscreen();
    // An iPhone lets only videos fill the screen.
    else this.root.classList.toggle("pmcd-filled");
  }

  #arrange() {
    const { spec } = this;
    if (!spec) return;
    const usual = this.root.clientWidth < PHONE_PX ? "swipe" : "side";
    const layout = spec.panels.length === 2 ? (preferences.layout ?? usual) : "side";
    const isTall = spec.panels.length > 2;
    this.table.element.hidden = !(spec.table && preferences.hasTable);
    this.table.update(spec.table, spec.details?.row);
    this.toolbar.show(layout, preferences.hasTable);
    this.root.classList.toggle("pmcd-tall", isTall);
    const [boxes, size] = this.frames.arrange(layout, this.maps.getBoundingClientRect());
    this.tools.style.top = `${boxes[0].y + 9}px`;
    const key = JSON.stringify([spec.region.key, boxes]);
    if (key === this.arrangedKey || !this.deck) return;
    this.arrangedKey = key;
    this.root.ariaBusy = "true";
    this.deck.arrange(spec.region, boxes, size, isTall);
  }

  #theme() {
    const [red, green, blue] = getComputedStyle(this.legend).color.match(/[\d.]+/g)?.map(Number) ?? [];
    return red + green + blue > 384 ? "dark" : "light";
  }

  #paint() {
    const { spec } = this;
    this.theme = this.#theme();
    this.root.classList.toggle("pmcd-dark", this.theme === "dark");
    refill(this.legend, [spec.scales, spec.keys, spec.explanation, this.theme], () => legend(spec, this.theme, this.player?.verdict));
    // The legend's room never shrinks, so that the maps stay put as views change.
    this.legendPx = Math.min(Math.max(this.legendPx ?? 64, this.legend.offsetHeight), TALLEST_LEGEND_PX);
    this.root.style.setProperty("--legend", `${this.legendPx}px`);
    const hasTiles = Boolean(spec.tiles) && this.answeringTiles === spec.tiles.url;
    const { text, url } = spec.region.credit;
    const tileCredit = hasTiles && spec.tiles.credit !== text ? spec.tiles.credit + (text && " · ") : "";
    refill(this.credit, [tileCredit, text], () => [tileCredit, ...(text ? [html("a", { href: url, target: "_blank", rel: "noreferrer" }, text)] : [])]);
    // Most updates leave the description as it is, and then nothing is drawn again.
    const description = spec.decks[this.theme];
    const key = JSON.stringify([description, hasTiles]);
    if (key !== this.paintedKey && this.deck) {
      this.paintedKey = key;
      this.root.ariaBusy = "true";
      this.labels.describe(description);
      this.deck.describe(description, this.theme, hasTiles);
    } else if (this.root.ariaBusy === "false") this.#rendered();
    this.#fade();
  }

  // Until the visitor sets it, the field fades as the map comes closer and streets matter more.
  #fade() {
    if (!this.deck) return;
    const closeness = Math.min(Math.max((this.deck.camera.zoom - 12) / 3, 0), 1);
    const opacity = preferences.opacity ?? Math.round(19 - 6 * closeness) / 20;
    this.toolbar.opacity.value = 100 * opacity;
    this.deck.opacity = opacity;
  }

  #rendered() {
    const [viewport] = this.deck.viewports;
    if (!viewport) return;
    this.frames.setScaleBars(viewport.metersPerPixel, this.spec.unit);
    this.#drawOverlays();
    this.#fade();
    if (!this.deck.isLoaded) return;
    this.root.ariaBusy = "false";
    this.root.dataset.drawn = this.spec.panels.filter((panel) => panel.isDrawn).length;
  }

  #drawOverlays() {
    this.labels.draw(this.deck.viewports);
    this.#drawPlayback();
  }

  #updatePlayback() {
    if (!this.player) {
      this.moving = new MovingSites(() => this.#drawPlayback());
      this.player = new Player(this.root, () => this.#drawPlayback());
      this.labels.element.after(this.moving.element);
      this.toolbar.element.prepend(this.player.controls);
      this.body.append(this.player.charts.element);
    }
    this.player.update(this.spec);
    this.#drawPlayback();
  }

  #drawPlayback() {
    if (!this.player) return;
    this.scenes = this.frames.panels.map((panel, number) => {
      const scene = this.player.scene(number);
      if (scene) [panel.figure.textContent, panel.message.textContent] = [scene.figure, ""];
      return scene;
    });
    this.moving.draw(this.deck?.viewports ?? [], this.scenes, this.spec, this.theme);
  }

  async #probeTiles() {
    const url = this.spec.tiles?.url;
    if (!url || url === this.probedTiles || !this.deck) return;
    this.probedTiles = url;
    if (!(await tilesAnswer(url))) return this.#tell("offline", {});
    this.answeringTiles = url;
    this.#paint();
  }

  #showStaticFigure() {
    const { figure, panels } = this.spec;
    this.root.classList.add("pmcd-static");
    if (!figure) return this.#tell("no_webgl", {});
    const sentence = "This browser has no WebGL, so the maps are a still picture. Turn on graphics acceleration to explore them.";
    this.picture ??= this.maps.appendChild(html("figure"));
    const alt = panels.map((panel) => panel.description).join(" ");
    refill(this.picture, figure, () => [html("figcaption", {}, sentence), html("img", { src: figure, alt })]);
  }

  #followDistrict() {
    const { district } = this.spec;
    if (district?.name === this.root.dataset.district) return;
    if (district) this.root.dataset.district = district.name;
    else delete this.root.dataset.district;
    if (district) this.deck?.showBounds(district.bounds);
    else this.deck?.showRegion();
    if (this.root.dataset.drawn) this.maps.scrollIntoView({ block: "nearest", behavior: "smooth" });
  }

  // The view under a pixel of the canvas, with the number of its panel.
  #viewAt(x, y) {
    const viewport = this.deck.viewports.find((one) => one.containsPixel({ x, y }));
    return viewport && { viewport, panel: Number(viewport.id.slice("map".length)), at: [x - viewport.x, y - viewport.y] };
  }

  #click(x, y) {
    const { viewport, panel, at } = this.#viewAt(x, y) ?? {};
    if (!viewport) return;
    if (this.player) {
      const site = this.moving.siteAt(viewport, ...at);
      if (site !== undefined && this.spec.playback.isClickable) this.#tell("selected", { panel, site, step: this.player.hold(panel) });
      return;
    }
    const marker = this.deck.pick(x, y, MARKER_LAYERS)?.object;
    const candidate = !marker && this.deck.pick(x, y, ["candidates"])?.object;
    const kind = marker ? "marker" : candidate ? "candidate" : "place";
    this.#select({ kind, panel, position: marker?.position || candidate || viewport.unproject(at) });
    // The card keeps clear of the place, on this map and on the other.
    this.details.element.dataset.corner = `${at[1] > viewport.height / 2 ? "top" : "bottom"} ${x < this.maps.clientWidth / 2 ? "right" : "left"}`;
  }

  #showFound({ name, bounds, row, position }) {
    this.details.element.dataset.corner = "bottom left";
    const panel = row?.panel ?? Math.min(this.spec.panels.length - 1, 1);
    if (bounds ?? row?.bounds) this.deck?.showBounds(bounds ?? row.bounds);
    else this.deck?.showPlace(position);
    if (this.player) return;
    this.#select(bounds ? { kind: "district", name } : { kind: row ? "marker" : "place", panel, name, position: row?.position ?? position });
  }

  #select(selection) {
    this.#pending = this.#tell("selected", { ...selection, context: this.spec.context });
    this.details.show(selection && selection.kind !== "district" && { title: "Measuring…" });
  }

  #act(label) {
    this.#pending = this.#tell("action", { label });
    this.details.show(null);
  }

  async #hover({ x, y, object, layer }) {
    const view = this.#viewAt(x, y);
    const site = view && this.moving?.siteAt(view.viewport, ...view.at);
    const text = this.scenes?.[view?.panel]?.sites[site]?.tooltip ?? object?.tooltip ?? (object && "Candidate site");
    this.isOverMarker = site !== undefined || (Boolean(layer) && layer.id !== "tract tooltips");
    this.hovered = object;
    const trips = site === undefined && object?.tract !== undefined ? await this.#tractTrips(object.tract) : [];
    if (this.hovered !== object) return;
    this.tooltip.hidden = !text;
    if (!text) return;
    this.tooltip.replaceChildren(...[...text.split("\n"), ...trips].map((line) => html("div", { dir: "auto" }, line)));
    const { offsetWidth: width, offsetHeight: height } = this.tooltip;
    this.tooltip.style.left = `${Math.max(x + 14 + width > this.maps.clientWidth ? x - 14 - width : x + 14, 0)}px`;
    this.tooltip.style.top = `${Math.min(y + 14, this.maps.clientHeight - height)}px`;
  }

  #tractTrips(tract) {
    const line = async ({ label, values, unit }) => {
      const mean = (await values)[tract];
      return `${label}: ${mean === null ? "no trips" : showAmount(mean, unit)}`;
    };
    return Promise.all(this.tractTrips.map(line));
  }
}
