// The column of controls: those of the block that is selected, above the flow's vars.

/** @import { Connection, Control, Design, Frame, Load, Unit } from "../types.js" */
import { button, byId, html, setText } from "../dom.js";
import { isWithin, streamName } from "../graph/level.js";
import { isOver } from "../types.js";
import { Group } from "./group.js";

export class Panel {
  #help = byId("help", HTMLElement);
  #vars = new Group((help) => setText(this.#help, help));
  #parameters = new Group((help) => setText(this.#help, help));
  #name = html("h2");
  #about = html("p", { class: "about" });
  #crash = html("p", { class: "refusal", hidden: true });
  #outputs = html("div", { class: "outputs" });
  #selection = html("section", { id: "selection", hidden: true });

  /** @type {Design | undefined} */
  #design;
  /** @type {Map<string, string[]>} */
  #choices = new Map();
  /** @type {Load[]} */
  #loads = [];
  #selected = "";
  #streams = "";
  #openScope;

  /** @param {{openScope: (connection: Connection) => void, closed: () => void}} actions */
  constructor({ openScope, closed }) {
    this.#openScope = openScope;
    const close = button("×", closed, { "aria-label": "Close this block's controls", class: "quiet" });
    this.#selection.append(html("header", {}, this.#name, close), this.#about, this.#crash, this.#parameters.element, this.#outputs);
    const vars = html("section", {}, html("header", {}, html("h2", {}, "Vars")), this.#vars.element);
    byId("controls", HTMLElement).append(this.#selection, vars);
    setText(this.#help, "A dot marks what is live. Any other change swaps the blocks concerned, while the rest runs on.");
  }

  /** @param {Frame} frame */
  show(frame) {
    this.#design = frame.design ?? this.#design;
    for (const [key, choices] of Object.entries(frame.choices ?? {})) {
      this.#choices.set(key, choices);
    }
    if (this.#design && (frame.design || frame.choices)) {
      this.#vars.show(this.#withChoices(this.#design.vars), this.#design.revision);
      this.#showSelected();
    }
    if (frame.loads) {
      this.#loads = frame.loads;
      this.#showCrash();
    }
    this.disable(isOver(frame) || this.#design?.replaying);
  }

  disable(disabled = true) {
    this.#vars.element.disabled = disabled;
    this.#parameters.element.disabled = disabled;
  }

  /** @param {string} name of a block or a subflow, or "" for none */
  select(name) {
    this.#selected = name;
    this.#showSelected();
    this.#showCrash();
    byId("controls", HTMLElement).scrollTop = 0;
  }

  /** @param {Control[]} controls */
  #withChoices(controls) {
    return controls.map((control) => ({ ...control, choices: control.choices ?? this.#choices.get(control.key) }));
  }

  #showSelected() {
    const design = this.#design;
    const unit = design && [...design.subflows, ...design.blocks].find((unit) => unit.name === this.#selected);
    this.#selection.hidden = !unit;
    if (unit) {
      setText(this.#name, `${unit.name} · ${unit.type}`);
      setText(this.#about, unit.help);
      this.#parameters.show(this.#withChoices(unit.controls), design.revision);
      this.#showOutputs(unit, design.connections);
    }
  }

  /**
   * @param {Unit} unit
   * @param {Connection[]} connections
   */
  #showOutputs(unit, connections) {
    const leaving = connections.filter((c) => isWithin(c.from, unit.name) && !isWithin(c.to, unit.name));
    const streams = [...new Map(leaving.map((c) => [streamName(c), c])).values()];
    const signature = JSON.stringify(streams);
    if (signature !== this.#streams) {
      this.#streams = signature;
      this.#outputs.replaceChildren(...streams.map((c) => button(`Look at ${streamName(c).split("/").pop()}`, () => this.#openScope(c), { title: `${streamName(c)}: ${c.format}` })));
    }
  }

  #showCrash() {
    const crashed = this.#loads.filter((load) => load.restarts > 0 && isWithin(load.name, this.#selected));
    this.#crash.hidden = crashed.length === 0;
    setText(this.#crash, crashed.map((load) => `${load.name} crashed, and was restarted (${load.restarts}×): ${load.crash}`).join("\n"));
  }
}
