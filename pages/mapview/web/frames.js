// The headings and outlines of the maps, and where each map lies in each layout.
import { html, roundDown } from "./dom.js";

const SWIPE_LIMITS = [0.02, 0.98];

export class Frames {
  element = html("div", { className: "pmcd-frames" });
  panels = [];
  #split = 0.5;
  #alone = 1;

  constructor(onChange) {
    this.onChange = onChange;
    const slide = (share) => {
      this.#split = Math.min(Math.max(share, SWIPE_LIMITS[0]), SWIPE_LIMITS[1]);
      onChange();
    };
    this.handle = html("div", {
      className: "pmcd-swipe",
      role: "slider",
      ariaLabel: "Swipe between the maps",
      tabIndex: 0,
      onpointerdown: (event) => this.handle.setPointerCapture(event.pointerId),
      onpointermove: (event) => {
        const { left, width } = this.element.getBoundingClientRect();
        if (this.handle.hasPointerCapture(event.pointerId)) slide((event.x - left) / width);
      },
      onkeydown: ({ key }) => slide(this.#split + ({ ArrowLeft: -0.05, ArrowRight: 0.05 }[key] ?? 0)),
    });
  }

  update(specs) {
    if (specs.length !== this.panels.length) {
      this.panels = specs.map((_, number) => this.#panel(number));
      this.element.replaceChildren(...this.panels.map((panel) => panel.section));
    }
    this.panels.forEach((panel, number) => {
      for (const part of ["title", "figure", "message"]) panel[part].textContent = specs[number][part];
      panel.window.ariaLabel = specs[number].description;
    });
  }

  // The boxes of the views, relative to `whole`, and the size of one whole map.
  arrange(layout, whole) {
    this.element.dataset.layout = layout;
    this.element.dataset.count = this.panels.length;
    this.handle.hidden = layout !== "swipe";
    this.panels.forEach(({ section, header }, number) => {
      section.classList.toggle("pmcd-behind", layout === "one" && number !== this.#alone);
      header.disabled = layout !== "one";
      header.ariaPressed = layout === "one" ? String(number === this.#alone) : null;
    });
    const boxes = this.panels.map(({ window }, number) => {
      const { left, top, width, height } = window.getBoundingClientRect();
      const [x, y, wide, high] = [left - whole.left, top - whole.top, width, height].map(Math.round);
      return { id: `map${number}`, x, y, width: Math.max(wide, 60), height: Math.max(high, 60), shift: 0 };
    });
    if (layout === "side") return [boxes, { width: boxes[0].width, height: boxes[0].height }];
    const { x, y, height } = boxes[0];
    const width = boxes[1].x + boxes[1].width - x;
    if (layout === "one") return [[{ ...boxes[this.#alone], x, width }], { width, height }];
    const cut = Math.round(this.#split * width);
    Object.assign(this.handle.style, { left: `${x + cut}px`, top: `${y}px` });
    this.handle.ariaValueNow = Math.round(100 * this.#split);
    const halves = [
      { ...boxes[0], width: cut, shift: (cut - width) / 2 },
      { ...boxes[1], x: x + cut, width: width - cut, shift: cut / 2 },
    ];
    return [halves, { width, height }];
  }

  setScaleBars(metresPerPixel, unit) {
    const length = roundDown((90 * metresPerPixel) / unit.size);
    for (const { bar } of this.panels) {
      bar.style.width = `${(length * unit.size) / metresPerPixel}px`;
      bar.textContent = `${length} ${unit.symbol}`;
    }
  }

  #panel(number) {
    const [title, figure, message, bar] = ["title", "figure", "message", "bar"].map((part) => html("div", { className: `pmcd-${part}` }));
    const onclick = () => {
      this.#alone = number;
      this.onChange();
    };
    const header = html("button", { type: "button", className: "pmcd-header", onclick }, title, figure);
    const window = html("div", { className: "pmcd-window", role: "img" }, message, bar);
    return { title, figure, message, bar, header, window, section: html("section", {}, header, window) };
  }
}
