// The inputs that suit a control's type, range and choices.

/** @import { Control } from "../types.js" */
import { html, options } from "../dom.js";

// A slider is too coarse for a range that is this many times its value, unless it has few enough units in it.
const coarsestRatio = 100;
const fewUnits = 1000;

/**
 * @typedef {object} Widget
 * @property {HTMLElement[]} elements the last is the one that the label names
 * @property {(value: unknown) => void} show
 */

/**
 * @param {Control} control
 * @param {(text: string) => void} send
 * @returns {Widget}
 */
export function widgetFor(control, send) {
  if (control.locked) {
    return textBox(control, send);
  }
  if (control.type === "bool") {
    return checkbox(send);
  }
  if (control.type === "string" && control.choices?.length) {
    return list(control.choices, send);
  }
  const isNumber = control.type === "int" || control.type === "float";
  return isNumber ? numberBox(control, send) : textBox(control, send);
}

/**
 * Writes a value as --set takes it.
 * @param {unknown} value
 */
function asText(value) {
  const mostDigits = 6; // that a slider's box has room for
  if (Array.isArray(value)) {
    return `[${value.map((member) => JSON.stringify(member)).join(", ")}]`;
  }
  const plain = String(value ?? "");
  const scientific = typeof value === "number" ? value.toExponential().replace("e+", "e") : plain;
  return plain.length > mostDigits && scientific.length < plain.length ? scientific : plain;
}

/** @param {(text: string) => void} send */
function checkbox(send) {
  const box = html("input", { type: "checkbox" });
  box.addEventListener("change", () => send(String(box.checked)));
  return { elements: [box], show: (/** @type {unknown} */ value) => (box.checked = value === true) };
}

/**
 * @param {string[]} choices
 * @param {(text: string) => void} send
 */
function list(choices, send) {
  const select = html("select", {}, ...options(choices));
  select.addEventListener("change", () => send(select.value));
  return {
    elements: [select],
    show(/** @type {unknown} */ value) {
      const text = asText(value);
      if (![...select.options].some((option) => option.value === text)) {
        select.append(...options([text]));
      }
      select.value = text;
    },
  };
}

/**
 * What the user has typed stays until it has been taken, or the box is left.
 * @param {Control} control
 * @param {(text: string) => void} send
 */
function textBox(control, send) {
  const box = html("input", { type: "text", spellcheck: "false", autocomplete: "off", readonly: Boolean(control.locked), placeholder: "not set" });
  let text = "";
  let isEdited = false;
  function restore() {
    isEdited = false;
    box.value = text;
  }
  box.addEventListener("input", () => (isEdited = true));
  box.addEventListener("change", () => send(box.value));
  box.addEventListener("blur", restore);
  box.addEventListener("keydown", (event) => event.key === "Escape" && restore());
  return {
    elements: [box],
    show(/** @type {unknown} */ value) {
      const hasChanged = asText(value) !== text;
      text = asText(value);
      if (hasChanged || !isEdited) {
        restore();
      }
    },
  };
}

/**
 * A box that the arrow keys step, with a slider if there is a range.
 * @param {Control} control
 * @param {(text: string) => void} send
 */
function numberBox(control, send) {
  const { min = -Infinity, max = Infinity } = control;
  const isCentred = min === -max; // as an offset is, whose value starts at 0
  const widest = isCentred ? Number.MAX_VALUE : Math.max(coarsestRatio * Math.abs(Number(control.value)), fewUnits);
  const hasSlider = max > min && max - min <= widest;
  const step = stepOf(control, hasSlider ? max - min : undefined);
  const typed = textBox(control, send);
  const [box] = typed.elements;
  box.classList.add("number");
  box.addEventListener("keydown", (event) => {
    const direction = Number(event.key === "ArrowUp") - Number(event.key === "ArrowDown");
    const stepped = Number(box.value) + direction * step * (event.shiftKey ? 10 : 1);
    if (direction !== 0 && Number.isFinite(stepped)) {
      event.preventDefault();
      box.value = String(Number(Math.min(Math.max(stepped, min), max).toPrecision(12)));
      send(box.value);
    }
  });
  if (!hasSlider) {
    return typed;
  }

  const slider = html("input", { type: "range", min, max, step, "aria-label": control.name });
  let isHeld = false;
  slider.addEventListener("input", () => {
    isHeld = true;
    box.value = slider.value;
    if (control.live) {
      send(slider.value); // any other would be a swap at each pixel
    }
  });
  slider.addEventListener("change", () => {
    isHeld = false;
    send(slider.value);
  });
  slider.addEventListener("pointerup", () => (isHeld = false)); // where it began, which is no change
  return {
    elements: [slider, box],
    show(/** @type {unknown} */ value) {
      if (!isHeld) {
        slider.value = asText(value);
        typed.show(value);
      }
    },
  };
}

/**
 * A power of ten: about a pixel of a slider, or else what suits the unit.
 * @param {Control} control
 * @param {number} [range]
 */
function stepOf(control, range) {
  const sliderSteps = 200;
  const frequencyStepHz = 1000;
  let step = 1;
  if (range !== undefined) {
    step = Number(`1e${Math.round(Math.log10(range / sliderSteps))}`);
  } else if (control.name.endsWith("_hz")) {
    step = frequencyStepHz;
  } else if (control.type === "float" && !control.name.endsWith("_db") && control.value !== 0) {
    step = Number(`1e${Math.floor(Math.log10(Math.abs(Number(control.value)))) - 1}`);
  }
  return control.type === "int" ? Math.max(step, 1) : step;
}
