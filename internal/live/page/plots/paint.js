// Paints a plot on axes that have been chosen.

/** @import { Axis } from "./axis.js" */
/** @import { Plot, Series } from "./read.js" */
import { colours, seriesColour } from "../theme.js";

/** Room for the ticks and labels, in pixels. */
export const margins = { left: 48, right: 12, top: 6, bottom: 30 };

/** The strip above a plot that has marks. */
export const flagHeight = 13;

export const dashes = [[], [5, 3], [1, 2]];

/**
 * The plot's area in pixels, and its axes.
 * @typedef {{left: number, top: number, width: number, height: number, x: Axis, y: Axis}} Area
 */

/** @type {(area: Area, value: number) => number} */
const across = (area, value) => area.left + area.x.share(value) * area.width;
/** @type {(area: Area, value: number) => number} */
const down = (area, value) => area.top + (1 - area.y.share(value)) * area.height;

/** @param {number} value */
export function printed(value) {
  const size = Math.abs(value);
  const text = size !== 0 && (size >= 1e5 || size < 1e-3) ? value.toExponential().replace("e+", "e") : String(value);
  return text.replace(/^-/, "−");
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {Area} area
 * @param {Plot} plot
 */
export function paint(pen, area, plot) {
  paintAxes(pen, area, plot);
  pen.save();
  pen.beginPath();
  pen.rect(area.left, area.top - 3, area.width, area.height + 3);
  pen.clip();
  for (const series of plot.series) {
    pen.fillStyle = pen.strokeStyle = seriesColour(series.colour);
    if (series.style === "points") {
      paintPoints(pen, area, series);
    } else if (series.style === "bars") {
      paintBars(pen, area, series, plot.base ?? 0);
    } else {
      paintLine(pen, area, series);
    }
  }
  pen.restore();
  paintMarks(pen, area, plot.marks ?? []);
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {Area} area
 * @param {Plot} plot
 */
function paintAxes(pen, area, plot) {
  const bottom = area.top + area.height;
  const yTicks = area.y.ticks(area.height / (plot.square ? 32 : 22)).filter((tick) => !plot.logarithmic || Number.isInteger(tick));
  const xTicks = plot.square ? yTicks : area.x.ticks(area.width / 45);
  pen.fillStyle = colours.grid;
  xTicks.forEach((tick) => pen.fillRect(Math.round(across(area, tick)), area.top, 1, area.height));
  yTicks.forEach((tick) => pen.fillRect(area.left, Math.round(down(area, tick)), area.width, 1));
  pen.strokeStyle = colours.grid;
  pen.strokeRect(area.left + 0.5, area.top + 0.5, Math.round(area.width), Math.round(area.height));

  pen.fillStyle = colours.faint;
  pen.textBaseline = "middle";
  pen.textAlign = "right";
  yTicks.forEach((tick) => pen.fillText(plot.logarithmic ? `1e${tick}` : printed(tick), area.left - 4, down(area, tick)));
  pen.textAlign = "center";
  xTicks.forEach((tick) => pen.fillText(printed(tick), across(area, tick), bottom + 9));
  pen.fillText(plot.xLabel, area.left + area.width / 2, bottom + 23, area.width + margins.left);
  paintSideLabel(pen, plot.yLabel, area.left, area.top, area.height + margins.bottom / 2);
}

/**
 * Writes upwards, in the margin to the left of an area.
 * @param {CanvasRenderingContext2D} pen
 * @param {string} label
 * @param {number} left
 * @param {number} top
 * @param {number} height
 */
export function paintSideLabel(pen, label, left, top, height) {
  // A long one keeps its first word and its unit.
  const fitting = pen.measureText(label).width > 1.15 * height ? label.replace(/^(\S+) .*(\(.*\))$/, "$1 $2") : label;
  pen.save();
  pen.translate(left - margins.left + 8, top + height / 2);
  pen.rotate(-Math.PI / 2);
  pen.textAlign = "center";
  pen.fillText(fitting, 0, 0, height);
  pen.restore();
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {Area} area
 * @param {Series} series
 */
function paintLine(pen, area, { x, y, dash = 0 }) {
  pen.lineWidth = 1; // a wider line takes several times as long without a GPU
  pen.setLineDash(dashes[dash % dashes.length]);
  pen.beginPath();
  let isDown = false;
  x.forEach((value, i) => {
    const isKnown = Number.isFinite(value + y[i]);
    if (isKnown) {
      pen[isDown ? "lineTo" : "moveTo"](across(area, value), down(area, y[i]));
    }
    isDown = isKnown;
  });
  pen.stroke();
}

/**
 * A few points are markers, and many are a cloud.
 * @param {CanvasRenderingContext2D} pen
 * @param {Area} area
 * @param {Series} series
 */
function paintPoints(pen, area, { x, y }) {
  const isCloud = x.length > 100;
  const size = isCloud ? 2 : 5;
  pen.globalAlpha = isCloud ? 0.7 : 1;
  x.forEach((value, i) => pen.fillRect(Math.round(across(area, value) - size / 2), Math.round(down(area, y[i]) - size / 2), size, size));
  pen.globalAlpha = 1;
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {Area} area
 * @param {Series} series
 * @param {number} base
 */
function paintBars(pen, area, { x, y }, base) {
  const width = Math.max((0.75 * area.width) / (x.length + 1), 1);
  const foot = down(area, base);
  x.forEach((value, i) => pen.fillRect(across(area, value) - width / 2, foot, width, down(area, y[i]) - foot));
}

/**
 * Each label is a flag at the top of its line. The newest comes first, and the rest go where there is still room.
 * @param {CanvasRenderingContext2D} pen
 * @param {Area} area
 * @param {{x: number, label: string}[]} marks
 */
function paintMarks(pen, area, marks) {
  const padding = 3;
  let freeUpTo = area.left + area.width + margins.right;
  pen.textAlign = "left";
  for (const mark of [...marks].reverse()) {
    const x = Math.round(across(area, mark.x));
    const width = Math.min(pen.measureText(mark.label).width + 2 * padding, area.width);
    const start = [x, x + 1 - width, freeUpTo - 2 - width].find((start) => start >= 0 && start + width > x && start + width < freeUpTo);
    pen.fillStyle = colours.faint;
    pen.fillRect(x, area.top, 1, area.height);
    if (mark.label && start !== undefined) {
      pen.fillRect(start, area.top - flagHeight, width, flagHeight);
      pen.fillStyle = colours.panel;
      pen.fillText(mark.label, start + padding, area.top - flagHeight / 2 + 0.5, width - 2 * padding);
      freeUpTo = start;
    }
  }
}
