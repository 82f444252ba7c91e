// A titled box on the board, which holds a plot or a table.

import { button, html, setChildren, setText } from "../dom.js";
import { Chart } from "../plots/chart.js";
import { plotOf, tableOf } from "../plots/read.js";
import { TableView } from "../plots/table.js";

export class Card {
  title = html("h2");
  source = html("span", { class: "source" });
  tools = html("span", { class: "tools" });
  body = html("div", { class: "body" });
  element = html("section", { class: "card" }, html("header", {}, this.title, this.source, this.tools), this.body);
  /** @type {Chart | undefined} */
  chart;
  /** @type {TableView | undefined} */
  #table;
  #note = html("p", { class: "about" });

  /** @param {number} rank the board has the lowest first */
  constructor(rank) {
    this.rank = rank;
    const enlarge = button("⤢", () => {
      enlarge.ariaPressed = String(this.element.classList.toggle("large"));
      this.element.scrollIntoView({ block: "nearest" });
    }, { class: "quiet", "aria-label": "Enlarge", title: "Enlarge", "aria-pressed": "false" });
    this.tools.append(enlarge);
  }

  /**
   * Shows a plot or a table, and returns the plot.
   * @param {unknown} value
   * @param {Element[]} below goes under a plot
   */
  display(value, below = []) {
    const plot = plotOf(value);
    const table = tableOf(value);
    if (plot) {
      this.chart ??= new Chart();
      setChildren(this.body, [this.chart.element, ...below]);
      this.chart.show(plot);
    } else if (table) {
      this.#table ??= new TableView();
      setChildren(this.body, [this.#table.element]);
      this.#table.show(table);
    }
    this.element.classList.toggle("wide", !plot && (table?.columns.length ?? 0) > 3);
    setText(this.title, plot?.title || table?.title || this.title.textContent);
    return plot;
  }

  /** @param {string} text takes the place of the plot */
  say(text) {
    setText(this.#note, text);
    setChildren(this.body, [this.#note]);
  }

  repaint() {
    this.chart?.repaint();
  }

  close() {
    this.chart?.close();
  }
}
