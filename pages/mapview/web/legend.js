// The colour bars, the key to the symbols and lines, and a sentence on the view or the race.
import { html } from "./dom.js";

export function legend({ scales, keys, explanation, icons }, theme, verdict) {
  const categories = scales.flatMap((scale) => scale.categories.map((category) => ({ ...category, isArea: true })));
  const entries = [...categories, ...keys].map((key) => html("span", {}, sample(key, icons, theme), key.label));
  const words = html("div", { className: "pmcd-words" }, html("div", { className: "pmcd-keys" }, ...entries), verdict ?? html("small", {}, explanation));
  return [...scales.map((scale) => colourBar(scale, theme)), words];
}

function colourBar(scale, theme) {
  const bar = html("div", { className: "pmcd-ramp" });
  bar.style.backgroundImage = `linear-gradient(to right, ${scale[theme].join(", ")})`;
  const ticks = scale.ticks.map(([position, text]) => {
    const tick = html("span", {}, text);
    tick.style.left = `${100 * position}%`;
    return tick;
  });
  return html("div", { className: "pmcd-scale" }, html("div", {}, scale.title), bar, html("div", { className: "pmcd-ticks" }, ...ticks));
}

function sample(key, { atlas, names }, theme) {
  const element = html("i", { className: key.symbol ? "pmcd-symbol" : key.isArea ? "pmcd-area" : "" });
  if (key.symbol) element.style.background = `url(${atlas}) ${(100 * names.indexOf(key.symbol)) / (names.length - 1)}% 0 / auto 100%`;
  else element.style.color = key[theme];
  if (key.isSmall) element.style.scale = 0.55;
  return element;
}
