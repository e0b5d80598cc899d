// The two charts beside the live maps: the objective's value, and the largest move.
import { html, roundDown, showAmount, svg } from "./dom.js";

const MARGIN = { left: 44, right: 10, top: 8, bottom: 22 };
// Beyond this many steps, the opening would be squeezed against the axis.
const LONGEST_LINEAR = 150;

export class Charts {
  #shown;

  constructor() {
    [this.meanTitle, this.moveTitle] = [html("h6"), html("h6")];
    [this.mean, this.move] = ["The aim", "Largest move"].map((name) => svg("svg", { role: "img", "aria-label": name }));
    const options = [html("option", { value: "steps" }, "by step"), html("option", { value: "seconds" }, "by solver time")];
    this.axis = html("select", { ariaLabel: "Horizontal axis", onchange: () => this.#draw() }, ...options);
    this.key = html("div", { className: "pmcd-keys" });
    const head = html("div", { className: "pmcd-chart-head" }, this.meanTitle, this.axis);
    this.element = html("div", { className: "pmcd-charts" }, head, this.mean, this.moveTitle, this.move, this.key);
    this.resizing = new ResizeObserver(() => this.#draw());
    this.resizing.observe(this.mean);
  }

  update(spec, runs) {
    Object.assign(this, { spec, runs });
    this.#shown = null;
    this.meanTitle.textContent = `${spec.playback.title} (${spec.playback.unit.symbol})`;
    this.moveTitle.textContent = `Largest move (${spec.unit.symbol})`;
  }

  destroy() {
    this.resizing.disconnect();
  }

  show(frames) {
    if (String(frames) === String(this.#shown)) return;
    this.#shown = frames;
    this.#draw();
  }

  #draw() {
    if (!this.#shown) return;
    const { runs, spec } = this;
    const { unit, floor } = spec.playback;
    const inUnits = (values, { size } = unit) => values.map((value) => value / size);
    const across = this.#horizontal();
    const levels = [...spec.playback.levels, ...(floor ? [["Proven floor", floor, true]] : [])];
    const means = inUnits([...runs.flatMap((run) => run.costs), ...levels.map(([, cost]) => cost)]);
    const [low, high] = [Math.min(...means), Math.max(...means)];
    const pad = 0.09 * (high - low || high);
    const upright = linear(Math.max(low - (floor || runs[0]?.steps.length > 1 ? pad : 0.3 * low), 0), high + pad);
    const { x, y } = this.#plot(this.mean, across, upright, runs.map((run) => inUnits(run.costs)));
    levels.forEach(([name, cost, isFloor]) => {
      const level = y(cost / unit.size);
      const below = isFloor || levels.some(([, other]) => other > cost && level - y(other / unit.size) < 16);
      // A floor is rounded down, so that its label is as true as it is.
      const step = unit.size / 10 ** (unit.decimals + 1);
      const amount = isFloor ? showAmount(Math.floor(cost / step) * step, unit, 1) : showAmount(cost, unit);
      this.mean.append(
        svg("line", { class: isFloor ? "pmcd-floor" : "pmcd-level", x1: x(across.low), x2: x(across.high), y1: level, y2: level }),
        svg("text", { x: x(across.high), y: level + (below ? 13 : -4), "text-anchor": "end" }, `${name} ${amount}`),
      );
    });
    const moves = runs.map((run) => inUnits(run.moves, spec.unit).map((move) => move || NaN));
    const sizes = moves.flat().filter((move) => move > 0);
    const largest = sizes.length ? Math.max(...sizes) : 1;
    this.#plot(this.move, across, logarithmic(Math.max(Math.min(...sizes, largest / 10), largest / 1e5), largest), moves);
    if (!sizes.length) this.move.append(svg("text", { x: "55%", y: "45%", "text-anchor": "middle" }, "Nothing has moved yet"));
    this.key.replaceChildren(
      ...runs.map((run, number) => {
        const seconds = run.seconds[this.#shown[number]] ?? 0;
        return html("span", {}, html("i", { className: `pmcd-run-${number}` }), `${run.name}, ${seconds.toFixed(2)} s in`);
      }),
    );
  }

  #horizontal() {
    const field = this.axis.value;
    const values = this.runs.flatMap((run) => run[field]);
    if (field === "seconds") return { field, suffix: " s", ...logarithmic(0.01, Math.max(0.1, ...values)) };
    const last = Math.max(10, ...values);
    if (last <= LONGEST_LINEAR) return { field, suffix: "", ...linear(0, last) };
    // Step 0 has no logarithm, and stands where a half would.
    return { field, suffix: "", ...logarithmic(0.5, last) };
  }

  #plot(chart, across, upright, series) {
    const { width, height } = chart.getBoundingClientRect();
    const x = (value) => MARGIN.left + across.share(value) * (width - MARGIN.left - MARGIN.right);
    const y = (value) => height - MARGIN.bottom - upright.share(value) * (height - MARGIN.top - MARGIN.bottom);
    const marks = [
      ...upright.ticks.flatMap((tick) => [
        svg("line", { class: "pmcd-rule", x1: x(across.low), x2: x(across.high), y1: y(tick), y2: y(tick) }),
        svg("text", { x: MARGIN.left - 5, y: y(tick) + 4, "text-anchor": "end" }, `${tick}`),
      ]),
      ...across.ticks.map((tick) => svg("text", { x: x(tick), y: height - 6, "text-anchor": "middle" }, `${tick}${across.suffix}`)),
    ];
    series.forEach((values, number) => {
      const [run, shown] = [this.runs[number], this.#shown[number]];
      const points = values.map((value, frame) => (Number.isNaN(value) ? null : [x(run[across.field][frame]), y(value)]));
      const line = (part, extra) => svg("polyline", { class: `pmcd-run-${number} ${extra}`, points: part.filter(Boolean).join(" ") });
      const dot = ([cx, cy], r, name) => svg("circle", { class: name, cx, cy, r });
      const sofar = points.slice(0, shown + 1);
      marks.push(line(points, "pmcd-ahead"), line(sofar, ""));
      marks.push(...sofar.flatMap((point, frame) => (point && run.relocated[frame].length ? [dot(point, 2.5, "pmcd-jumps")] : [])));
      if (points[shown]) marks.push(dot(points[shown], 4, `pmcd-run-${number}`));
    });
    chart.replaceChildren(...marks);
    return { x, y };
  }
}

function linear(low, high) {
  const step = roundDown((high - low) / 3);
  const ticks = [];
  for (let n = Math.ceil(low / step); n * step <= high; n++) ticks.push(Number((n * step).toPrecision(8)));
  return { low, high, ticks, share: (value) => (value - low) / (high - low) };
}

function logarithmic(low, high) {
  const ticks = [];
  for (let n = Math.ceil(Math.log10(low)); 10 ** n <= high; n++) ticks.push(Number(`1e${n}`));
  return { low, high, ticks, share: (value) => Math.log(Math.max(value, low) / low) / Math.log(high / low) };
}
