// Joins the parts of the page, and hands each its share of a frame.

/** @import { Frame } from "./types.js" */
import { Bar } from "./bar.js";
import { Board } from "./board/board.js";
import { Panel } from "./controls/panel.js";
import { Dock } from "./dock.js";
import { Graph } from "./graph/view.js";
import { watch } from "./link.js";
import { startTheme } from "./theme.js";

const bar = new Bar();
const board = new Board();
const dock = new Dock();
const panel = new Panel({ openScope: (connection) => board.openScope(connection), closed: () => graph.select("") });
const graph = new Graph({ openScope: (connection) => board.openScope(connection), selected: (name) => panel.select(name) });
startTheme(() => board.repaint());

/** @param {Frame} frame */
function show(frame) {
  bar.show(frame);
  panel.show(frame);
  graph.show(frame);
  board.show(frame);
  dock.addLines(frame.log ?? []);
}

watch({
  scopes: () => board.scopes(),
  opened: () => dock.clearLog(),
  frame: show,
  lost(reason) {
    bar.lose(reason);
    panel.disable();
  },
  finished: () => bar.finish(),
});
