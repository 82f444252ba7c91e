// Draws one level of the graph, with each block's load and each ring's fill.

/** @import { Connection, Design, Frame, Load } from "../types.js" */
/** @import { Part, Stream } from "./level.js" */
import { button, byId, html, setText, svg } from "../dom.js";
import { boxWidth, layOut } from "./layout.js";
import { isWithin, levelOf, parentOf, streamName } from "./level.js";

const gaugeWidth = 14;
const textWidth = boxWidth - 9;
const percentWidth = 23;
// Text cannot be read at a smaller scale, so a larger graph scrolls.
const leastScale = 0.8;
const mostScale = 1.4;
const usualHint = "Click a connection to look at it, a block for its controls, and a subflow to open it.";

/** @typedef {Load & {share: number}} Busy share is of the time since the loads before */

export class Graph {
  #frame = byId("graph", HTMLElement);
  #hint = byId("hint", HTMLElement);
  #picture = svg("svg");
  #size = { width: 1, height: 1 };
  #actions;
  /** @type {Design | undefined} */
  #design;
  #path = "";
  #selected = "";
  #drawn = "";
  /** @type {Map<string, Busy>} */
  #loads = new Map();
  #loadedMs = 0;
  /** @type {(() => void)[]} each brings one box or stream up to date */
  #updates = [];

  /** @param {{openScope: (connection: Connection) => void, selected: (name: string) => void}} actions */
  constructor(actions) {
    this.#actions = actions;
    this.#frame.append(this.#picture);
    this.#frame.addEventListener("keydown", (event) => event.key === "Escape" && this.#open(parentOf(this.#path)));
    new ResizeObserver(() => this.#fit()).observe(this.#frame, { box: "border-box" });
    setText(this.#hint, usualHint);
  }

  /** @param {Frame} frame */
  show(frame) {
    if (frame.design) {
      this.#design = frame.design;
      this.#draw();
    }
    if (frame.loads) {
      this.#takeLoads(frame.loads);
      this.#update();
    }
  }

  /** @param {string} name */
  select(name) {
    this.#selected = name;
    this.#actions.selected(name);
    this.#update();
  }

  /** @param {string} path */
  #open(path) {
    const left = this.#path;
    this.#path = path;
    this.#draw();
    this.select(path);
    const boxes = [...this.#picture.querySelectorAll("g.subflow, g.block")].filter((box) => box instanceof SVGElement);
    (boxes.find((box) => box.dataset.name === left) ?? boxes[0])?.focus({ preventScroll: true });
  }

  /** @param {Load[]} loads */
  #takeLoads(loads) {
    const ms = performance.now();
    const seconds = (ms - this.#loadedMs) / 1000;
    const before = this.#loads;
    this.#loads = new Map(loads.map((load) => {
      const busy = load.busy_s - (before.get(load.name)?.busy_s ?? load.busy_s);
      return [load.name, { ...load, share: Math.max(busy / seconds, 0) }];
    }));
    this.#loadedMs = ms;
  }

  #update() {
    this.#updates.forEach((update) => update());
  }

  #draw() {
    const design = this.#design;
    if (!design) {
      return;
    }
    while (this.#path !== "" && !design.subflows.some((unit) => unit.name === this.#path)) {
      this.#path = parentOf(this.#path);
    }
    const level = levelOf(design, this.#path);
    const signature = JSON.stringify([this.#path, level]);
    if (signature === this.#drawn) {
      return;
    }
    this.#drawn = signature;
    const layout = layOut(level);
    this.#size = layout;
    this.#updates = [];
    this.#picture.setAttribute("viewBox", `0 0 ${layout.width} ${layout.height}`);
    const boxes = layout.boxes.sort((a, b) => a.x - b.x || a.y - b.y).map((box) => this.#box(box));
    this.#picture.replaceChildren(...boxes, ...layout.streams.map((path) => this.#stream(path, design)));
    this.#drawPath(design.flow);
    this.#fit();
    this.#update();
  }

  /** @param {string} flow */
  #drawPath(flow) {
    const steps = this.#path === "" ? [] : this.#path.split("/");
    const crumbs = [flow, ...steps].map((name, depth) => button(name, () => this.#open(steps.slice(0, depth).join("/")), { class: "quiet" }));
    byId("path", HTMLElement).replaceChildren(...crumbs);
  }

  #fit() {
    const { width, height } = this.#size;
    const room = Math.min((this.#frame.offsetWidth - 2) / width, (this.#frame.offsetHeight - 2) / height);
    const scale = Math.min(Math.max(room, leastScale), mostScale);
    this.#picture.setAttribute("width", String(width * scale));
    this.#picture.setAttribute("height", String(height * scale));
  }

  /** @param {{part: Part, x: number, y: number, height: number}} box */
  #box({ part, x, y, height }) {
    const isOutside = part.kind === "outside";
    const name = part.name.slice(part.name.lastIndexOf("/") + 1);
    const title = svg("text", { x: 5, y: height / 2 - 2, class: "name" });
    const percent = svg("text", { x: boxWidth - 4, y: height / 2 + 9, class: "percent" });
    const bar = svg("rect", { x: 1, y: height - 4, height: 3, class: "load" });
    const group = svg("g", { class: part.kind, transform: `translate(${x} ${y})`, "data-name": part.name },
      svg("rect", { width: boxWidth, height, rx: 4, class: "outline" }), bar, title, percent,
      svg("text", { x: 5, y: height / 2 + 9, class: "type" }, clipped(part.type, "9.5px", isOutside ? textWidth : textWidth - percentWidth)));
    let about = "";
    this.#updates.push(() => {
      const loads = isOutside ? [] : [...this.#loads.values()].filter((load) => isWithin(load.name, part.name));
      const share = loads.reduce((sum, load) => sum + load.share, 0);
      const crashed = loads.find((load) => load.restarts > 0);
      const mark = (crashed ? `⚠${crashed.restarts} ` : "") + (part.kind === "subflow" ? "▸ " : "");
      setText(title, clipped(mark + name, "600 11px", textWidth));
      setText(percent, isOutside ? "" : `${Math.round(100 * share)}%`);
      bar.setAttribute("width", String((boxWidth - 2) * Math.min(share, 1)));
      group.classList.toggle("crashed", Boolean(crashed));
      group.classList.toggle("finished", loads.length > 0 && loads.every((load) => load.finished));
      group.classList.toggle("selected", !isOutside && part.name === this.#selected);
      about = `${part.name}: ${part.type}${isOutside ? ", outside this subflow" : `, busy for ${percent.textContent} of the time`}`;
      about += crashed ? `. Crashed, and was restarted: ${crashed.crash}` : "";
    });
    const actions = { block: () => this.select(part.name), subflow: () => this.#open(part.name), outside: () => this.#open(parentOf(part.name)) };
    return this.#pressable(group, `${part.kind} ${part.name}`, actions[part.kind], () => about);
  }

  /**
   * @param {{stream: Stream, d: string, x: number, y: number}} path
   * @param {Design} design
   */
  #stream({ stream: { connection }, d, x, y }, design) {
    const name = streamName(connection);
    const port = design.blocks.find((block) => block.name === connection.from)?.outputs?.indexOf(connection.output) ?? 0;
    const gauge = { x: x + 1, y: y - 2, height: 4 };
    const level = svg("rect", { ...gauge, class: "fill" });
    const group = svg("g", { class: "stream", "data-name": name },
      svg("path", { d, class: "reach" }), svg("path", { d, class: "line" }), svg("rect", { ...gauge, width: gaugeWidth, class: "ring" }), level);
    const fill = () => this.#loads.get(connection.from)?.fill?.[port] ?? 0;
    this.#updates.push(() => level.setAttribute("width", String(gaugeWidth * Math.min(fill(), 1))));
    const about = () => `${name}: ${connection.format}. Its ring is ${Math.round(100 * fill())}% full.`;
    return this.#pressable(group, `Look at ${name}`, () => this.#actions.openScope(connection), about);
  }

  /**
   * Makes a shape act as a button, which tells about itself above the graph.
   * @param {SVGElement} group
   * @param {string} label
   * @param {() => void} action
   * @param {() => string} about
   */
  #pressable(group, label, action, about) {
    group.tabIndex = 0;
    group.role = "button";
    group.ariaLabel = label;
    group.addEventListener("click", action);
    group.addEventListener("keydown", (event) => {
      if (event.key === "Enter" || event.key === " ") {
        event.preventDefault();
        action();
      }
    });
    group.addEventListener("pointerenter", () => setText(this.#hint, about()));
    group.addEventListener("pointerleave", () => setText(this.#hint, usualHint));
    group.addEventListener("keyup", () => setText(this.#hint, about())); // the key that brought the focus here
    return group;
  }
}

const ruler = /** @type {CanvasRenderingContext2D} */ (html("canvas").getContext("2d"));

/**
 * Cuts a text short to fit a width, which SVG cannot do by itself.
 * @param {string} text
 * @param {string} size as the style sheet has it
 * @param {number} width
 */
function clipped(text, size, width) {
  const mostLetters = 40;
  ruler.font = `${size} system-ui, sans-serif`;
  let fitting = text;
  for (let letters = mostLetters; letters > 0 && ruler.measureText(fitting).width > width; letters--) {
    fitting = `${text.slice(0, letters)}…`;
  }
  return fitting;
}
