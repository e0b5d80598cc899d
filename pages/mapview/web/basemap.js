// Raster tiles, turned into translucent ink that is drawn over the field.
// Their names and streets so stay legible, and their own colours cannot be mistaken for data.
import { html } from "./dom.js";

const INK = { light: [27, 30, 36], dark: [235, 238, 245] };
const probes = new Map();

// One tile is tried first, so that being offline costs one failed request and not hundreds.
export function tilesAnswer(url) {
  const src = url.replace(/\{[xyz]\}/g, "0");
  const probe = (resolve) => html("img", { crossOrigin: "anonymous", onload: () => resolve(true), onerror: () => resolve(false), src });
  if (!probes.has(url)) probes.set(url, navigator.onLine ? new Promise(probe) : Promise.resolve(false));
  return probes.get(url);
}

// The properties of the TileLayer that cannot be written as JSON.
export function tileProps(theme) {
  return {
    id: `basemap ${theme}`,
    getTileData: ({ url, signal }) => inked(url, signal, INK[theme]),
    // Translucent tiles of two levels must not overlap.
    refinementStrategy: "no-overlap",
    renderSubLayers: ({ data, ...props }) => data && new deck.BitmapLayer(props, { image: data, bounds: props.tile.boundingBox.flat() }),
  };
}

async function inked(url, signal, ink) {
  const tile = await fetch(url, { signal }).then((reply) => reply.blob()).then(createImageBitmap).catch(() => null);
  if (!tile) return null;
  const { width, height } = tile;
  const context = html("canvas", { width, height }).getContext("2d", { willReadFrequently: true });
  context.drawImage(tile, 0, 0);
  const image = context.getImageData(0, 0, width, height);
  const pixels = image.data;
  for (let at = 0; at < pixels.length; at += 4) {
    const darkness = 255 - (0.3 * pixels[at] + 0.59 * pixels[at + 1] + 0.11 * pixels[at + 2]);
    pixels[at + 3] *= darkness / 255;
    pixels.set(ink, at);
  }
  return image;
}
