// A plot that changes: it keeps the axes steady, and reads out the place under the pointer. A double click or Enter fits the axes again.

/** @import { Area } from "./paint.js" */
/** @import { Plot } from "./read.js" */
import { html } from "../dom.js";
import { colours } from "../theme.js";
import { Axis } from "./axis.js";
import { Legend } from "./legend.js";
import { flagHeight, margins, paint, printed } from "./paint.js";
import { Surface } from "./surface.js";

// Less would make the noise look like a signal.
const leastSpanDB = 20;
const leastDecades = 2;
// A constellation's axes reach this many rms amplitudes, which holds 64-QAM and its noise.
const reachRms = 1.35;

export class Chart {
  x = new Axis();
  y = new Axis();
  legend = new Legend(() => this.repaint());
  #surface = new Surface(() => this.repaint());
  element = html("div", { class: "chart" }, this.#surface.element, this.legend.element);
  /** @type {Plot | undefined} */
  #plot;
  /** @type {{offsetX: number, offsetY: number} | undefined} */
  #pointer;

  constructor() {
    const { canvas } = this.#surface;
    canvas.addEventListener("pointermove", (event) => this.#point(event));
    canvas.addEventListener("pointerleave", () => this.#point(undefined));
    canvas.addEventListener("dblclick", () => this.#fitAgain());
    canvas.addEventListener("keydown", (event) => event.key === "Enter" && this.#fitAgain());
    canvas.tabIndex = 0;
  }

  /** @param {Plot} plot */
  show(plot) {
    if (plot.xLabel !== this.#plot?.xLabel || plot.yLabel !== this.#plot?.yLabel) {
      this.x.reset();
      this.y.reset();
      this.#surface.canvas.ariaLabel = `${plot.yLabel} against ${plot.xLabel}`;
    }
    this.#plot = plot;
    this.legend.show(plot.series);
    this.repaint();
  }

  repaint() {
    if (!this.#plot) {
      return;
    }
    const plot = { ...this.#plot, series: this.#plot.series.filter((series) => !this.legend.hidden.has(series.name)) };
    if (plot.square) {
      this.#followRms(plot);
    } else {
      this.#followExtremes(plot);
    }
    const area = this.#area(plot);
    if (area.width > 0 && area.height > 0) {
      const pen = this.#surface.begin();
      paint(pen, area, plot);
      this.#readOut(pen, area, plot);
    }
  }

  close() {
    this.#surface.close();
  }

  #fitAgain() {
    this.x.reset();
    this.y.reset();
    this.repaint();
  }

  /** @param {PointerEvent | undefined} event */
  #point(event) {
    this.#pointer = event && { offsetX: event.offsetX, offsetY: event.offsetY };
    this.repaint();
  }

  /** @param {Plot} plot */
  #followRms(plot) {
    let energy = 0;
    let count = 0;
    for (const { x, y } of plot.series) {
      x.forEach((value, i) => (energy += value ** 2 + y[i] ** 2 || 0));
      count += x.length;
    }
    const reach = reachRms * Math.sqrt(energy / count);
    this.x.follow(-reach, reach);
    this.y.fix(this.x.low, this.x.high);
  }

  /** @param {Plot} plot */
  #followExtremes(plot) {
    const hasBars = plot.series.some((series) => series.style === "bars");
    const [left, right] = extremes(plot.series.map((series) => series.x));
    const room = hasBars ? (right - left) / Math.max(plot.series[0].x.length, 2) : 0;
    if (plot.xRange) {
      this.x.fix(...plot.xRange);
    } else {
      this.x.follow(left - room, right + room, { tight: true });
    }
    const [low, high] = extremes([...plot.series.map((series) => series.y), hasBars ? [plot.base ?? 0] : []]);
    const leastSpan = plot.yLabel.includes("(dB") ? leastSpanDB : 0;
    if (plot.logarithmic && low > high) {
      this.y.follow(-2 * leastDecades, 0); // a rate of errors, with none so far
    }
    this.y.follow(low, high, { leastSpan: plot.logarithmic ? leastDecades : leastSpan });
  }

  /**
   * @param {Plot} plot
   * @returns {Area}
   */
  #area(plot) {
    const width = this.#surface.width - margins.left - margins.right;
    const top = plot.marks ? flagHeight : margins.top;
    const height = this.#surface.height - top - margins.bottom;
    const area = { left: margins.left, top, width, height, x: this.x, y: this.y };
    if (plot.square) {
      area.width = area.height = Math.min(width, height);
      area.left += Math.round((width - area.width) / 2);
    }
    return area;
  }

  /**
   * @param {CanvasRenderingContext2D} pen
   * @param {Area} area
   * @param {Plot} plot
   */
  #readOut(pen, area, plot) {
    const across = ((this.#pointer?.offsetX ?? NaN) - area.left) / area.width;
    const up = 1 - ((this.#pointer?.offsetY ?? NaN) - area.top) / area.height;
    if (across >= 0 && across <= 1 && up >= 0 && up <= 1) {
      const y = plot.logarithmic ? 10 ** area.y.valueAt(up) : area.y.valueAt(up);
      const place = [area.x.valueAt(across), y].map((value) => printed(Number(value.toPrecision(4))));
      pen.fillStyle = colours.text;
      pen.textAlign = "right";
      pen.fillText(place.join(", "), area.left + area.width - 4, area.top + 9);
    }
  }
}

/** @param {number[][]} lists */
function extremes(lists) {
  let low = Infinity;
  let high = -Infinity;
  for (const list of lists) {
    for (const value of list) {
      low = value < low ? value : low; // which, unlike Math.min, passes over NaN
      high = value > high ? value : high;
    }
  }
  return [low, high];
}
