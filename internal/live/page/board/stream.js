// A card that looks at one stream, and follows it through a swap.

/** @import { Connection, Target } from "../types.js" */
import { button, html, options, setText } from "../dom.js";
import { streamName } from "../graph/level.js";
import { Waterfall } from "../plots/waterfall.js";
import { Card } from "./card.js";
import { SaveForm } from "./save.js";

export class StreamCard extends Card {
  #views = html("select", { "aria-label": "View" });
  #save = new SaveForm(() => this.target);
  /** @type {Waterfall | undefined} */
  #waterfall;
  /** @type {Connection[]} those that carried the stream when it was last seen */
  #carriers = [];
  #format = "";
  #hasShown = false;
  isPresent = true;

  /**
   * @param {Target} target
   * @param {number} rank
   * @param {() => void} remove
   */
  constructor(target, rank, remove) {
    super(rank);
    this.target = { ...target };
    this.title.replaceWith(this.#views);
    this.#views.addEventListener("change", () => this.#setView(this.#views.value));
    this.tools.prepend(this.#save.opener);
    this.tools.append(button("×", remove, { class: "quiet", "aria-label": "Close", title: "Close" }));
    this.element.append(this.#save.element);
  }

  /**
   * If the writer has gone, the stream is whatever its readers read now.
   * @param {Connection[]} connections
   */
  follow(connections) {
    const { block, output } = this.target;
    const successor = connections.find((c) => c.from === block && c.output === output) ??
      this.#carriers.map((old) => connections.find((c) => c.to === old.to && c.input === old.input)).find(Boolean);
    this.isPresent = Boolean(successor);
    if (!successor) {
      this.say("The flow has no such stream now.");
      return;
    }
    this.#carriers = connections.filter((c) => streamName(c) === streamName(successor));
    this.target.block = successor.from;
    this.target.output = successor.output;
    setText(this.source, streamName(successor));
    this.source.title = `${streamName(successor)}: ${successor.format}`;
    this.element.dataset.stream = streamName(successor);
    if (successor.format !== this.#format) {
      this.#format = successor.format;
      this.#views.replaceChildren(...options(successor.views));
      this.#setView(successor.views.includes(this.target.view) ? this.target.view : successor.views[0]);
    }
  }

  /**
   * @param {{shown?: unknown, error?: string, ended?: boolean}} drawing
   * @param {number} signalS
   */
  show({ shown, error, ended }, signalS) {
    if (error || (ended && !shown && !this.#hasShown)) {
      this.say(error ?? "This stream has ended.");
    }
    if (!shown) {
      return;
    }
    this.#hasShown = true;
    const plot = this.display(shown, this.#waterfall ? [this.#waterfall.element] : []);
    if (plot?.series[0]?.y.length && this.chart) {
      this.#waterfall?.add(plot.series[0].y, this.chart.y, signalS);
    }
  }

  /** @override */
  repaint() {
    super.repaint();
    this.#waterfall?.repaint();
  }

  /** @override */
  close() {
    super.close();
    this.#waterfall?.close();
  }

  /** @param {string} view */
  #setView(view) {
    this.close();
    this.chart = undefined;
    this.#hasShown = false;
    this.#waterfall = view === "spectrum" ? new Waterfall() : undefined;
    this.target.view = view;
    this.#views.value = view;
    this.element.dataset.view = view;
    this.say("No items have come yet.");
  }
}
