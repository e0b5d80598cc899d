// Linked maps: one deck.gl canvas with a view for each panel, and one camera for all.
import { button, html, showCount, showDistance } from "./dom.js";
import { basemapLayer, panelLayers } from "./layers.js";
import { legend, setScaleBar } from "./legend.js";
import { Player } from "./player.js";
import { Rings, cellBorders, lineData } from "./shapes.js";
import { Keeper, colourise, unpack } from "./unpack.js";

const { Deck, MapView, WebMercatorViewport } = window.deck;
const REACH_PX = 10;
// Kept for as long as the tab is open, so that pan and zoom survive a change of page.
const cameras = new Map();
const basemapChecks = new Map();

export class MapGrid {
  #unpacked = new Keeper();
  #painted = new Keeper();
  #panels = [];
  #updates = 0;

  constructor(root) {
    this.root = root;
    this.surface = html("div", { className: "pmcd-surface" });
    this.frames = html("div", { className: "pmcd-frames" });
    this.tooltip = html("div", { className: "pmcd-tooltip", hidden: true });
    this.credit = html("div", { className: "pmcd-credit", hidden: true });
    this.legend = html("div", { className: "pmcd-legend" });
    const zoom = (by) => () => this.#moveCamera({ ...this.camera, zoom: this.camera.zoom + by });
    const tools = html(
      "div",
      { className: "pmcd-tools" },
      button("Zoom in", "M11 5h2v6h6v2h-6v6h-2v-6H5v-2h6z", zoom(0.7)),
      button("Zoom out", "M5 11h14v2H5z", zoom(-0.7)),
      button("Show the whole region", "M4 4h6v2H6v4H4zm10 0h6v6h-2V6h-4zM4 14h2v4h4v2H4zm14 0h2v6h-6v-2h4z", () => this.#moveCamera()),
    );
    this.maps = html("div", { className: "pmcd-maps" }, this.surface, this.frames, tools, this.credit, this.tooltip);
    root.replaceChildren(this.maps, this.legend);
    this.deck = new Deck({
      parent: this.surface,
      viewState: { longitude: 0, latitude: 0, zoom: 1 },
      layerFilter: ({ layer, viewport }) => layer.id.startsWith("basemap") || layer.id.startsWith(`${viewport.id}-`),
      getCursor: ({ isDragging }) => (isDragging ? "grabbing" : "inherit"),
      onViewStateChange: ({ viewState: { longitude, latitude, zoom }, interactionState: { isPanning, isZooming } }) => {
        // deck.gl also reports its own adjustments, which must not count as the viewer's choice.
        if (isPanning || isZooming) this.#moveCamera({ longitude, latitude, zoom });
      },
      onAfterRender: () => this.#noteDrawn(),
      onError: (error) => {
        console.error(error);
        this.legend.textContent = `The maps cannot be drawn: ${error.message}. They need a browser with WebGL.`;
      },
    });
    this.#listen();
    this.resizing = new ResizeObserver(() => this.#arrange());
    this.resizing.observe(this.frames);
    // Streamlit gives no word when the theme changes.
    this.themeWatch = setInterval(() => this.spec && this.dark !== this.#isDark() && this.#paint(), 400);
  }

  async update(spec, onClick) {
    const update = ++this.#updates;
    const keep = (key, make) => this.#unpacked.get(key, make);
    const [tracts, outline, films, ...fields] = await Promise.all([
      keep(`tracts ${spec.region.key}`, () => Rings.unpack(spec.region.tracts)),
      keep(`outline ${spec.region.key}`, () => Rings.unpack(spec.region.outline)),
      spec.film && Player.unpack(spec.film),
      ...spec.panels.map(({ field }) => field && keep(field.key, () => unpack(field.levels, Uint8Array))),
    ]);
    if (update !== this.#updates || !this.root.isConnected) return;
    this.#unpacked.sweep();
    Object.assign(this, { spec, onClick, tracts, outline, fields });
    this.#setPanels();
    if (spec.film) (this.player ??= new Player(this.root, () => this.draw())).update(spec, films);
    this.#arrange();
    this.#paint();
    this.#checkBasemap();
  }

  destroy() {
    clearInterval(this.themeWatch);
    this.resizing.disconnect();
    this.player?.destroy();
    this.deck.finalize();
  }

  get camera() {
    return cameras.get(this.spec.region.key) ?? this.#wholeRegion();
  }

  draw() {
    const { spec, dark } = this;
    const basemap = Boolean(spec.basemap) && basemapChecks.get(spec.basemap.url) === true;
    const layers = this.#panels.map((panel, number) => {
      const scene = this.player?.scene(number);
      panel.sites = scene?.sites ?? panel.spec.sites;
      panel.figure.textContent = scene?.figure ?? panel.spec.figure;
      panel.message.textContent = scene ? "" : panel.spec.message;
      const serving = panel.sites.filter((site) => site.kind !== "closed").map((site) => site.position);
      const withBorders = this.fields[number] && (scene || spec.showAreas);
      if (scene || !panel.borders) panel.borders = withBorders && cellBorders(serving, spec.region, this.fields[number]);
      return panelLayers(number, {
        image: panel.image,
        bounds: spec.region.bounds,
        outline: this.outline.lines,
        tracts: spec.showTracts && this.tracts.lines,
        borders: panel.borders,
        trails: scene && lineData(scene.trails),
        jumps: lineData(scene?.jumps ?? panel.spec.jumps),
        zones: lineData(panel.spec.zones),
        sites: panel.sites,
        dark,
        basemap,
      });
    });
    this.credit.hidden = !basemap;
    this.credit.textContent = spec.basemap?.credit ?? "";
    this.deck.setProps({ layers: [basemap && basemapLayer(spec.basemap.url, dark), layers] });
  }

  #setPanels() {
    const { panels, columns, height } = this.spec;
    if (panels.length !== this.#panels.length) {
      this.#panels = panels.map(() => {
        const [title, figure, message, bar] = ["title", "figure", "message", "bar"].map((part) =>
          html("div", { className: `pmcd-${part}` }),
        );
        const window = html("div", { className: "pmcd-window" }, message, bar);
        const frame = html("section", {}, html("header", {}, title, figure), window);
        return { title, figure, message, bar, window, frame };
      });
      this.frames.replaceChildren(...this.#panels.map((panel) => panel.frame));
    }
    this.frames.style.gridTemplateColumns = `repeat(${columns}, minmax(0, 1fr))`;
    this.frames.style.gridAutoRows = `${height}px`;
    this.#panels.forEach((panel, number) => {
      Object.assign(panel, { spec: panels[number], borders: null });
      panel.title.textContent = panels[number].title;
    });
  }

  #isDark() {
    const [red, green, blue] = getComputedStyle(this.legend).color.match(/[\d.]+/g)?.map(Number) ?? [];
    return red + green + blue > 384;
  }

  #paint() {
    const { spec } = this;
    this.dark = this.#isDark();
    this.root.classList.toggle("pmcd-dark", this.dark);
    const ramp = this.dark ? spec.scale.dark : spec.scale.light;
    this.#panels.forEach((panel, number) => {
      const paint = () => colourise(this.fields[number], spec.region.width, ramp);
      panel.image = panel.spec.field && this.#painted.get(`${panel.spec.field.key} ${ramp}`, paint);
    });
    this.#painted.sweep();
    this.legend.replaceChildren(...legend(spec, this.dark));
    this.draw();
  }

  #arrange() {
    if (!this.spec) return;
    const whole = this.surface.getBoundingClientRect();
    // In a tall grid the wheel is needed for scrolling the page.
    const scrollZoom = this.#panels.length <= this.spec.columns;
    const controller = { scrollZoom, dragRotate: false, touchRotate: false, doubleClickZoom: false, keyboard: false };
    const views = this.#panels.map((panel, number) => {
      const { left, top, width, height } = panel.window.getBoundingClientRect();
      panel.box = { x: left - whole.left, y: top - whole.top, width: Math.max(width, 40), height: Math.max(height, 40) };
      return new MapView({ id: `${number}`, ...panel.box, controller });
    });
    this.deck.setProps({ views });
    this.#moveCamera(cameras.get(this.spec.region.key));
  }

  #wholeRegion() {
    const [west, south, east, north] = this.spec.region.bounds;
    const { width, height } = this.#panels[0].box;
    const corners = [[west, south], [east, north]];
    const { longitude, latitude, zoom } = new WebMercatorViewport({ width, height }).fitBounds(corners, { padding: 12 });
    return { longitude, latitude, zoom };
  }

  // Without a camera, the view follows the whole region as the window changes size.
  #moveCamera(camera) {
    cameras.set(this.spec.region.key, camera && { ...camera, zoom: Math.max(1, Math.min(camera.zoom, 18)) });
    const viewState = this.camera;
    this.deck.setProps({ viewState });
    for (const panel of this.#panels) setScaleBar(panel.bar, viewState, this.spec.unit);
    this.tooltip.hidden = true;
  }

  // One tile is tried first, so that being offline costs one failed request and not hundreds.
  #checkBasemap() {
    const url = this.spec.basemap?.url;
    if (!url || basemapChecks.has(url) || !navigator.onLine) return;
    basemapChecks.set(url, false);
    const onload = () => {
      basemapChecks.set(url, true);
      if (this.root.isConnected) this.draw();
    };
    html("img", { crossOrigin: "anonymous", onload, src: url.replace(/\{[xyz]\}/g, "0") });
  }

  #noteDrawn() {
    if (!this.spec) return;
    const loaded = (id) => this.deck.props.layers.flat(2).some((layer) => layer?.id === id && layer.isLoaded);
    const drawn = this.#panels.filter((_, number) => loaded(`${number}-field`)).length;
    Object.assign(this.root.dataset, { drawn, legend: this.spec.scale.title, draws: Number(this.root.dataset.draws ?? 0) + 1 });
  }

  #listen() {
    let pressed;
    this.surface.addEventListener("pointerdown", (event) => (pressed = event));
    this.surface.addEventListener("pointerup", (event) => {
      const still = pressed?.button === 0 && Math.hypot(event.x - pressed.x, event.y - pressed.y) < 5;
      const spot = still ? this.#spotAt(event) : null;
      if (!spot?.panel.spec.clickable) return;
      const [lon, lat] = spot.place;
      const site = spot.site ? spot.panel.sites.indexOf(spot.site) : null;
      const step = this.player?.hold(spot.number, site !== null);
      this.onClick({ panel: spot.number, lon: ((lon + 540) % 360) - 180, lat, site, step });
    });
    this.surface.addEventListener("pointermove", (event) => event.buttons || this.#hover(event));
    this.surface.addEventListener("pointerleave", () => (this.tooltip.hidden = true));
  }

  // The panel, place and site under the pointer. Found here, as picking on the GPU stalls drawing.
  #spotAt(event) {
    const whole = this.surface.getBoundingClientRect();
    const [x, y] = [event.x - whole.left, event.y - whole.top];
    const holds = (box) => box && x >= box.x && x < box.x + box.width && y >= box.y && y < box.y + box.height;
    const number = this.#panels.findIndex((panel) => holds(panel.box));
    if (number < 0) return null;
    const panel = this.#panels[number];
    const viewport = new WebMercatorViewport({ ...this.camera, width: panel.box.width, height: panel.box.height });
    const pointer = [x - panel.box.x, y - panel.box.y];
    let [site, nearest] = [null, REACH_PX];
    for (const candidate of panel.sites) {
      const [siteX, siteY] = viewport.project(candidate.position);
      const gap = Math.hypot(siteX - pointer[0], siteY - pointer[1]);
      if (gap < nearest) [site, nearest] = [candidate, gap];
    }
    return { number, panel, site, place: viewport.unproject(pointer), x, y, whole };
  }

  #hover(event) {
    const spot = this.#spotAt(event);
    const lines = spot && (spot.site?.lines ?? this.#tractLines(this.tracts.ownerAt(...spot.place)));
    this.surface.style.cursor = !spot?.panel.spec.clickable ? "grab" : spot.site ? "pointer" : this.player ? "grab" : "crosshair";
    this.tooltip.hidden = !lines;
    if (!lines) return;
    this.tooltip.replaceChildren(...lines.map((line) => html("div", {}, line)));
    const { offsetWidth: width, offsetHeight: height } = this.tooltip;
    this.tooltip.style.left = `${spot.x + 14 + width > spot.whole.width ? spot.x - 14 - width : spot.x + 14}px`;
    this.tooltip.style.top = `${Math.min(spot.y + 14, spot.whole.height - height)}px`;
  }

  #tractLines(tract) {
    if (tract === undefined) return null;
    const { region, tractDistances, unit } = this.spec;
    return [
      `Tract ${region.ids[tract]}`,
      `${showCount(region.population[tract])} ${region.people}`,
      ...tractDistances.map(([label, metres]) => `${label}: ${showDistance(metres[tract], unit)}`),
    ];
  }
}
