// The strip at the bottom, which shows the graph or the log.

/** @import { LogLine } from "./types.js" */
import { byId, html, setText } from "./dom.js";

const mostLines = 500;

export class Dock {
  #log = byId("log", HTMLOListElement);
  #logTab = byId("show-log", HTMLButtonElement);
  #graphTab = byId("show-graph", HTMLButtonElement);
  #unreadWarnings = 0;

  constructor() {
    this.#logTab.addEventListener("click", () => this.#choose(true));
    this.#graphTab.addEventListener("click", () => this.#choose(false));
    const enlarge = byId("enlarge", HTMLButtonElement);
    enlarge.addEventListener("click", () => {
      enlarge.ariaPressed = String(document.body.classList.toggle("tall-dock"));
    });
  }

  clearLog() {
    this.#log.replaceChildren();
    this.#unreadWarnings = 0;
  }

  /** @param {LogLine[]} lines */
  addLines(lines) {
    if (lines.length === 0) {
      return;
    }
    const log = this.#log;
    const wasAtEnd = log.scrollHeight - log.scrollTop - log.clientHeight < 20;
    for (const line of lines) {
      const isWarning = /^(warning|error):/.test(line.text);
      const time = html("time", {}, new Date(line.time).toLocaleTimeString("en-GB"));
      log.append(html("li", { class: isWarning ? "warning" : undefined }, time, " ", line.text));
      this.#unreadWarnings += Number(isWarning);
    }
    while (log.children.length > mostLines) {
      log.children[0].remove();
    }
    if (wasAtEnd) {
      log.scrollTop = log.scrollHeight;
    }
    this.#labelLog();
  }

  /** @param {boolean} showsLog */
  #choose(showsLog) {
    this.#logTab.ariaPressed = String(showsLog);
    this.#graphTab.ariaPressed = String(!showsLog);
    this.#log.hidden = !showsLog;
    for (const id of ["graph", "path", "hint"]) {
      byId(id, HTMLElement).hidden = showsLog;
    }
    this.#log.scrollTop = this.#log.scrollHeight;
    this.#labelLog();
  }

  #labelLog() {
    if (!this.#log.hidden) {
      this.#unreadWarnings = 0;
    }
    setText(this.#logTab, this.#unreadWarnings > 0 ? `Log ⚠ ${this.#unreadWarnings}` : "Log");
    this.#logTab.classList.toggle("warning", this.#unreadWarnings > 0);
  }
}
