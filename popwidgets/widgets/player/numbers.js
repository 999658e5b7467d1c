// Small helpers for numbers and lists of them.

/** A failure that the values caused. Its message is for the reader. */
export class NoResult extends Error {}

export const range = (count) => Array.from({ length: count }, (_, i) => i);
export const sum = (values) => values.reduce((total, value) => total + value, 0);
export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

export function extent(values, low = Infinity, high = -Infinity) {
  for (let i = 0; i < values.length; i++) {
    if (values[i] < low) low = values[i];
    if (values[i] > high) high = values[i];
  }
  return [low, high];
}

export function spread(values) {
  const [low, high] = extent(values);
  return high - low;
}

/** Write a number to so many significant digits. */
export function written(value, digits = 4) {
  const rounded = Number(value.toPrecision(digits));
  const extreme = rounded !== 0 && (Math.abs(rounded) < 1e-4 || Math.abs(rounded) >= 1e5);
  return extreme ? rounded.toExponential().replace("e+", "e") : String(rounded);
}

/** Return the item with the highest score. A score is a list, compared from its first entry. */
export function best(items, score) {
  const scored = items.map((item) => [score(item), item]);
  scored.sort(([a], [b]) => b.map((value, i) => value - a[i]).find(Boolean) ?? 0);
  return scored[0]?.[1];
}

/** Return a repeatable stream of numbers between 0 and 1 (Park and Miller's generator). */
export function randomStream(seed) {
  let state = (seed * 1103515245 + 12345) % 2147483647;
  return () => (state = (state * 48271) % 2147483647) / 2147483647;
}

/** Return the position of the last entry of a sorted list that is at most `value`, or 0. */
export function search(sorted, value) {
  let low = 0;
  for (let high = sorted.length; high - low > 1;) {
    const middle = (low + high) >> 1;
    if (sorted[middle] <= value) low = middle;
    else high = middle;
  }
  return low;
}

/** Solve a small system by Gauss-Jordan elimination. The answer replaces the last column. */
export function solve(rows) {
  const n = rows.length;
  for (let c = 0; c < n; c++) {
    let pivot = c;
    for (let r = c + 1; r < n; r++) if (Math.abs(rows[r][c]) > Math.abs(rows[pivot][c])) pivot = r;
    const lead = rows[pivot];
    rows[pivot] = rows[c];
    rows[c] = lead;
    for (let j = n; j >= c; j--) lead[j] /= lead[c];
    for (let r = 0; r < n; r++) {
      for (let j = n; j >= c && r !== c; j--) rows[r][j] -= rows[r][c] * lead[j];
    }
  }
}

/** Return a model's parameter values in the order that its functions take them. */
export const parameters = (model, values) => model.params.map((name) => values[name]);

export function delays(model, p) {
  const lags = model.lags(p)([], []);
  if (!lags.every((lag) => lag >= 0)) throw new NoResult("A delay cannot be negative.");
  return lags;
}
