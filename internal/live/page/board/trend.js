// A card that plots one figure against time, from every block that shows it, with each change marked.

/** @import { Change } from "../types.js" */
import { html } from "../dom.js";
import { Chart } from "../plots/chart.js";
import { printed } from "../plots/paint.js";
import { Card } from "./card.js";

const spansS = [0.5, 2, 10, 60, 600];
// Until the user chooses, the span is the least that holds the run, up to this.
const usualSpanS = 10;
// The points on a plot, each the mean of the figures in its time. Every span has its own, so memory is bounded and none starts empty.
const points = 120;
const mostLines = 32;
// The legend's figures are means over this long, so that they can be read.
const figureMs = 400;

/** @type {Map<string, {title: string, unit: string, logarithmic?: boolean}>} */
const known = new Map([
  ["sinr_db", { title: "SINR", unit: "dB" }],
  ["sinad_db", { title: "SINAD", unit: "dB" }],
  ["power_db", { title: "Power", unit: "dB" }],
  ["kbps", { title: "Throughput", unit: "kbit/s" }],
  ["bler", { title: "Block error rate", unit: "", logarithmic: true }],
  ["ber", { title: "Bit error rate", unit: "", logarithmic: true }],
]);

/** @typedef {{sum: number, count: number}} Mean */
/** @typedef {{colour: number, dash: number, spans: Map<number, Mean>[], latest: Mean}} Line each span has its means by their number */

export class TrendCard extends Card {
  #span = html("select", { "aria-label": "Time shown" }, ...spansS.map((s) => html("option", {}, `${s} s`)));
  #chart = new Chart();
  /** @type {Map<string, Line>} */
  #lines = new Map();
  /** @type {Change[]} */
  #changes = [];
  #signalS = 0;
  #figuresMs = 0;
  #isSpanChosen = false;
  #kind;

  /**
   * @param {string} key
   * @param {number} rank
   */
  constructor(key, rank) {
    super(rank);
    this.#kind = known.get(key) ?? { title: key, unit: key.endsWith("_db") ? "dB" : "" };
    this.chart = this.#chart;
    this.title.textContent = this.#kind.title;
    this.element.dataset.figure = key;
    this.tools.prepend(this.#span);
    this.body.append(this.#chart.element);
    this.#span.addEventListener("change", () => {
      this.#isSpanChosen = true;
      this.#draw();
    });
  }

  /**
   * @param {Map<string, number[]>} figures by block
   * @param {number} signalS
   * @param {Change[]} changes
   */
  add(figures, signalS, changes) {
    const before = this.#lines;
    this.#lines = new Map();
    [...figures].forEach(([block, values], position) => values.forEach((value, i) => {
      const name = values.length > 1 ? `${block} ${i}` : block;
      const line = before.get(name) ?? { colour: 0, dash: 0, spans: spansS.map(() => new Map()), latest: { sum: 0, count: 0 } };
      // Whichever are more, blocks or their streams, differ by colour, and the others by dashes.
      const byStream = values.length > figures.size;
      line.colour = byStream ? i : position;
      line.dash = byStream ? position : i;
      record(line, value, signalS);
      if (this.#lines.size < mostLines) {
        this.#lines.set(name, line);
      }
    }));
    this.#signalS = signalS;
    this.#changes = changes;
    const fitting = spansS.findIndex((spanS) => spanS >= Math.min(signalS, usualSpanS));
    if (!this.#isSpanChosen && this.#span.selectedIndex !== fitting) {
      this.#span.selectedIndex = fitting;
    }
    this.#draw();
    this.#showFigures();
  }

  #draw() {
    const { title, unit, logarithmic } = this.#kind;
    const index = this.#span.selectedIndex;
    const spanS = spansS[index];
    const endS = Math.max(this.#signalS, spanS);
    const series = [...this.#lines].map(([name, { colour, dash, spans }]) => ({
      name, colour, dash, style: "lines",
      x: [...spans[index].keys()].map((number) => Math.min(((number + 0.5) * spanS) / points, this.#signalS)),
      y: [...spans[index].values()].map(({ sum, count }) => (logarithmic ? Math.log10(sum / count || NaN) : sum / count)),
    }));
    const marks = marksOf(this.#changes.filter((change) => change.signal_s > endS - spanS), spanS);
    this.#chart.show({ title, series, marks, logarithmic, xRange: [endS - spanS, endS], xLabel: "Signal time (s)", yLabel: unit ? `${title} (${unit})` : title });
  }

  #showFigures() {
    if (performance.now() - this.#figuresMs < figureMs) {
      return;
    }
    this.#figuresMs = performance.now();
    for (const [name, line] of this.#lines) {
      const mean = line.latest.sum / line.latest.count;
      const text = this.#kind.unit === "dB" ? mean.toFixed(1).replace("-", "−") : printed(Number(mean.toPrecision(this.#kind.logarithmic ? 2 : 3)));
      this.#chart.legend.setFigure(name, Number.isFinite(mean) ? text : "–");
      line.latest = { sum: 0, count: 0 };
    }
  }
}

/**
 * @param {Line} line
 * @param {number} value
 * @param {number} signalS
 */
function record(line, value, signalS) {
  const means = line.spans.map((span, i) => {
    const number = Math.floor((signalS / spansS[i]) * points);
    const mean = span.get(number) ?? { sum: 0, count: 0 };
    span.set(number, mean);
    for (const old of span.keys()) {
      if (old >= number - points) {
        break;
      }
      span.delete(old);
    }
    return mean;
  });
  for (const mean of Number.isFinite(value) ? [...means, line.latest] : []) {
    mean.sum += value;
    mean.count++;
  }
}

/**
 * A drag is many changes, close together. It is marked where it began and where it ended.
 * @param {Change[]} changes
 * @param {number} spanS
 */
function marksOf(changes, spanS) {
  const closeS = spanS / 30;
  /** @type {(a: Change | undefined, b: Change | undefined) => boolean} */
  const continues = (a, b) => Boolean(a && b && b.signal_s - a.signal_s < closeS && String(Object.keys(a.set)) === String(Object.keys(b.set)));
  return changes.flatMap((change, i) => {
    const label = Object.entries(change.set).map(([key, value]) => `${key}=${value}`).join(" ") || "edited";
    if (!continues(change, changes[i + 1])) {
      return [{ x: change.signal_s, label }];
    }
    return continues(changes[i - 1], change) ? [] : [{ x: change.signal_s, label: "" }];
  });
}
