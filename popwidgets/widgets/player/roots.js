// Roots of det(z - instant - sum of matrix exp(-z lag)), rightmost first, as {re, im}.
// A linearisation is {size, instant, delayed: [{lag, matrix}]}, with matrices flat, row by row.
import { range, sum } from "./numbers.js";

const times = (a, b) => ({ re: a.re * b.re - a.im * b.im, im: a.re * b.im + a.im * b.re });
const minus = (a, b) => ({ re: a.re - b.re, im: a.im - b.im });
export const modulus = (z) => Math.sqrt(z.re * z.re + z.im * z.im);
function over(a, b) {
  const square = b.re * b.re + b.im * b.im;
  return { re: (a.re * b.re + a.im * b.im) / square, im: (a.im * b.re - a.re * b.im) / square };
}

/** Return the determinant as a function of z. It eliminates in place, since it is called often. */
function characteristic({ size: n, instant, delayed }) {
  const re = new Float64Array(n * n),
    im = new Float64Array(n * n);
  const addRow = (to, from, a, b) => {
    for (let j = 0; j < n; j++) {
      re[to * n + j] += a * re[from * n + j] - b * im[from * n + j];
      im[to * n + j] += a * im[from * n + j] + b * re[from * n + j];
    }
  };
  const entry = (r, c) => ({ re: re[r * n + c], im: im[r * n + c] });
  return (z) => {
    for (let e = 0; e < n * n; e++) {
      re[e] = (e % (n + 1) ? 0 : z.re) - instant[e];
      im[e] = e % (n + 1) ? 0 : z.im;
    }
    for (const { lag, matrix } of delayed) {
      const size = Math.exp(-z.re * lag);
      const a = size * Math.cos(z.im * lag),
        b = -size * Math.sin(z.im * lag);
      for (let e = 0; e < n * n; e++) {
        re[e] -= a * matrix[e];
        im[e] -= b * matrix[e];
      }
    }
    if (n === 2) return minus(times(entry(0, 0), entry(1, 1)), times(entry(0, 1), entry(1, 0)));
    let product = { re: 1, im: 0 };
    for (let c = 0; c < n; c++) {
      // Adding a row mends a small pivot as a swap would, and leaves the sign alone.
      for (let r = c + 1; r < n; r++) {
        if (modulus(entry(r, c)) > 3 * modulus(entry(c, c))) addRow(c, r, 1, 0);
      }
      product = times(product, entry(c, c));
      for (let r = c + 1; r < n && modulus(entry(c, c)); r++) {
        const factor = over(entry(r, c), entry(c, c));
        addRow(r, c, -factor.re, -factor.im);
      }
    }
    return product;
  };
}

function ordered(roots) {
  const snapped = roots.map((z) => (Math.abs(z.im) < 1e-6 * modulus(z) ? { ...z, im: 0 } : z));
  return snapped.sort((a, b) => b.re - a.re);
}

/** The linearisation's matrix with every delay at 0. */
const undelayedMatrix = ({ instant, delayed }) =>
  instant.map((value, e) => value + sum(delayed.map(({ matrix }) => matrix[e])));

/** This changes sign where a real root passes through 0, whatever the delays. */
export const characteristicAtZero = (linear) => characteristic(linear)({ re: 0, im: 0 }).re;

/** All eigenvalues at once, by the Durand-Kerner iteration. */
function eigenvalues(size, matrix) {
  const f = characteristic({ size, instant: matrix, delayed: [] });
  const radius = Math.hypot(...matrix),
    turn = (i) => 0.4 + (2 * Math.PI * i) / size;
  const z = range(size).map((i) => ({
    re: radius * Math.cos(turn(i)),
    im: radius * Math.sin(turn(i)),
  }));
  for (let pass = 0, moving = radius > 0; pass < 200 && moving; pass++) {
    moving = false;
    for (let i = 0; i < size; i++) {
      const step = z.reduce((q, other, j) => (j === i ? q : over(q, minus(z[i], other))), f(z[i]));
      if (!(modulus(step) > 1e-14 * modulus(z[i]))) continue;
      z[i] = minus(z[i], step);
      moving = true;
    }
  }
  return z;
}

/** Follow the secant method from z. Returns nothing if it does not settle. */
function settle(f, z, spacing) {
  let old = { re: z.re + 0.01 * spacing, im: z.im + 0.003 * spacing },
    before = f(old);
  for (let pass = 0; pass < 40; pass++) {
    const now = f(z);
    if (modulus(now) === 0) return z;
    let step = over(times(now, minus(z, old)), minus(now, before));
    const length = modulus(step),
      longest = spacing + 0.3 * modulus(z);
    if (!(length < Infinity)) return;
    const close = modulus(minus(z, old)) < 1e-4 * spacing;
    if (close && length < 1e-11 * (modulus(z) + 1e-3 * spacing)) return minus(z, step);
    if (length > longest) step = times(step, { re: longest / length, im: 0 });
    [old, before, z] = [z, now, minus(z, step)];
  }
}

/** No root right of the axis has a higher frequency than this (Bendixson's bound). */
function highestFrequency({ size: n, instant, delayed }) {
  const skew = instant.map((value, e) => (value - instant[(e % n) * n + Math.floor(e / n)]) / 2);
  return Math.hypot(...skew) + sum(delayed.map(({ matrix }) => Math.hypot(...matrix)));
}

/**
 * Roots that a delay brings lie about 2 pi / delay apart, so a comb of starts up the imaginary
 * axis, three to each gap, finds those near it. At most `teeth` starts are tried.
 */
export function characteristicRoots(linear, teeth = 1000) {
  const { size, instant, delayed } = linear;
  const undelayed = eigenvalues(size, undelayedMatrix(linear));
  if (!delayed.length) return ordered(undelayed);

  const longest = Math.max(...delayed.map(({ lag }) => lag)),
    top = highestFrequency(linear);
  const spacing = Math.min(2 / longest, top / 6),
    f = characteristic(linear);
  const starts = [
    ...undelayed,
    ...eigenvalues(size, instant),
    ...[-1, 1, 3, 9].map((j) => ({ re: j * spacing, im: 0 })),
    ...range(Math.min(Math.ceil(top / spacing), teeth) + 3).map((j) => ({
      re: 0,
      im: j * spacing,
    })),
  ];
  const found = [];
  for (const z of starts) {
    const root = settle(f, z, spacing);
    if (!root) continue;
    root.im = Math.abs(root.im);
    const near = 1e-6 * (modulus(root) + spacing);
    if (found.every((other) => modulus(minus(other, root)) > near)) found.push(root);
  }
  return ordered(found).flatMap((z) => (z.im ? [z, { re: z.re, im: -z.im }] : [z]));
}
