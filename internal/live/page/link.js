// Keeps a WebSocket to the run, and asks for each frame when the last has been drawn.

/** @import { Frame, Target } from "./types.js" */
import { isAnotherRun, token } from "./api.js";

const retryMs = 1000;
const normalClosure = 1000;
// A run that is alive answers at once, so this long a silence is a dead connection.
const patienceMs = 5000;

/**
 * @typedef {object} Watcher
 * @property {() => Target[]} scopes
 * @property {() => void} opened comes before frames that hold everything afresh
 * @property {(frame: Frame) => void} frame
 * @property {(reason: string) => void} lost
 * @property {() => void} finished tells that flowrun has exited
 */

/** @param {Watcher} watcher */
export function watch(watcher) {
  const socket = new WebSocket(`ws://${location.host}/watch?token=${encodeURIComponent(token)}`);
  const listening = new AbortController();
  const { signal } = listening;
  let isFirst = true;
  let silence = setTimeout(lose, patienceMs, "");

  function ask() {
    if (socket.readyState === WebSocket.OPEN) {
      socket.send(JSON.stringify({ scopes: watcher.scopes() }));
      clearTimeout(silence);
      silence = setTimeout(lose, patienceMs, "");
    }
  }

  /** @param {string} reason */
  async function lose(reason) {
    listening.abort();
    socket.close();
    watcher.lost(reason ? `${reason}. Trying again…` : "The run cannot be reached. Trying again…");
    if (!reason && (await isAnotherRun())) {
      watcher.lost("Another run has this address now. Open the address that it printed.");
      return;
    }
    setTimeout(watch, retryMs, watcher);
  }

  socket.addEventListener("open", ask, { signal });
  socket.addEventListener("message", (event) => {
    clearTimeout(silence);
    requestAnimationFrame(ask); // which a hidden page never gets to
    if (isFirst) {
      watcher.opened();
      isFirst = false;
    }
    watcher.frame(JSON.parse(event.data));
  }, { signal });
  socket.addEventListener("close", (event) => {
    clearTimeout(silence);
    if (event.code === normalClosure) {
      watcher.finished();
    } else {
      lose(event.reason);
    }
  }, { signal });
}
