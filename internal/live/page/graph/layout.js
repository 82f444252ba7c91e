// Lays a level out from left to right, in columns. A stream that passes a column has a lane of its own there, which its readers share.

/** @import { Level, Part, Stream } from "./level.js" */

export const boxWidth = 104;
const boxHeight = 30;
const columnGap = 36;
const boxGap = 7;
const laneGap = 8;
const portGap = 7;
const margin = 8;
// The order and the places have settled by then, in the stock flows.
const sweeps = 8;

/**
 * A box, or with no height a lane. y is its middle.
 * @typedef {{column: number, y: number, height: number, before: Link[], after: Link[]}} Slot
 * @typedef {{stream: Stream, from: Slot, to: Slot}} Link
 */

/** @param {Level} level */
export function layOut(level) {
  const columnOf = columnsOf(level);
  /** @type {Slot[][]} */
  const columns = [];
  /** @type {(column: number, height: number) => Slot} */
  const addSlot = (column, height) => {
    const slot = { column, y: 0, height, before: [], after: [] };
    (columns[column] ??= []).push(slot);
    return slot;
  };
  const boxes = new Map(level.parts.map((part) => [part, addSlot(columnOf.get(part) ?? 0, heightOf(part, level.streams))]));
  const boxOf = (/** @type {Part} */ part) => /** @type {Slot} */ (boxes.get(part));
  const links = level.streams.flatMap((stream) => linksOf(stream, boxOf, addSlot));
  settle(columns);

  const slots = columns.flat();
  const top = slots.reduce((least, slot) => Math.min(least, slot.y - slot.height / 2), Infinity);
  slots.forEach((slot) => (slot.y += margin - top));
  let bottom = slots.reduce((most, slot) => Math.max(most, slot.y + slot.height / 2), 0);

  const paths = new Map(level.streams.map((stream) => [stream, { d: "", x: 0, y: 0 }]));
  for (const link of links) {
    const path = /** @type {{d: string, x: number, y: number}} */ (paths.get(link.stream));
    const isLoop = link.to.column <= link.from.column;
    bottom += isLoop ? laneGap : 0;
    path.d += isLoop ? loopPath(link, bottom) : forwardPath(link);
    if (link.from.height > 0) {
      Object.assign(path, startOf(link));
    }
  }
  return {
    width: leftOf(columns.length),
    height: bottom + margin,
    boxes: [...boxes].map(([part, slot]) => ({ part, x: leftOf(slot.column), y: slot.y - slot.height / 2, height: slot.height })),
    streams: [...paths].map(([stream, path]) => ({ stream, ...path })),
  };
}

/** @param {number} column */
function leftOf(column) {
  return 2 * margin + column * (boxWidth + columnGap);
}

/**
 * @param {Part} part
 * @param {Stream[]} streams
 */
function heightOf(part, streams) {
  const outputs = streams.filter((stream) => stream.writer === part).length;
  const inputs = streams.filter((stream) => stream.readers.includes(part)).length;
  return Math.max(boxHeight, portGap * (Math.max(inputs, outputs) + 0.5));
}

/**
 * Puts each part after its last writer, leaving out the streams that close loops, and each source just before its first reader.
 * @param {Level} level
 */
function columnsOf({ parts, streams }) {
  const readersOf = (/** @type {Part} */ part) => streams.filter((stream) => stream.writer === part).flatMap((stream) => stream.readers);
  const read = new Set(streams.flatMap((stream) => stream.readers));
  const sources = parts.filter((part) => !read.has(part));
  /** @type {Part[]} */
  const order = [];
  const seen = new Set();
  /** @param {Part} part */
  function visit(part) {
    if (!seen.has(part)) {
      seen.add(part);
      readersOf(part).forEach(visit);
      order.unshift(part);
    }
  }
  [...sources, ...parts].forEach(visit);

  /** @type {Map<Part, number>} */
  const columns = new Map();
  const placed = new Set();
  const columnOf = (/** @type {Part} */ part) => columns.get(part) ?? 0;
  for (const part of order) {
    placed.add(part);
    for (const reader of readersOf(part).filter((reader) => !placed.has(reader))) {
      columns.set(reader, Math.max(columnOf(reader), columnOf(part) + 1));
    }
  }
  for (const source of sources.filter((part) => readersOf(part).length > 0)) {
    columns.set(source, Math.min(...readersOf(source).map(columnOf)) - 1);
  }
  return columns;
}

/**
 * @param {Stream} stream
 * @param {(part: Part) => Slot} boxOf
 * @param {(column: number, height: number) => Slot} addSlot
 */
function linksOf(stream, boxOf, addSlot) {
  /** @type {Link[]} */
  const links = [];
  /** @type {(from: Slot, to: Slot) => Slot} */
  const join = (from, to) => {
    const link = { stream, from, to };
    from.after.push(link);
    to.before.push(link);
    links.push(link);
    return to;
  };
  let head = boxOf(stream.writer);
  for (const reader of stream.readers.map(boxOf).sort((a, b) => a.column - b.column)) {
    while (head.column < reader.column - 1) {
      head = join(head, addSlot(head.column + 1, 0));
    }
    join(head, reader);
  }
  return links;
}

/**
 * Draws each slot towards the mean of its neighbours, first on one side and then on the other.
 * @param {Slot[][]} columns
 */
function settle(columns) {
  columns.forEach((column) => stack(column, () => 0));
  const mean = (/** @type {Slot} */ slot, /** @type {Slot[]} */ others) => (others.length ? others.reduce((sum, other) => sum + other.y, 0) / others.length : slot.y);
  const writers = (/** @type {Slot} */ slot) => slot.before.map((link) => link.from);
  const readers = (/** @type {Slot} */ slot) => slot.after.map((link) => link.to);
  for (let sweep = 0; sweep < sweeps; sweep++) {
    [...columns].reverse().forEach((column) => stack(column, (slot) => mean(slot, readers(slot))));
    columns.forEach((column) => stack(column, (slot) => mean(slot, writers(slot))));
  }
  // Pulling towards the middle too keeps the picture low, for a strip of the screen.
  const pull = 0.5;
  columns.forEach((column) => stack(column, (slot) => pull * mean(slot, [...writers(slot), ...readers(slot)]), true));
}

/**
 * Places a column's slots as near to where they want to be as their sizes allow: neighbours that would overlap move as one.
 * @param {Slot[]} column
 * @param {(slot: Slot) => number} want
 */
function stack(column, want, keepOrder = false) {
  column.map(want).forEach((y, i) => (column[i].y = y));
  if (!keepOrder) {
    column.sort((a, b) => a.y - b.y);
  }
  /** @type {{sum: number, count: number}[]} */
  const runs = [];
  const offsets = [0];
  column.forEach((slot, i) => {
    if (i > 0) {
      const gap = slot.height > 0 && column[i - 1].height > 0 ? boxGap : laneGap;
      offsets.push(offsets[i - 1] + (column[i - 1].height + slot.height) / 2 + gap);
    }
    const run = { sum: slot.y - offsets[i], count: 1 };
    for (let last = runs.at(-1); last && last.sum / last.count > run.sum / run.count; last = runs.at(-1)) {
      run.sum += last.sum;
      run.count += last.count;
      runs.pop();
    }
    runs.push(run);
  });
  runs.flatMap((run) => Array(run.count).fill(run.sum / run.count)).forEach((y, i) => (column[i].y = y + offsets[i]));
}

/**
 * Spreads the streams on one side of a slot in the order of their other ends.
 * @param {Slot} slot
 * @param {Stream} stream
 * @param {[Stream, number][]} ends
 */
function portY(slot, stream, ends) {
  const streams = [...new Set(ends.sort((a, b) => a[1] - b[1]).map(([stream]) => stream))];
  return slot.y + (streams.indexOf(stream) - (streams.length - 1) / 2) * portGap;
}

/** @param {Link} link */
function startOf({ from, stream }) {
  return { x: leftOf(from.column) + boxWidth, y: portY(from, stream, from.after.map((link) => [link.stream, link.to.y])) };
}

/** @param {Link} link */
function endOf({ to, stream }) {
  return { x: leftOf(to.column), y: portY(to, stream, to.before.map((link) => [link.stream, link.from.y])) };
}

const arrowhead = "m-4-2.5l4 2.5l-4 2.5";

/** @param {Link} link */
function forwardPath(link) {
  const start = startOf(link);
  const end = endOf(link);
  const middle = (start.x + end.x) / 2;
  return `M${start.x} ${start.y}C${middle} ${start.y} ${middle} ${end.y} ${end.x} ${end.y}${link.to.height > 0 ? arrowhead : `h${boxWidth}`}`;
}

/**
 * Goes back under everything.
 * @param {Link} link
 * @param {number} y
 */
function loopPath(link, y) {
  const start = startOf(link);
  const end = endOf(link);
  return `M${start.x} ${start.y}h${2 * margin}V${y}H${end.x - 1.5 * margin}V${end.y}H${end.x}${arrowhead}`;
}
