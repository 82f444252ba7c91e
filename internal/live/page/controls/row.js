// One var or parameter: its name, its widget, and why its last change was refused.

/** @import { Control } from "../types.js" */
import { post } from "../api.js";
import { html } from "../dom.js";
import { widgetFor } from "./widgets.js";

// A refusal stays for this long, and while the user is at its control.
const refusalMs = 20_000;
const slowMs = 1000;

let rowsMade = 0;

export class Row {
  element = html("div", { class: "control" });
  help = "";
  #refusal = html("p", { class: "refusal", role: "alert", id: `refusal-${++rowsMade}`, hidden: true });
  #control;
  #widget;
  #forgetting = 0;
  // The widget shows what the user chose, until a design comes that has it.
  #revision = 0;
  #awaitedRevision = 0;
  /** @type {string | null} the latest text, which waits for the change that is under way */
  #waiting = null;
  /** @type {string | null} */
  #sending = null;
  /** @type {string | null} the last text, if it was taken */
  #taken = null;

  /** @param {Control} control */
  constructor(control) {
    this.#control = control;
    this.#widget = widgetFor(control, (text) => this.#send(text));
    this.help = helpOf(control);
    const { elements } = this.#widget;
    const input = elements[elements.length - 1];
    input.id = `control-${rowsMade}`;
    input.setAttribute("aria-description", this.help);
    input.setAttribute("aria-errormessage", this.#refusal.id);
    this.element.dataset.key = control.key;
    this.element.append(html("label", { for: input.id, class: control.live ? "live" : undefined }, control.name), ...elements, this.#refusal);
  }

  /**
   * @param {Control} control
   * @param {number} revision of its design
   */
  show(control, revision) {
    this.#control = control;
    this.#revision = revision;
    if (this.#sending === null && revision >= this.#awaitedRevision) {
      this.#widget.show(control.value);
    }
  }

  /**
   * A drag makes one change at a time, and skips to the latest value.
   * @param {string} text
   */
  async #send(text) {
    if (this.#sending !== null) {
      this.#waiting = text === this.#sending ? null : text;
      return;
    }
    if (text === this.#taken && this.#revision <= this.#awaitedRevision) {
      return; // the end of a drag repeats its last value
    }
    this.element.classList.add("busy");
    let reason = "";
    for (this.#sending = text; this.#sending !== null; this.#sending = this.#waiting) {
      this.#waiting = null;
      const slow = setTimeout(() => this.element.classList.add("slow"), slowMs);
      const answer = await post("set", { key: this.#control.key, value: this.#sending });
      clearTimeout(slow);
      reason = answer.error ?? "";
      this.#taken = reason ? null : this.#sending;
      this.#awaitedRevision = answer.revision ?? this.#awaitedRevision;
    }
    this.element.classList.remove("busy", "slow");
    this.#showRefusal(reason);
    this.show(this.#control, this.#revision);
  }

  /** @param {string} reason or "" for none */
  #showRefusal(reason) {
    this.#refusal.textContent = reason;
    this.#refusal.hidden = !reason;
    for (const element of this.#widget.elements) {
      element.ariaInvalid = String(Boolean(reason));
    }
    clearInterval(this.#forgetting);
    if (reason) {
      this.#refusal.scrollIntoView({ block: "nearest" });
      this.#forgetting = setInterval(() => this.element.matches(":focus-within, :hover") || this.#showRefusal(""), refusalMs);
    }
  }
}

/** @param {Control} control */
function helpOf(control) {
  const sentences = [control.help ? `${control.key}: ${control.help}.` : `${control.key}.`];
  if (control.min !== undefined && control.max !== undefined) {
    sentences.push(`From ${control.min} to ${control.max}.`);
  } else if (control.min !== undefined) {
    sentences.push(`At least ${control.min}.`);
  } else if (control.max !== undefined) {
    sentences.push(`At most ${control.max}.`);
  }
  if (control.locked) {
    sentences.push(`Fixed: ${control.locked}.`);
  } else if (control.idle) {
    sentences.push("No block reads it, as the flow stands. If a parameter that you set hides it, setting it takes that back.");
  } else {
    sentences.push(control.live ? "Live: blocks keep their state." : "A change swaps blocks.");
  }
  return sentences.join(" ");
}
