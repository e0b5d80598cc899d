// Playback of a run's frames at the viewer's pace, whatever the solver's.
import { Charts } from "./charts.js";
import { button, html, showAmount, showCount } from "./dom.js";

const FRAMES_PER_SECOND = 6;
const CHEAP_PICTURE_MS = 25;
const LONGEST_REST_MS = 2000;
const TRAIL_FRAMES = 12;
const JUMP_FRAMES = 3;
const PLAY = "M8 5v14l11-7z";
const PAUSE = "M6 5h4v14H6zm8 0h4v14h-4z";
const PHASES = { start: "start", move: "local moves", relocate: "relocation", done: "best found" };

// The viewer's place in the last playback. Streamlit makes the element afresh after a change of page,
// and now and then in a rerun.
let bookmark = {};

// Positions come as little-endian 32-bit floats in Base64.
function decoded(text) {
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let index = 0; index < binary.length; index++) bytes[index] = binary.charCodeAt(index);
  return new Float32Array(bytes.buffer);
}

export class Player {
  // The step numbers that any run has a frame for, and a position among them.
  #timeline = [];
  #position = 0;
  #playing = false;

  constructor(root, redraw) {
    Object.assign(this, { root, redraw });
    const stepBy = (steps) => () => this.#seek(Math.round(this.#position) + steps);
    this.toggle = button("Play", PLAY, () => (this.#playing ? this.#seek(Math.ceil(this.#position)) : this.#play()));
    this.slider = html("input", { type: "range", min: 0, ariaLabel: "Scrub", oninput: () => this.#seek(Number(this.slider.value)) });
    const speeds = [0.25, 0.5, 1, 2, 4, 8].map((value) => html("option", { value, selected: value === 1 }, `${value}×`));
    this.speed = html("select", { ariaLabel: "Speed", title: "Speed" }, ...speeds);
    this.counter = html("span", { className: "pmcd-counter" });
    this.controls = html(
      "fieldset",
      { className: "pmcd-controls" },
      button("Replay", "M12 5V2L7 6l5 4V7a5.5 5.5 0 1 1-5.5 5.5h-2A7.5 7.5 0 1 0 12 5z", () => this.#play(0)),
      button("Step back", "M6 6h2v12H6zm12 0v12l-9-6z", stepBy(-1)),
      this.toggle,
      button("Step forward", "M16 6h2v12h-2zM6 6v12l9-6z", stepBy(1)),
      this.slider,
      this.counter,
      this.speed,
    );
    this.charts = new Charts();
    root.classList.add("pmcd-live");
    this.verdict = html("div", { className: "pmcd-verdict", role: "status" });
  }

  update(spec) {
    const isNew = spec.playback.key !== this.spec?.playback.key;
    const from = spec.playback.key === bookmark.key ? bookmark : { step: 0, playing: true };
    const step = isNew ? from.step : this.#step;
    const share = isNew ? 0 : this.#position % 1;
    this.spec = spec;
    this.runs = spec.playback.runs.map((run) => ({ ...run, positions: decoded(run.positions) }));
    this.#timeline = [...new Set(this.runs.flatMap((run) => run.steps))].sort((a, b) => a - b);
    // Long runs are thinned as they grow, so the place is kept by step number.
    this.#position = Math.min(Math.max(this.#timeline.findLastIndex((n) => n <= step), 0) + share, this.#end);
    this.controls.disabled = this.#timeline.length < 2;
    this.root.classList.toggle("pmcd-race", spec.panels.length > 1);
    this.charts.update(spec, this.runs);
    if (!this.runs.length || (isNew && !from.playing)) this.#playing = false;
    else if (isNew) this.#play(this.#position);
    this.#show();
  }

  destroy() {
    this.#playing = false;
    cancelAnimationFrame(this.animation);
    this.charts.destroy();
  }

  // Pauses, and returns the step that a panel shows.
  hold(panel) {
    if (this.#timeline.length) this.#seek(Math.round(this.#position));
    const run = this.runs[panel];
    return run?.steps[this.#frameOf(run)];
  }

  // What a panel shows now; nothing before its first frame.
  scene(panel) {
    const run = this.runs[panel];
    if (!run?.steps.length) return null;
    const frame = this.#frameOf(run);
    const glides = run.steps[frame + 1] === this.#timeline[Math.floor(this.#position) + 1] && !this.#isCut(run, frame + 1);
    const share = glides ? this.#position % 1 : 0;
    const latest = share ? frame + 1 : frame;
    const place = (at, site) => [0, 1].map((axis) => run.positions[2 * (at * run.p + site) + axis]);
    const now = Array.from({ length: run.p }, (_, site) => {
      const [from, to] = [place(frame, site), place(latest, site)];
      return from.map((value, axis) => value + share * (to[axis] - value));
    });
    const [trails, jumps, jumpers] = [[], [], new Set()];
    const trailFrames = Math.min(TRAIL_FRAMES, Math.ceil(2000 / run.p));
    for (let at = latest; at > Math.max(latest - trailFrames, 0) && !this.#isCut(run, at); at--) {
      const jumped = new Set(run.relocated[at]);
      for (let site = 0; site < run.p; site++) {
        const ends = [...place(at - 1, site), ...(at === latest ? now[site] : place(at, site))];
        if (!jumped.has(site)) trails.push(ends);
        else if (latest - at < JUMP_FRAMES) {
          jumps.push(ends);
          jumpers.add(site);
        }
      }
    }
    const { isClickable, fixed } = this.spec.playback;
    const sites = now.map((position, site) => ({
      position,
      symbol: jumpers.has(site) ? "new" : "site",
      tooltip: `Facility ${site + 1}${isClickable ? "\nClick to look inside its cell" : ""}`,
    }));
    const isWinner = this.#position >= this.#end && this.spec.playback.winner === panel;
    const figure = `${this.spec.playback.isEstimate ? "≈ " : ""}${showAmount(run.costs[frame], this.spec.playback.unit, 1)} · ${isWinner ? "the winner" : PHASES[run.phases[frame]]}`;
    // Borders along streets are sent for the last frame alone.
    const isLast = frame === run.steps.length - 1;
    return { sites: [...sites, ...fixed], trails, jumps, figure, borders: isLast && run.borders };
  }

  get #end() {
    return Math.max(this.#timeline.length - 1, 0);
  }

  get #step() {
    return this.#timeline[Math.floor(this.#position)] ?? 0;
  }

  #frameOf(run) {
    const step = this.#step;
    return Math.max(run.steps.findLastIndex((number) => number <= step), 0);
  }

  // A fresh start, or a return to the best, has no path leading to it.
  #isCut(run, frame) {
    return frame >= run.steps.length || run.phases[frame] === "start" || run.phases[frame] === "done";
  }

  #seek(position) {
    this.#playing = false;
    this.#position = Math.max(0, Math.min(position, this.#end));
    this.#show();
    this.redraw();
  }

  #play(from) {
    const finished = () => this.#position >= this.#end && !this.runs.some((run) => run.running);
    this.#position = from ?? (finished() ? 0 : this.#position);
    this.#playing = true;
    cancelAnimationFrame(this.animation);
    let then;
    let restUntil = 0;
    const tick = (now) => {
      if (!this.#playing) return;
      this.animation = requestAnimationFrame(tick);
      const began = performance.now();
      if (began < restUntil) return;
      const speed = Number(this.speed.value);
      // A slow screen slows the playback, and does not skip frames.
      const advance = Math.min(((now - (then ?? now)) / 1000) * FRAMES_PER_SECOND, 1) * speed;
      const position = Math.min(this.#position + advance, this.#end);
      const moved = position !== this.#position || then === undefined;
      [then, this.#position] = [now, position];
      this.#playing = !finished();
      if (moved || !this.#playing) this.#show();
      if (moved) this.redraw();
      // Costly pictures back to back would leave the page no time for clicks and for its server.
      // The browser paints a picture after this function returns, and before a timer can run.
      restUntil = Infinity;
      setTimeout(() => {
        const ended = performance.now();
        restUntil = ended + Math.min(2 * (ended - began - CHEAP_PICTURE_MS), LONGEST_REST_MS);
      });
    };
    this.animation = requestAnimationFrame(tick);
  }

  #show() {
    const label = this.#playing ? "Pause" : "Play";
    if (this.toggle.title !== label) {
      Object.assign(this.toggle, { title: label, ariaLabel: label });
      this.toggle.querySelector("path").setAttribute("d", this.#playing ? PAUSE : PLAY);
    }
    Object.assign(this.slider, { max: this.#end, value: Math.floor(this.#position) });
    this.counter.textContent = `Step ${showCount(this.#step)} of ${showCount(this.#timeline.at(-1) ?? 0)}`;
    const verdict = this.#position >= this.#end ? this.spec.playback.verdict : "";
    if (this.verdict.textContent !== verdict) this.verdict.textContent = verdict;
    this.root.dataset.step = this.#step;
    bookmark = { key: this.spec.playback.key, step: this.#step, playing: this.#playing };
    this.charts.show(this.runs.map((run) => this.#frameOf(run)));
  }
}
