// Axes that stand still: one widens at once to hold the data, and narrows only when most of it has long been unused.

const narrowAfterMs = 5000;
const leastUsedShare = 0.45;

/**
 * The least of 1, 2 and 5 times a power of ten that cuts a span into no more than so many parts.
 * @param {number} span
 * @param {number} parts
 */
function niceStep(span, parts) {
  const least = span / Math.max(parts, 1);
  const power = 10 ** Math.floor(Math.log10(least));
  return power * ([1, 2, 5].find((factor) => factor * power >= least) ?? 10);
}

export class Axis {
  low = 0;
  high = 1;
  #isSet = false;
  #seen = { low: Infinity, high: -Infinity, sinceMs: 0 };

  reset() {
    this.#isSet = false;
  }

  /**
   * @param {number} low
   * @param {number} high
   */
  fix(low, high) {
    const hasSpan = high - low > 1e-12 * Math.abs(high) && high - low < Infinity;
    const margin = hasSpan ? 0 : Math.abs(high) / 2 || 1;
    this.low = low - margin;
    this.high = high + margin;
    this.#isSet = true;
  }

  /**
   * @param {number} low
   * @param {number} high
   * @param {{leastSpan?: number, tight?: boolean}} manner tight leaves no room round the data
   */
  follow(low, high, { leastSpan = 0, tight = false } = {}) {
    if (!(low <= high)) {
      return; // there are no data
    }
    const ms = performance.now();
    const seen = this.#seen;
    seen.low = Math.min(seen.low, low);
    seen.high = Math.max(seen.high, high);
    const isDue = ms - seen.sinceMs > narrowAfterMs;
    const isSlack = Math.max(seen.high - seen.low, leastSpan) < leastUsedShare * (this.high - this.low);
    if (!this.#isSet) {
      this.#cover(low, high, leastSpan, tight);
    } else if (low < this.low || high > this.high) {
      this.#cover(Math.min(low, this.low), Math.max(high, this.high), leastSpan, tight);
    } else if (isDue && isSlack) {
      this.#cover(seen.low, seen.high, leastSpan, tight);
    } else if (!isDue) {
      return;
    }
    this.#seen = { low, high, sinceMs: ms };
  }

  /** @param {number} most how many there is room for */
  ticks(most) {
    const step = niceStep(this.high - this.low, most);
    const first = Math.ceil(this.low / step - 1e-9);
    const count = Math.floor(this.high / step + 1e-9) - first + 1;
    return Array.from({ length: count <= most + 2 ? count : 0 }, (_, i) => Number(((first + i) * step).toPrecision(10)));
  }

  /**
   * Where a value lies, from 0 to 1.
   * @param {number} value
   */
  share(value) {
    return (value - this.low) / (this.high - this.low);
  }

  /** @param {number} share */
  valueAt(share) {
    return this.low + share * (this.high - this.low);
  }

  /**
   * @param {number} low
   * @param {number} high
   * @param {number} leastSpan
   * @param {boolean} tight
   */
  #cover(low, high, leastSpan, tight) {
    const lacking = Math.max(leastSpan - (high - low), 0) / 2;
    this.fix(low - lacking, high + lacking);
    if (!tight) {
      const step = niceStep(this.high - this.low, 8);
      this.fix(Math.floor(this.low / step) * step, Math.ceil(this.high / step) * step);
    }
  }
}
