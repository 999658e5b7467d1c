// Equilibria, by Newton's method from many starts on every face of the domain, as in Python.
import { delays, randomStream, range, solve } from "./numbers.js";
import { characteristicRoots, modulus } from "./roots.js";

const STARTS = 160;
const MOST = 12; // more than this are samples of a line of equilibria

export function linearise(model, p, state) {
  const n = state.length,
    columns = n + model.delayed.length,
    lags = delays(model, p);
  const entries = model.linear(p)(state, []);
  const instant = range(n * n).map((e) => entries[Math.floor(e / n) * columns + (e % n)]);
  const delayed = lags.map((lag) => ({ lag, matrix: instant.map(() => 0) }));
  model.delayed.forEach(({ variable, lag }, d) => {
    const matrix = lags[lag] ? delayed[lag].matrix : instant;
    for (let i = 0; i < n; i++) matrix[i * n + variable] += entries[i * columns + n + d];
  });
  const acting = delayed.filter(({ matrix }) => matrix.some((value) => value !== 0));
  return { size: n, instant, delayed: acting };
}

function classify(model, p, state) {
  const linear = linearise(model, p, state);
  const entries = [linear.instant, ...linear.delayed.map(({ matrix }) => matrix)].flat();
  const roots = entries.every(Number.isFinite) ? characteristicRoots(linear) : [];
  const point = (kind) => ({ state, linear, roots, kind, stable: kind.startsWith("stable") });
  if (!roots.length) return point("not differentiable");
  const rounding = 1e-12 * Math.max(...roots.map(modulus));
  for (const z of roots) if (Math.abs(z.re) <= rounding) z.re = 0;
  if (roots.some((z) => modulus(z) <= rounding)) return point("non-hyperbolic (zero root)");
  if (roots.some((z) => !z.re)) {
    return point(`non-hyperbolic (${roots.length === 2 ? "linear centre" : "imaginary pair"})`);
  }
  const shape = roots[0].im ? "focus" : "node",
    lagging = linear.delayed.length > 0;
  const growing = roots.filter((z) => z.re > 0 && !(lagging && z.im));
  if (roots[0].re < 0) return point(`stable ${shape}`);
  const source = (lagging && shape === "focus") || growing.length >= state.length;
  return point(source ? `unstable ${shape}` : "saddle");
}

/** Return the equilibria. `hints` are states near which to look, and they set the scale. */
export function equilibria(model, p, hints) {
  if (!model.autonomous) return [];
  const n = model.variables.length,
    indices = range(n),
    random = randomStream(1);
  const cleared = model.cleared(p),
    steady = model.steady(p),
    out = new Float64Array(n * (n + 3));
  const scale = indices.map((i) => Math.max(...hints.map((x) => Math.abs(x[i]))) || 1);
  const absent = (x, i) => model.variables[i].population && x[i] === 0;

  function holds(x) {
    steady(x, out); // the residuals, their sizes before cancellation, and the rates
    const small = (i) => !out[i] || Math.abs(out[i]) < 1e-10 * out[n + i];
    return indices.every((i) => (absent(x, i) || small(i)) && Number.isFinite(out[2 * n + i]));
  }

  const rows = indices.map(() => new Float64Array(n + 1));
  function newton(start) {
    const x = Float64Array.from(start);
    for (let pass = 0, rebuffs = 0, moving = true; moving && pass < 60 && rebuffs < 8; pass++) {
      cleared(x, out); // the equations without denominators, and their Jacobian
      for (let i = 0; i < n; i++) {
        for (let j = 0; j < n; j++) {
          rows[i][j] = absent(x, i) || absent(x, j) ? +(i === j) : out[n + i * n + j];
        }
        rows[i][n] = absent(x, i) ? 0 : out[i];
      }
      solve(rows);
      if (!rows.every((row) => Number.isFinite(row[n]))) break;
      moving = false;
      for (let i = 0; i < n; i++) {
        const old = x[i];
        x[i] -= rows[i][n];
        if (Math.abs(x[i]) < 1e-13 * Math.max(Math.abs(old), scale[i])) x[i] = 0;
        if (x[i] < 0 && !model.signed) {
          x[i] = old / 10;
          rebuffs++;
        }
        moving ||= Math.abs(x[i] - old) > 1e-13 * Math.abs(old);
      }
    }
    return [...x];
  }

  const scattered = range(STARTS).map((s) =>
    scale.map((size) => {
      if (!s || random() < 0.2) return 0;
      const sign = model.signed && random() < 0.5 ? -1 : 1;
      return sign * size * 10 ** ((s % 3 ? 3 : 9) * (random() - 0.55));
    }),
  );
  const states = [];
  for (const x of [...hints, ...scattered].map(newton).filter(holds)) {
    const same = (y) => y.every((value, i) => Math.abs(value - x[i]) <= 1e-5 * Math.abs(value));
    if (!states.some(same) && (model.signed || Math.min(...x) >= 0)) states.push(x);
  }
  const points = states.sort((a, b) => a[0] - b[0]).map((state) => classify(model, p, state));
  return points.length > MOST ? points.filter(({ kind }) => !kind.includes("zero")) : points;
}
