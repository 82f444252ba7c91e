// The rows of a flow, a subflow or a block. Those that cannot be changed, or would change nothing, are folded away.

/** @import { Control } from "../types.js" */
import { html, setChildren, setText } from "../dom.js";
import { Row } from "./row.js";

export class Group {
  #active = html("div");
  #inactive = html("div");
  #summary = html("summary");
  #folded = html("details", {}, this.#summary, this.#inactive);
  element = html("fieldset", {}, this.#active, this.#folded);
  /** @type {Map<string, Row>} by all that a row is made from */
  #rows = new Map();
  #explain;

  /** @param {(help: string) => void} explain */
  constructor(explain) {
    this.#explain = explain;
  }

  /**
   * @param {Control[]} controls
   * @param {number} revision of their design
   */
  show(controls, revision) {
    const before = this.#rows;
    this.#rows = new Map();
    /** @type {Element[]} */
    const active = [];
    /** @type {Element[]} */
    const inactive = [];
    for (const control of controls) {
      const shape = JSON.stringify({ ...control, value: null });
      const row = before.get(shape) ?? this.#newRow(control);
      row.show(control, revision);
      this.#rows.set(shape, row);
      (control.locked || control.idle ? inactive : active).push(row.element);
    }
    const focusedKey = this.element.querySelector(".control:focus-within")?.getAttribute("data-key");
    setChildren(this.#active, active);
    setChildren(this.#inactive, inactive);
    if (focusedKey && !this.element.matches(":focus-within")) {
      active.find((row) => row.getAttribute("data-key") === focusedKey)?.querySelector("label")?.control?.focus();
    }
    setText(this.#summary, `${inactive.length} fixed or not in use`);
    this.#folded.hidden = inactive.length === 0;
  }

  /** @param {Control} control */
  #newRow(control) {
    const row = new Row(control);
    for (const event of ["focusin", "pointerenter"]) {
      row.element.addEventListener(event, () => this.#explain(row.help));
    }
    return row;
  }
}
