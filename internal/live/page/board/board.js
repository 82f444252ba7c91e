// The cards: the streams that are looked at, what the blocks show, and at the end the results.

/** @import { Change, Connection, Design, Frame, Target } from "../types.js" */
import { byId, html, setChildren, setText } from "../dom.js";
import { figuresOf, plotOf, tableOf } from "../plots/read.js";
import { Card } from "./card.js";
import { StreamCard } from "./stream.js";
import { TrendCard } from "./trend.js";

// A stream that the user picks goes before all of these but the results.
const ranks = { results: -Infinity, table: 1, spectrum: 2, constellation: 3, trend: 4, plot: 5, time: 6 };
// The signal within which a new block has taken its first step.
const bridgeS = 0.5;
const mostChanges = 1000;
const mostShownCards = 24;

export class Board {
  #element = byId("board", HTMLElement);
  /** @type {StreamCard[]} */
  #streams = [];
  /** @type {Map<string, Card>} by block and key */
  #plots = new Map();
  /** @type {Map<string, TrendCard>} by key */
  #trends = new Map();
  /** @type {Card | undefined} */
  #results;
  /** @type {Design | undefined} */
  #design;
  /** @type {Map<string, Record<string, unknown>>} the latest, by block */
  #shown = new Map();
  /** @type {Map<string, number>} the blocks that have shown nothing since a design came, and the signal's time then */
  #unconfirmed = new Map();
  /** @type {Change[]} */
  #changes = [];
  #signalS = -1;
  #picked = 0;

  scopes() {
    return this.#streams.filter((card) => card.isPresent).map((card) => card.target);
  }

  /** @param {Connection} connection */
  openScope({ from: block, output, views }) {
    const open = this.#streams.filter(({ target }) => target.block === block && target.output === output);
    const view = views.find((view) => !open.some((card) => card.target.view === view));
    const card = view ? this.#addStream({ block, output, view }, -++this.#picked) : open[0];
    this.#arrange();
    card.element.scrollIntoView({ block: "nearest" });
    card.element.animate({ outline: ["2px solid var(--accent)", "2px solid transparent"] }, 1200);
  }

  /** @param {Frame} frame */
  show(frame) {
    if (frame.design) {
      this.#takeDesign(frame.design);
    }
    const latest = this.#changes.at(-1)?.revision ?? 0;
    const changes = (frame.changes ?? []).filter((change) => change.revision > latest); // a new connection repeats them
    this.#changes = [...this.#changes, ...changes].slice(-mostChanges);
    for (const { block, output, view, ...drawing } of frame.scopes ?? []) {
      const cards = this.#streams.filter(({ target }) => target.block === block && target.output === output && target.view === view);
      cards.forEach((card) => card.show(drawing, frame.signal_s));
    }
    const fresh = new Map(Object.entries(frame.shown ?? {}));
    this.#takeShown(fresh, frame.signal_s);
    this.#showPlots(fresh);
    if (frame.signal_s !== this.#signalS || fresh.size > 0) {
      this.#signalS = frame.signal_s;
      this.#showTrends();
    }
    if (frame.outcome) {
      this.#showResults(frame.outcome);
    }
    this.#arrange();
  }

  repaint() {
    this.#cards().forEach((card) => card.repaint());
  }

  #cards() {
    return [...this.#streams, ...this.#plots.values(), ...this.#trends.values(), ...(this.#results ? [this.#results] : [])];
  }

  #arrange() {
    setChildren(this.#element, this.#cards().sort((a, b) => a.rank - b.rank).map((card) => card.element));
  }

  /** @param {Design} design */
  #takeDesign(design) {
    const isFirst = !this.#design;
    this.#design = design;
    for (const target of isFirst ? design.first : []) {
      this.#addStream(target, ranks[/** @type {"spectrum" | "constellation" | "time"} */ (target.view)]);
    }
    this.#streams.forEach((card) => card.follow(design.connections));
    this.#shown = new Map(design.blocks.map(({ name }) => [name, this.#shown.get(name) ?? {}]));
    const signalS = Math.max(this.#signalS, 0);
    this.#unconfirmed = new Map(design.blocks.map(({ name }) => [name, this.#unconfirmed.get(name) ?? signalS]));
  }

  /**
   * A design comes with all that its blocks show. One that has just been swapped in shows nothing
   * until it has run, so for a moment it keeps the plots, and the history, of the block that it replaced.
   * @param {Map<string, Record<string, unknown>>} fresh
   * @param {number} signalS
   */
  #takeShown(fresh, signalS) {
    for (const [block, shown] of fresh) {
      this.#shown.set(block, shown);
      this.#unconfirmed.delete(block);
    }
    for (const [block, sinceS] of this.#unconfirmed) {
      if (signalS > sinceS + bridgeS) {
        this.#shown.set(block, {});
        this.#unconfirmed.delete(block);
      }
    }
  }

  /**
   * At the limit, the oldest makes way.
   * @param {Target} target
   * @param {number} rank
   */
  #addStream(target, rank) {
    if (this.#streams.length === this.#design?.max_scopes) {
      this.#removeStream(this.#streams[0]);
    }
    const card = new StreamCard(target, rank, () => this.#removeStream(card));
    card.follow(this.#design?.connections ?? []);
    this.#streams.push(card);
    return card;
  }

  /** @param {StreamCard} card */
  #removeStream(card) {
    card.close();
    this.#streams = this.#streams.filter((other) => other !== card);
    this.#arrange();
  }

  /** @param {Map<string, unknown>} fresh the blocks that show something new */
  #showPlots(fresh) {
    const before = this.#plots;
    this.#plots = new Map();
    for (const [block, shown] of this.#shown) {
      for (const [key, value] of Object.entries(shown)) {
        const id = `${block} ${key}`;
        const card = before.get(id) ?? (fresh.has(block) ? cardFor(block, value) : undefined);
        if (card && this.#plots.size < mostShownCards) {
          this.#plots.set(id, card);
          if (fresh.has(block)) {
            card.display(value);
          }
        }
      }
    }
    closeDropped(before, this.#plots);
  }

  #showTrends() {
    /** @type {Map<string, Map<string, number[]>>} by key, and then by block */
    const figures = new Map();
    for (const [block, shown] of this.#shown) {
      for (const [key, value] of Object.entries(shown)) {
        const values = figuresOf(value);
        if (values?.length) {
          figures.set(key, (figures.get(key) ?? new Map()).set(block, values));
        }
      }
    }
    const before = this.#trends;
    this.#trends = new Map();
    for (const [key, byBlock] of [...figures].slice(0, mostShownCards)) {
      const card = before.get(key) ?? new TrendCard(key, ranks.trend);
      this.#trends.set(key, card);
      card.add(byBlock, this.#signalS, this.#changes);
    }
    closeDropped(before, this.#trends);
  }

  /** @param {{summary: string, error?: string}} outcome */
  #showResults({ summary, error }) {
    const card = (this.#results ??= new Card(ranks.results));
    card.element.id = "results";
    setText(card.title, error ? "The run failed" : "Results");
    card.body.replaceChildren(html("p", { class: "refusal", hidden: !error }, error ?? ""), html("pre", { tabindex: 0 }, summary));
    this.#arrange();
    this.#element.scrollTop = 0;
  }
}

/**
 * @param {string} block
 * @param {unknown} value
 */
function cardFor(block, value) {
  const isPlot = Boolean(plotOf(value));
  if (!isPlot && !tableOf(value)) {
    return undefined;
  }
  const card = new Card(isPlot ? ranks.plot : ranks.table);
  card.source.textContent = block;
  card.element.dataset.block = block;
  return card;
}

/**
 * @param {Map<string, Card>} before
 * @param {Map<string, Card>} now
 */
function closeDropped(before, now) {
  before.forEach((card, id) => now.has(id) || card.close());
}
