// The bar at the top: how the run stands, and what acts on all of it.

/** @import { Frame } from "./types.js" */
import { post } from "./api.js";
import { byId, setText } from "./dom.js";
import { isOver } from "./types.js";

// The speed is taken over this long, so that it can be read.
const speedSpanMs = 1000;

export class Bar {
  #state = byId("state", HTMLElement);
  #clock = byId("clock", HTMLElement);
  #notice = byId("notice", HTMLElement);
  #pause = byId("pause", HTMLButtonElement);
  #stop = byId("stop", HTMLButtonElement);
  #copy = byId("command", HTMLButtonElement);
  #command = "";
  #isPaused = false;
  #isReplay = false;
  #speed = "";
  #mark = { ms: 0, signalS: 0 };

  constructor() {
    this.#pause.addEventListener("click", () => post("pause", { paused: !this.#isPaused }));
    this.#stop.addEventListener("click", (event) => event.detail < 2 && post("stop")); // a double click's second would land on Quit
    this.#copy.addEventListener("click", () => this.#copyCommand());
    byId("command-close", HTMLButtonElement).addEventListener("click", () => byId("command-box", HTMLDialogElement).close());
  }

  /** @param {Frame} frame */
  show(frame) {
    if (frame.design) {
      document.title = `${frame.design.flow} · flowrun`;
      setText(byId("flow", HTMLElement), frame.design.flow);
      setText(byId("description", HTMLElement), frame.design.description);
      this.#command = frame.design.command;
      this.#isReplay = frame.design.replaying;
      this.#copy.disabled = false;
    }
    this.#isPaused = frame.state === "paused";
    this.#setState(frame.state === "running" && this.#isReplay ? "replaying" : frame.state);
    this.#notice.hidden = true;
    this.#pause.disabled = isOver(frame);
    this.#stop.disabled = false;
    setText(this.#pause, this.#isPaused ? "Resume" : "Pause");
    setText(this.#stop, isOver(frame) ? "Quit" : "Stop");
    this.#showClock(frame);
  }

  /** @param {string} reason */
  lose(reason) {
    this.#setState("lost");
    this.#notice.hidden = false;
    setText(this.#notice, reason);
    this.#pause.disabled = true;
    this.#stop.disabled = true;
  }

  finish() {
    this.#stop.disabled = true;
    setText(this.#clock, "flowrun has exited");
  }

  /** @param {string} state */
  #setState(state) {
    setText(this.#state, state);
    if (document.body.dataset.state !== state) {
      document.body.dataset.state = state;
    }
  }

  /** @param {Frame} frame */
  #showClock(frame) {
    const ms = performance.now();
    const elapsedMs = ms - this.#mark.ms;
    if (this.#mark.ms === 0 || frame.state !== "running" || elapsedMs > speedSpanMs) {
      const speed = (1000 * (frame.signal_s - this.#mark.signalS)) / elapsedMs;
      this.#speed = this.#mark.ms > 0 && frame.state === "running" ? ` · ${speed.toFixed(speed < 0.1 ? 3 : 2)}× real time` : "";
      this.#mark = { ms, signalS: frame.signal_s };
    }
    const total = frame.total_s > 0 ? ` of ${frame.total_s.toFixed(2)}` : "";
    setText(this.#clock, `${frame.signal_s.toFixed(2)}${total} s${this.#speed}`);
  }

  // The text is shown too, since a browser may keep the clipboard from a page that is not on this machine.
  async #copyCommand() {
    const text = byId("command-text", HTMLTextAreaElement);
    const note = byId("command-note", HTMLElement);
    text.value = this.#command;
    note.textContent = "This starts the flow with its present settings.";
    byId("command-box", HTMLDialogElement).showModal();
    text.select();
    try {
      await navigator.clipboard.writeText(this.#command);
      note.append(" It is on the clipboard.");
    } catch {
      note.append(" Copy it from here.");
    }
  }
}
