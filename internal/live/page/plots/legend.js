// Names a chart's series. Pressing a name hides or shows its series.

/** @import { Series } from "./read.js" */
import { button, html, setChildren, setText } from "../dom.js";
import { colours } from "../theme.js";
import { dashes } from "./paint.js";

export class Legend {
  element = html("div", { class: "legend" });
  /** @type {Set<string>} */
  hidden = new Set();
  /** @type {Map<string, {element: HTMLElement, figure: HTMLElement}>} */
  #entries = new Map();
  #repaint;

  /** @param {() => void} repaint */
  constructor(repaint) {
    this.#repaint = repaint;
  }

  /** @param {Series[]} series */
  show(series) {
    const before = this.#entries;
    const named = series.filter((line) => line.name);
    this.#entries = new Map(named.map((line) => [line.name, before.get(line.name) ?? this.#entry(line.name)]));
    for (const line of named) {
      const style = `series-${line.colour % colours.series.length} dash-${(line.dash ?? 0) % dashes.length}${line.style === "points" ? " dot" : ""}`;
      const { element } = this.#entries.get(line.name) ?? {};
      if (element && element.className !== style) {
        element.className = style;
      }
    }
    setChildren(this.element, [...this.#entries.values()].map((entry) => entry.element));
  }

  /**
   * @param {string} name
   * @param {string} text
   */
  setFigure(name, text) {
    const entry = this.#entries.get(name);
    if (entry) {
      setText(entry.figure, text);
    }
  }

  /** @param {string} name */
  #entry(name) {
    const figure = html("b");
    const element = button(name, () => {
      if (!this.hidden.delete(name)) {
        this.hidden.add(name);
      }
      element.ariaPressed = String(!this.hidden.has(name));
      this.#repaint();
    }, { "aria-pressed": String(!this.hidden.has(name)), "data-name": name });
    element.append(figure);
    return { element, figure };
  }
}
