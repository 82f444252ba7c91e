// Light or dark: the system's choice, until the button is pressed.

import { byId } from "./dom.js";

const seriesColours = 7;

/** The style sheet's colours, for drawing on a canvas. */
export const colours = { panel: "", text: "", faint: "", grid: "", series: [""] };

/** @param {number} index */
export function seriesColour(index) {
  return colours.series[index % colours.series.length];
}

/** @param {() => void} repaint */
export function startTheme(repaint) {
  const toggle = byId("theme", HTMLButtonElement);
  const system = matchMedia("(prefers-color-scheme: dark)");
  const root = document.documentElement;

  /** @param {boolean} isDark */
  function apply(isDark) {
    root.classList.toggle("dark", isDark);
    toggle.textContent = isDark ? "Light" : "Dark";
    const style = getComputedStyle(root);
    colours.panel = style.getPropertyValue("--panel");
    colours.text = style.getPropertyValue("--text");
    colours.faint = style.getPropertyValue("--faint");
    colours.grid = style.getPropertyValue("--grid");
    colours.series = Array.from({ length: seriesColours }, (_, i) => style.getPropertyValue(`--series-${i}`));
    repaint();
  }

  toggle.addEventListener("click", () => apply(!root.classList.contains("dark")));
  system.addEventListener("change", () => apply(system.matches));
  apply(system.matches);
}
