// Saves the next seconds of a stream as a download.

/** @import { Target } from "../types.js" */
import { capture } from "../api.js";
import { button, html } from "../dom.js";

// By then the browser has begun the download, and holds the file itself.
const keepMs = 10_000;

export class SaveForm {
  #seconds = html("input", { type: "text", value: 1, class: "number", "aria-label": "Seconds" });
  #format = html("select", { "aria-label": "Format" }, html("option", { value: "sigmf" }, "SigMF"), html("option", { value: "npy" }, "NumPy"));
  #go = html("button", {}, "Download");
  #note = html("p", { role: "status" });
  element = html("form", { class: "save", hidden: true }, "The next", this.#seconds, "s, as", this.#format, this.#go, this.#note);
  opener = button("Save", () => this.#toggle(), { class: "quiet", "aria-expanded": "false" });

  /** @param {() => Target} target */
  constructor(target) {
    this.element.addEventListener("submit", (event) => {
      event.preventDefault();
      this.#save(target());
    });
  }

  #toggle() {
    this.element.hidden = !this.element.hidden;
    this.opener.ariaExpanded = String(!this.element.hidden);
    this.#seconds.focus();
  }

  /** @param {Target} target */
  async #save({ block, output }) {
    this.#go.disabled = true;
    this.#note.className = "about";
    this.#note.textContent = "Recording…";
    try {
      const file = await capture({ block, output, seconds: this.#seconds.value, format: this.#format.value });
      const url = URL.createObjectURL(file.blob);
      html("a", { href: url, download: file.name }).click();
      setTimeout(() => URL.revokeObjectURL(url), keepMs);
      this.#note.textContent = `${file.name} has ${file.items} items${file.short ? `, and no more since ${file.short}` : ""}.`;
    } catch (error) {
      this.#note.className = "refusal";
      this.#note.textContent = /** @type {Error} */ (error).message;
    }
    this.#go.disabled = false;
  }
}
