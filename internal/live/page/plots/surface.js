// A canvas that fills its box, at the screen's own resolution.

import { html } from "../dom.js";

export class Surface {
  canvas = html("canvas", { role: "img" });
  element = html("div", { class: "surface" }, this.canvas);
  width = 0;
  height = 0;
  #observer;

  /** @param {() => void} repaint is called when the size has changed */
  constructor(repaint) {
    this.#observer = new ResizeObserver(([{ contentRect }]) => {
      this.width = contentRect.width;
      this.height = contentRect.height;
      this.canvas.width = Math.round(this.width * devicePixelRatio);
      this.canvas.height = Math.round(this.height * devicePixelRatio);
      repaint();
    });
    this.#observer.observe(this.element);
  }

  /** Returns a pen that counts in CSS pixels, on a blank canvas. */
  begin() {
    const pen = /** @type {CanvasRenderingContext2D} */ (this.canvas.getContext("2d"));
    pen.resetTransform();
    pen.clearRect(0, 0, this.canvas.width, this.canvas.height);
    pen.scale(this.canvas.width / this.width, this.canvas.height / this.height);
    pen.font = "11px system-ui, sans-serif";
    return pen;
  }

  close() {
    this.#observer.disconnect();
  }
}
