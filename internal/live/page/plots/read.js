// Reads what a block shows. A plugin wrote it, so whatever has the wrong shape is left out.

const mostSeries = 32;
const mostRows = 200;
const mostColumns = 40;

/**
 * @typedef {object} Series
 * @property {string} name
 * @property {string} style
 * @property {number[]} x
 * @property {number[]} y where NaN is a gap
 * @property {number} colour an index into the theme's
 * @property {number} [dash] counts round solid, dashed and dotted
 */

/**
 * @typedef {object} Plot
 * @property {string} title
 * @property {string} xLabel
 * @property {string} yLabel
 * @property {Series[]} series
 * @property {number} [base] where bars start
 * @property {boolean} [square]
 * @property {boolean} [logarithmic] y holds logarithms to base ten
 * @property {[number, number]} [xRange]
 * @property {{x: number, label: string}[]} [marks]
 */

/** @typedef {{title: string, columns: string[], rows: string[][]}} Table */

/** @type {(value: unknown) => Record<string, unknown>} */
const fieldsOf = (value) => (typeof value === "object" && value !== null ? { ...value } : {});
/** @type {(value: unknown, most?: number) => unknown[]} */
const listOf = (value, most = Infinity) => (Array.isArray(value) ? value.slice(0, most) : []);
/** @type {(value: unknown) => string} */
const textOf = (value) => (typeof value === "string" || typeof value === "number" ? String(value) : "");
/** @type {(value: unknown) => number} */
const numberOf = (value) => (typeof value === "number" ? value : NaN);

/**
 * @param {unknown} value
 * @returns {Plot | undefined}
 */
export function plotOf(value) {
  const plot = fieldsOf(value);
  if (!["lines", "points", "bars"].includes(textOf(plot.plot))) {
    return undefined;
  }
  const series = listOf(plot.series, mostSeries).map(fieldsOf).map((line, colour) => ({
    name: textOf(line.name),
    style: textOf(line.style) || textOf(plot.plot),
    x: listOf(line.x).map(numberOf),
    y: listOf(line.y).map(numberOf),
    colour,
  }));
  return { title: textOf(plot.title), xLabel: textOf(plot.x_label), yLabel: textOf(plot.y_label), base: numberOf(plot.base) || 0, square: plot.square === true, series };
}

/**
 * @param {unknown} value
 * @returns {Table | undefined}
 */
export function tableOf(value) {
  const table = fieldsOf(value);
  if (typeof table.table !== "string") {
    return undefined;
  }
  const cellsOf = (/** @type {unknown} */ row) => listOf(row, mostColumns).map(textOf);
  return { title: table.table, columns: cellsOf(table.columns), rows: listOf(table.rows, mostRows).map(cellsOf) };
}

/**
 * A number, or a list of them. One that was not measured is NaN.
 * @param {unknown} value
 */
export function figuresOf(value) {
  const figures = Array.isArray(value) ? listOf(value, mostSeries) : [value];
  return figures.every((figure) => figure === null || typeof figure === "number") ? figures.map(numberOf) : undefined;
}
