// Which ripples cos(k x) on an equilibrium grow: the roots with J - k^2 D in place of J.
import { NoResult, best, range, sum, written } from "./numbers.js";
import { characteristicAtZero, characteristicRoots } from "./roots.js";

/** Return the equilibrium nearest to `near` or, with no hint, the likeliest to bear patterns. */
export function uniformState(points, near) {
  const gap = (a, b) => (b === null ? 0 : Math.abs(a - b) / (Math.abs(a) + Math.abs(b) || 1));
  const point = best(
    points.filter(({ roots }) => roots.length),
    ({ state, roots, stable }) => [
      -sum(state.map((x, i) => gap(x, near[i]))),
      state.filter(Boolean).length,
      !(!roots[0].im && roots[0].re > 0),
      stable,
      state[0],
    ],
  );
  if (!point) throw new NoResult("The model has no equilibrium to disturb.");
  return point;
}

/** Return the rightmost root for wavenumbers up to `highest`, the fastest mode and the regime. */
export function dispersion({ linear, stable, roots: [uniform] }, D, highest) {
  const own = characteristicRoots({ ...linear, instant: D, delayed: [] }).at(-1);
  if (own.re < -1e-12 * Math.hypot(...D)) {
    throw new NoResult("The diffusion matrix is ill-posed: the finest ripples are not damped.");
  }
  const mode = (k) => ({ ...linear, instant: linear.instant.map((J, e) => J - k * k * D[e]) });
  const rightmost = (k) => ({ k, ...(k ? characteristicRoots(mode(k), 60)[0] : uniform) });
  // The scan is closest at long waves, and runs on beyond what the grid can show.
  const shown = range(91).map((j) => highest * (j / 90) ** 1.5);
  const scan = [...shown, ...range(40).map((j) => highest * 1.1 ** (j + 1))].map(rightmost);

  let fastest = best(scan, ({ re }) => [re]);
  for (
    let width = 0.06 * fastest.k + highest / 500;
    fastest.k && width > 1e-5 * fastest.k;
    width /= 2
  ) {
    const beside = [-width, width].map((step) => rightmost(Math.abs(fastest.k + step)));
    fastest = best([fastest, ...beside], ({ re }) => [re]);
  }
  const signs = new Set([...scan, fastest].map(({ k }) => characteristicAtZero(mode(k)) > 0));
  let regime = fastest.re > 0 ? "turing" : "stable";
  if (!stable) regime = !uniform.im ? "unstable" : signs.size > 1 ? "turing_hopf" : "hopf";
  const wavelength = fastest.k < scan.at(-1).k ? (2 * Math.PI) / fastest.k : Infinity;
  return { curve: scan.slice(0, shown.length), fastest, wavelength, regime };
}

export function regimeInWords(model, regimes, { state }, { regime, fastest, wavelength }, spacing) {
  let words = regimes[regime];
  if (fastest.re > 0 && wavelength < Infinity) {
    words += `, fastest wavelength ${written(wavelength, 3)}`;
    if (wavelength < 6 * spacing) words += ", too fine for these cells";
  }
  const absent = model.variables.filter(({ population }, i) => population && !state[i]);
  const names = absent.map(({ meaning, name }) => meaning || name).join(" or ");
  return names ? `without ${names}, ${words}` : words;
}
