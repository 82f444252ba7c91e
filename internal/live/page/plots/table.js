// A table that changes slowly enough to be read.

/** @import { Table } from "./read.js" */
import { html, setText } from "../dom.js";

const holdMs = 250;

export class TableView {
  #head = html("tr");
  #body = html("tbody");
  element = html("div", { class: "table", tabindex: 0 }, html("table", {}, html("thead", {}, this.#head), this.#body));
  /** @type {Table | undefined} */
  #waiting;
  #isHeld = false;

  /** @param {Table} table */
  show(table) {
    this.#waiting = table;
    if (!this.#isHeld) {
      this.#release();
    }
  }

  #release() {
    const table = this.#waiting;
    this.#waiting = undefined;
    this.#isHeld = Boolean(table);
    if (!table) {
      return;
    }
    fill(this.#head, "th", table.columns);
    resize(this.#body, "tr", table.rows.length);
    table.rows.forEach((row, i) => fill(this.#body.children[i], "td", row));
    setTimeout(() => this.#release(), holdMs);
  }
}

/**
 * @param {Element} row
 * @param {"th" | "td"} tag
 * @param {string[]} cells
 */
function fill(row, tag, cells) {
  resize(row, tag, cells.length);
  cells.forEach((cell, i) => setText(row.children[i], cell));
}

/**
 * @param {Element} parent
 * @param {"tr" | "th" | "td"} tag
 * @param {number} count
 */
function resize(parent, tag, count) {
  while (parent.children.length < count) {
    parent.append(html(tag));
  }
  while (parent.children.length > count) {
    parent.lastElementChild?.remove();
  }
}
