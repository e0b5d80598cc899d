// Live's sites, trails and cells, on a 2D canvas over the maps, so that playback redraws nothing else.
import { clearedContext, fetchJson, html, within } from "./dom.js";
import { cellBorders } from "./voronoi.js";

const REACH_PX = 10;

export class MovingSites {
  element = html("canvas", { className: "pmcd-overlay" });
  #paths = new Map();
  #clips = new WeakMap();
  #drawn = new Map();
  #icons = new Map();

  constructor(redraw) {
    this.redraw = redraw;
  }

  // `scenes` has what each panel shows now, or null.
  draw(viewports, scenes, { playback, icons, keys }, theme) {
    const context = clearedContext(this.element);
    this.atlas ??= html("img", { src: icons.atlas, onload: this.redraw });
    const colour = (name) => keys.find((key) => key.name === name)[theme];
    for (const viewport of viewports) {
      const scene = scenes[Number(viewport.id.slice("map".length))];
      const points = scene?.sites.map(({ position }) => viewport.project(position)) ?? [];
      this.#drawn.set(viewport.id, points);
      if (!scene) continue;
      within(context, viewport, () => {
        if (playback.hasCells) this.#cells(context, viewport, points, playback.outline, colour("borders"));
        stroke(context, pathOf(viewport, this.#loaded(scene.borders)), colour("borders"), 1);
        stroke(context, pathOf(viewport, scene.trails), colour("trails"), 1.8);
        stroke(context, pathOf(viewport, scene.jumps), colour("jumps"), 2.2);
        this.#symbols(context, viewport, points, scene.sites, icons.names);
      });
    }
  }

  // The number of the site nearest to a pixel of a viewport, if one is within reach.
  siteAt(viewport, x, y) {
    const gaps = (this.#drawn.get(viewport.id) ?? []).map(([siteX, siteY]) => Math.hypot(siteX - x, siteY - y));
    const site = gaps.indexOf(Math.min(...gaps, REACH_PX));
    return site < 0 ? undefined : site;
  }

  // Web Mercator is conformal, so within a region the cells of the pixels are those of the ground.
  #cells(context, viewport, points, outline, colour) {
    const rings = this.#loaded(outline);
    if (rings.length && !this.#clips.has(viewport)) this.#clips.set(viewport, pathOf(viewport, rings));
    const borders = new Path2D();
    for (const [from, to] of cellBorders(points, [0, 0, viewport.width, viewport.height])) {
      borders.moveTo(from[0], from[1]);
      borders.lineTo(to[0], to[1]);
    }
    context.save();
    if (rings.length) context.clip(this.#clips.get(viewport), "evenodd");
    stroke(context, borders, colour, 1);
    context.restore();
  }

  // Symbols shrink as they crowd, and grow again as the view comes closer.
  #symbols(context, { width, height }, points, sites, names) {
    const seen = points.filter(([x, y]) => x > 0 && x < width && y > 0 && y < height).length;
    const size = Math.max(6, Math.min(17, 1.5 * ((width * height) / seen) ** 0.25));
    if (!this.atlas.naturalHeight) return;
    points.forEach(([x, y], site) => {
      const { symbol } = sites[site];
      const side = Math.round(symbol === "site" ? size : Math.max(1.15 * size, 12));
      context.drawImage(this.#scaled(names.indexOf(symbol), side), x - side / 2, y - side / 2, side, side);
    });
  }

  // Scaling an icon down is slow, so it is done once for each size.
  #scaled(icon, side) {
    const [cell, pixels] = [this.atlas.naturalHeight, Math.round(side * window.devicePixelRatio)];
    const key = `${icon} ${pixels}`;
    if (!this.#icons.has(key)) {
      const context = html("canvas", { width: pixels, height: pixels }).getContext("2d", { willReadFrequently: true });
      context.imageSmoothingQuality = "high";
      context.drawImage(this.atlas, icon * cell, 0, cell, cell, 0, 0, pixels, pixels);
      this.#icons.set(key, context.canvas);
    }
    return this.#icons.get(key);
  }

  #loaded(url) {
    if (url && !this.#paths.has(url)) {
      this.#paths.set(url, []);
      fetchJson(url).then((paths) => this.#paths.set(url, paths) && this.redraw());
    }
    return this.#paths.get(url) ?? [];
  }
}

// Each line is a flat list of longitudes and latitudes.
function pathOf(viewport, lines) {
  const path = new Path2D();
  for (const line of lines) {
    for (let at = 0; at < line.length; at += 2) path[at ? "lineTo" : "moveTo"](...viewport.project([line[at], line[at + 1]]));
  }
  return path;
}

function stroke(context, path, strokeStyle, lineWidth) {
  Object.assign(context, { strokeStyle, lineWidth, lineJoin: "round", lineCap: "round" }).stroke(path);
}
