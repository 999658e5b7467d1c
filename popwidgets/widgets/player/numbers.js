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
  for (let high = sorted.length; high - low > 1; ) {
    const middle = (low + high) >> 1;
    if (sorted[middle] <= value) low = middle;
    else high = middle;
  }
  return low;
}

/** Return the inverse of a small matrix times a vector, by Gauss-Jordan elimination. */
export function solve(matrix, right) {
  const rows = matrix.map((row, i) => {
    const size = Math.max(...row.map(Math.abs));
    return [...row, right[i]].map((value) => value / size);
  });
  for (let c = 0; c < rows.length; c++) {
    for (let r = c + 1; r < rows.length; r++) {
      if (Math.abs(rows[r][c]) > Math.abs(rows[c][c])) [rows[r], rows[c]] = [rows[c], rows[r]];
    }
    for (const row of rows) {
      const factor = row[c] / rows[c][c];
      if (row !== rows[c]) for (let j = c; j < row.length; j++) row[j] -= factor * rows[c][j];
    }
  }
  return rows.map((row, i) => row[rows.length] / row[i]);
}

/** Return a model's parameter values in the order that its functions take them. */
export const parameters = (model, values) => model.params.map((name) => values[name]);

export function delays(model, p) {
  const lags = model.lags(p)([], []);
  if (!lags.every((lag) => lag >= 0)) throw new NoResult("A delay cannot be negative.");
  return lags;
}
