// A spectrum against time, the newest at the top. Its colours span the axis of the spectrum above it.

/** @import { Axis } from "./axis.js" */
import { html } from "../dom.js";
import { colours } from "../theme.js";
import { margins, paintSideLabel, printed } from "./paint.js";
import { Surface } from "./surface.js";

const rows = 200;
const levels = 256;
// Lightness grows all the way, so the order can be seen with any colour vision.
const stops = [[10, 12, 40], [40, 50, 130], [20, 130, 160], [110, 200, 110], [255, 240, 90]];

const ramp = Array.from({ length: levels }, (_, level) => {
  const place = (level / levels) * (stops.length - 1);
  const [below, above] = stops.slice(Math.floor(place));
  return [...below.map((part, i) => part + (place % 1) * (above[i] - part)), 255];
});

export class Waterfall {
  #surface = new Surface(() => this.repaint());
  element = this.#surface.element;
  #history = html("canvas"); // a ring of rows
  #levelsDB = new Float32Array(); // likewise
  #newest = 0;
  #times = new Float64Array(rows).fill(NaN);
  #scale = { low: 0, high: 1 };

  constructor() {
    this.element.classList.add("waterfall");
    this.#surface.canvas.ariaLabel = "Waterfall";
  }

  /**
   * @param {number[]} levelsDB
   * @param {Axis} axis
   * @param {number} signalS
   */
  add(levelsDB, axis, signalS) {
    const history = this.#history;
    if (history.width !== levelsDB.length || history.height !== rows) {
      history.width = levelsDB.length;
      history.height = rows;
      this.#levelsDB = new Float32Array(rows * history.width).fill(-Infinity);
    }
    this.#newest = (this.#newest + rows - 1) % rows;
    this.#levelsDB.set(levelsDB, this.#newest * history.width);
    this.#times[this.#newest] = signalS;
    const isRescaled = axis.low !== this.#scale.low || axis.high !== this.#scale.high;
    this.#scale = { low: axis.low, high: axis.high };
    if (isRescaled) {
      this.#colour(0, rows); // or old rows would show a step that never was
    } else {
      this.#colour(this.#newest, 1);
    }
    this.repaint();
  }

  /**
   * @param {number} first
   * @param {number} count of rows
   */
  #colour(first, count) {
    const { width } = this.#history;
    const { low, high } = this.#scale;
    const image = new ImageData(width, count);
    this.#levelsDB.subarray(first * width, (first + count) * width).forEach((levelDB, i) => {
      const level = Math.floor((levels * (levelDB - low)) / (high - low)) || 0;
      image.data.set(ramp[Math.min(Math.max(level, 0), levels - 1)], 4 * i);
    });
    this.#history.getContext("2d")?.putImageData(image, 0, first);
  }

  repaint() {
    const { left } = margins;
    const width = this.#surface.width - left - margins.right;
    const keyHeight = 18;
    const height = this.#surface.height - keyHeight;
    if (width <= 0 || height <= 0) {
      return;
    }
    const pen = this.#surface.begin();
    pen.fillStyle = `rgb(${stops[0]})`;
    pen.fillRect(left, 0, width, height);
    pen.save();
    pen.beginPath();
    pen.rect(left, 0, width, height);
    pen.clip();
    const turn = Math.round((height * this.#newest) / rows);
    pen.drawImage(this.#history, left, -turn, width, Math.ceil(height));
    pen.drawImage(this.#history, left, Math.ceil(height) - turn, width, Math.ceil(height));
    pen.restore();
    this.#paintAges(pen, height);
    this.#paintKey(pen, left + width / 2, height + keyHeight / 2 + 1);
  }

  close() {
    this.#surface.close();
  }

  /**
   * @param {CanvasRenderingContext2D} pen
   * @param {number} height
   */
  #paintAges(pen, height) {
    pen.fillStyle = colours.faint;
    pen.textBaseline = "middle";
    pen.textAlign = "right";
    for (const share of [0.25, 0.5, 0.75]) {
      const age = this.#times[this.#newest] - this.#times[(this.#newest + share * rows) % rows];
      if (age > 0) {
        pen.fillText(age.toFixed(age < 0.5 ? 2 : 1), margins.left - 4, share * height);
      }
    }
    paintSideLabel(pen, "Age (s)", margins.left, 0, height);
  }

  /**
   * @param {CanvasRenderingContext2D} pen
   * @param {number} x its middle
   * @param {number} y
   */
  #paintKey(pen, x, y) {
    const half = 40;
    pen.textAlign = "right";
    pen.fillText(printed(this.#scale.low), x - half - 4, y);
    pen.textAlign = "left";
    pen.fillText(`${printed(this.#scale.high)} dB/Hz`, x + half + 4, y);
    const gradient = pen.createLinearGradient(x - half, 0, x + half, 0);
    stops.forEach((stop, i) => gradient.addColorStop(i / (stops.length - 1), `rgb(${stop})`));
    pen.fillStyle = gradient;
    pen.fillRect(x - half, y - 4, 2 * half, 8);
  }
}
