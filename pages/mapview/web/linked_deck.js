// Renders the description that pydeck wrote, with one camera for all of its views.
import { tileProps } from "./basemap.js";
import { isText } from "./labels.js";

const FLIGHT_MS = 450;
const ZOOMS = { minZoom: 1, maxZoom: 19 };
const STREET_ZOOM = 15;
// Cameras are kept for as long as the tab is open, so that they survive a change of page.
const cameras = new Map();

export function hasWebGl() {
  const context = document.createElement("canvas").getContext("webgl2");
  context?.getExtension("WEBGL_lose_context")?.loseContext();
  return Boolean(context);
}

export class LinkedDeck {
  #converter = new deck.JSONConverter({ configuration: { classes: { ...deck } } });
  #layers = [];
  #opacity;

  // `onRender` is called after each frame, and `onHover` with what deck.gl picks.
  constructor(canvas, { onRender, onHover, getCursor }) {
    this.deck = new deck.Deck({
      canvas,
      views: [],
      viewState: {},
      getCursor,
      onHover,
      onAfterRender: onRender,
      onViewStateChange: ({ viewId, viewState }) => this.#follow(viewId, viewState),
    });
  }

  // Text is left to labels.js.
  describe(description, theme, withTiles) {
    const drawn = description.layers.filter((layer) => !isText(layer) && (withTiles || layer.id !== "basemap"));
    const { layers, layerFilter, parameters } = this.#converter.convert({ ...description, layers: drawn, views: [] });
    this.#layers = layers.map((layer) => (layer.id === "basemap" ? layer.clone(tileProps(theme)) : layer));
    this.deck.setProps({ layerFilter, parameters, layers: this.#faded() });
  }

  // Each box has the id of a view, its place on the canvas, and the `shift` in pixels of its centre
  // from the camera's. `size` is that of one whole map. In a tall grid the wheel scrolls the page.
  arrange(region, boxes, size, isTall) {
    Object.assign(this, { region, boxes, size });
    const controller = { dragRotate: false, touchRotate: false, multiTouchDrag: null, scrollZoom: !isTall };
    const views = boxes.map(({ shift, ...box }, number) => new deck.MapView({ ...box, controller: { ...controller, keyboard: number === 0 && { rotateSpeedX: 0, rotateSpeedY: 0 } } }));
    this.deck.setProps({ views, viewState: this.#viewStates() });
  }

  // Until it is moved, the camera follows the region's frame as the window changes size.
  get camera() {
    return cameras.get(this.region.key) ?? this.#fitted(this.region.frame, 14);
  }

  get viewports() {
    return this.deck.isInitialized ? this.deck.getViewports() : [];
  }

  get isLoaded() {
    return this.deck.props.layers.every((layer) => layer.isLoaded);
  }

  set opacity(value) {
    if (value === this.#opacity) return;
    this.#opacity = value;
    this.deck.setProps({ layers: this.#faded() });
  }

  zoomBy(levels) {
    this.#flyTo({ ...this.camera, zoom: Math.min(Math.max(this.camera.zoom + levels, ZOOMS.minZoom), ZOOMS.maxZoom) });
  }

  showPlace([longitude, latitude], zoom = STREET_ZOOM) {
    this.#flyTo({ longitude, latitude, zoom });
  }

  showBounds(bounds) {
    this.#flyTo(this.#fitted(bounds, Math.min(this.size.width, this.size.height) / 6));
  }

  showRegion() {
    cameras.delete(this.region.key);
    this.deck.setProps({ viewState: this.#viewStates() });
  }

  pick(x, y, layerIds) {
    return this.deck.pickObject({ x, y, radius: 8, layerIds });
  }

  #faded() {
    // deck.gl applies a gamma of 2.2 to a layer's opacity.
    const opacity = (this.#opacity ?? 1) ** 2.2;
    this.#layers = this.#layers.map((layer) => layer.clone(layer.id.startsWith("field") ? { opacity } : {}));
    return this.#layers;
  }

  #fitted([west, south, east, north], padding) {
    const viewport = new deck.WebMercatorViewport(this.size);
    const { longitude, latitude, zoom } = viewport.fitBounds([[west, south], [east, north]], { padding, maxZoom: 17 });
    return { longitude, latitude, zoom };
  }

  #viewStates(camera = this.camera) {
    const state = ({ shift }) => ({ ...camera, ...ZOOMS, normalize: false, longitude: camera.longitude + degreesOf(shift, camera.zoom) });
    return Object.fromEntries(this.boxes.map((box) => [box.id, state(box)]));
  }

  // The view that moves gets its own state back, or deck.gl would cut its transition short.
  #follow(viewId, viewState) {
    const { longitude, latitude, zoom } = viewState;
    const box = this.boxes.find(({ id }) => id === viewId);
    if (!box) return;
    cameras.set(this.region.key, { longitude: longitude - degreesOf(box.shift, zoom), latitude, zoom });
    this.deck.setProps({ viewState: { ...this.#viewStates(), [viewId]: viewState } });
  }

  // The first view flies, and the others follow it frame by frame.
  #flyTo(camera) {
    if (!this.viewports.length || matchMedia("(prefers-reduced-motion: reduce)").matches) {
      cameras.set(this.region.key, camera);
      this.deck.setProps({ viewState: this.#viewStates() });
      return;
    }
    const { id } = this.boxes[0];
    const flight = { transitionDuration: FLIGHT_MS, transitionInterpolator: new deck.FlyToInterpolator() };
    this.deck.setProps({ viewState: { ...this.#viewStates(), [id]: { ...this.#viewStates(camera)[id], ...flight } } });
  }
}

// The world is 512 pixels wide at zoom 0.
const degreesOf = (pixels, zoom) => (360 * pixels) / (512 * 2 ** zoom);
