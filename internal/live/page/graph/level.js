// Reduces the flat graph to what is seen in one flow or subflow: its own blocks and subflows, and its neighbours outside.

/** @import { Connection, Design } from "../types.js" */

/**
 * @typedef {object} Part
 * @property {string} id
 * @property {string} name its whole path
 * @property {string} type
 * @property {"block" | "subflow" | "outside"} kind
 */

/**
 * @typedef {object} Stream
 * @property {Connection} connection the first that carries it
 * @property {Part} writer
 * @property {Part[]} readers
 */

/** @typedef {{parts: Part[], streams: Stream[]}} Level */

/**
 * @param {string} name
 * @param {string} path
 */
export function isWithin(name, path) {
  return name === path || name.startsWith(`${path}/`);
}

/** @param {string} name */
export function parentOf(name) {
  return name.slice(0, Math.max(name.lastIndexOf("/"), 0));
}

/** @param {Connection} connection */
export function streamName(connection) {
  return `${connection.from}.${connection.output}`;
}

/**
 * @param {Design} design
 * @param {string} path of a subflow, or "" for the flow itself
 * @returns {Level}
 */
export function levelOf(design, path) {
  const types = new Map([...design.subflows, ...design.blocks].map((unit) => [unit.name, unit.type]));
  /** @type {Map<string, Part>} */
  const parts = new Map();
  /** @param {string} block */
  const isInside = (block) => path === "" || isWithin(block, path);

  /**
   * A neighbour that both gives and takes is drawn on each side.
   * @param {string} block
   * @param {"gives" | "takes"} side
   */
  function partOf(block, side) {
    let name = block;
    while (parentOf(name) !== "" && !isWithin(path, parentOf(name))) {
      name = parentOf(name);
    }
    const id = isInside(block) ? name : `${side} ${name}`;
    const kind = name === block ? "block" : "subflow";
    const part = parts.get(id) ?? { id, name, type: types.get(name) ?? "", kind: isInside(block) ? kind : "outside" };
    parts.set(id, part);
    return part;
  }

  design.blocks.filter((block) => isInside(block.name)).forEach((block) => partOf(block.name, "gives"));
  /** @type {Map<string, Stream>} */
  const streams = new Map();
  for (const connection of design.connections.filter((c) => isInside(c.from) || isInside(c.to))) {
    const writer = partOf(connection.from, "gives");
    const reader = partOf(connection.to, "takes");
    if (writer === reader && writer.kind === "subflow") {
      continue;
    }
    const stream = streams.get(streamName(connection)) ?? { connection, writer, readers: [] };
    streams.set(streamName(connection), stream);
    if (!stream.readers.includes(reader)) {
      stream.readers.push(reader);
    }
  }
  return { parts: [...parts.values()], streams: [...streams.values()] };
}
