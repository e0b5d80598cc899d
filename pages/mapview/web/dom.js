// Helpers for elements, files and numbers. Text only ever goes in as text, never as markup.

export function html(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

export function svg(tag, attributes = {}, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

// A canvas's 2D context, after clearing the canvas and fitting it to the screen's pixels.
export function clearedContext(canvas) {
  // The hint keeps the canvas off the GPU, which is slow where it is emulated.
  const [context, ratio] = [canvas.getContext("2d", { willReadFrequently: true }), window.devicePixelRatio];
  Object.assign(canvas, { width: canvas.clientWidth * ratio, height: canvas.clientHeight * ratio });
  context.scale(ratio, ratio);
  return context;
}

export function button(label, path, onclick) {
  const icon = svg("svg", { viewBox: "0 0 24 24", "aria-hidden": true }, svg("path", { d: path }));
  return html("button", { type: "button", className: "pmcd-icon", title: label, ariaLabel: label, onclick }, icon);
}

// Replaces an element's children only when what they show has changed, which keeps the focus.
export function refill(element, content, makeChildren) {
  const key = JSON.stringify(content);
  if (element.shownKey === key) return;
  element.shownKey = key;
  element.replaceChildren(...makeChildren());
}

// The server names each file by its content, so a file never needs to be fetched twice.
const MOST_FILES = 40;
const files = new Map();

export function fetchJson(url) {
  const file = files.get(url) ?? fetch(url).then((reply) => reply.json());
  files.delete(url);
  files.set(url, file);
  if (files.size > MOST_FILES) files.delete(files.keys().next().value);
  return file;
}

// An amount in the unit's usual decimals, or in `more` than those.
export function showAmount(amount, unit, more = 0) {
  const [value, decimals] = [amount / unit.size, unit.decimals + more];
  const tiny = value > 1e-4 && value < 10 ** (1 - decimals);
  return `${tiny ? value.toPrecision(2) : value.toFixed(decimals)}${unit.symbol === "%" ? "" : " "}${unit.symbol}`;
}

export const showCount = (number) => Math.round(number).toLocaleString("en-US");

// The largest of 1, 2 and 5 times a power of ten that is not above the value.
export function roundDown(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return Number((power * [5, 2, 1].find((step) => step * power <= value * 1.000001)).toPrecision(1));
}

// Runs `draw` with the origin at a viewport's corner, and clipped to it.
export function within(context, { x, y, width, height }, draw) {
  context.save();
  context.translate(x, y);
  context.beginPath();
  context.rect(0, 0, width, height);
  context.clip();
  draw();
  context.restore();
}
