// One run of a model with constant delays: Dormand-Prince 5(4) with dense output, as in Python.
// A variable with x' = x g is stepped as log(x / x(0)), so that a deep dip keeps its accuracy.
import { NoResult, delays, range, search, written } from "./numbers.js";

const NODES = [0, 1 / 5, 3 / 10, 4 / 5, 8 / 9, 1, 1];
const STAGES = [
  [],
  [1 / 5],
  [3 / 40, 9 / 40],
  [44 / 45, -56 / 15, 32 / 9],
  [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729],
  [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656],
  [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
];
const ERROR = [71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40];
const DENSE = [
  -12715105075 / 11282082432,
  0,
  87487479700 / 32700410799,
  -10690763975 / 1880347072,
  701980252875 / 199316789632,
  -1453857185 / 822651844,
  69997945 / 29380423,
];
const TOLERANCE = 1e-7;
const MAX_STEPS = 200000;
const SAMPLES = 3000;

/** The times to step onto: the kinks that the history sends on, and the end. */
function stoppingTimes(lags, end) {
  let sums = [0];
  for (let depth = 0; depth < 3 && sums.length < 100; depth++) {
    sums = [...new Set(sums.flatMap((total) => [0, ...lags].map((lag) => total + lag)))];
  }
  return [...sums.filter((t) => t < end).sort((a, b) => a - b), end];
}

/**
 * Solve from t = 0 to `end`. A start is a number, or a function of t <= 0.
 * Returns times `t`, one of `series` for each variable, and `at(variable, time)`.
 */
export function integrate(model, p, start, end) {
  const n = start.length,
    slopes = model.slopes(p),
    lags = delays(model, p);
  const history = start.map((given) => (typeof given === "function" ? given : () => given));
  const first = history.map((past) => past(0));
  const logged = model.variables.map((variable) => variable.logged);
  const natural = (i, u) => (logged[i] ? first[i] && first[i] * Math.exp(u) : u);
  const shortest = Math.min(...lags.filter((lag) => lag > 0));

  // Step s begins at times[s], and has its length and a quartic for each variable in `steps`.
  // The last entry is the step on trial, which a delay shorter than the step looks into.
  const times = [],
    width = 5 * n + 1;
  let steps = new Float64Array(1024 * width);
  function at(i, time) {
    if (time <= 0) return history[i](time);
    const s = search(times, time),
      c = s * width + 5 * i + 1;
    const theta = (time - times[s]) / steps[s * width],
      rest = 1 - theta;
    const inner = steps[c + 2] + theta * (steps[c + 3] + rest * steps[c + 4]);
    return natural(i, steps[c] + theta * (steps[c + 1] + rest * inner));
  }

  const given = new Float64Array(n + model.delayed.length + 1);
  function evaluate(time, state, out) {
    for (let i = 0; i < n; i++) given[i] = natural(i, state[i]);
    for (let d = 0; d < model.delayed.length; d++) {
      const { variable, lag } = model.delayed[d];
      given[n + d] = lags[lag] ? at(variable, time - lags[lag]) : given[variable];
    }
    given[given.length - 1] = time;
    slopes(given, out);
    for (let i = 0; i < n; i++) if (logged[i] && !first[i]) out[i] = 0;
  }

  const u = Float64Array.from(first, (x, i) => (logged[i] ? 0 : x)),
    v = u.slice();
  const k = range(7).map(() => new Float64Array(n));
  const largest = first.map(Math.abs),
    negative = first.map((x) => model.signed || x < 0);
  const atZero = 1e-9 * (Math.max(...largest) || 1);
  function combined(weights, i) {
    let total = 0;
    for (let s = 0; s < weights.length; s++) if (weights[s]) total += weights[s] * k[s][i];
    return total;
  }

  /** Take a trial step and store it. Returns its error, and how far it moved the stored one. */
  function attempt(t, h) {
    for (let s = 1; s < 7; s++) {
      for (let i = 0; i < n; i++) v[i] = u[i] + h * combined(STAGES[s], i);
      evaluate(t + NODES[s] * h, v, k[s]);
    }
    let error = 0,
      moved = 0;
    for (let i = 0, c = (times.length - 1) * width + 1; i < n; i++, c += 5) {
      const floor = !u[i] ? atZero : negative[i] ? 1e-5 * largest[i] : 1e-280;
      const scale = TOLERANCE * (logged[i] ? 1 : Math.max(Math.abs(u[i]), Math.abs(v[i]), floor));
      const change = v[i] - u[i],
        bend = h * k[0][i] - change;
      error = Math.max(error, Math.abs(h * combined(ERROR, i)) / scale);
      moved = Math.max(moved, Math.abs(change - steps[c + 1]) / scale);
      steps[c + 1] = change;
      steps[c + 2] = bend;
      steps[c + 3] = change - h * k[6][i] - bend;
      steps[c + 4] = h * combined(DENSE, i);
    }
    return [error, moved];
  }

  function fail(t) {
    const wild = range(n).find((i) => Math.abs(natural(i, u[i])) > 1e6 * (Math.abs(first[i]) + 1));
    const what = wild === undefined ? "The equations are undefined" : "The solution blows up";
    throw new NoResult(`${what} near t = ${written(t)}.`);
  }

  const stops = stoppingTimes(lags, end),
    longestStep = end / (model.autonomous ? 10 : 500);
  let t = 0,
    wanted = 1e-6 * end;
  times.push(0);
  evaluate(0, u, k[0]);
  for (let count = 0; t < end * (1 - 1e-12); count++) {
    if (count > MAX_STEPS) {
      throw new NoResult("The run needs more steps than a page can take. Try it in a notebook.");
    }
    while (stops[0] <= t * (1 + 1e-12)) stops.shift();
    // Slightly longer than a delay, a step would cost several passes and gain little.
    const h = Math.min(wanted < 3 * shortest ? Math.min(wanted, shortest) : wanted, stops[0] - t);
    if (times.length * width > steps.length) {
      const old = steps;
      (steps = new Float64Array(2 * old.length)).set(old);
    }
    const row = (times.length - 1) * width;
    steps.fill(0, row, row + width)[row] = h;
    for (let i = 0; i < n; i++) {
      steps[row + 5 * i + 1] = u[i];
      steps[row + 5 * i + 2] = h * k[0][i];
    }
    let [error, moved] = attempt(t, h);
    if (h > shortest) {
      for (let pass = 0; pass < 6 && moved > 0.5; pass++) [error, moved] = attempt(t, h);
      error = Math.max(error, moved);
    }
    if (error <= 1) {
      times.push((t += h));
      u.set(v);
      k[0].set(k[6]);
      for (let i = 0; i < n; i++) {
        largest[i] = Math.max(largest[i], Math.abs(natural(i, u[i])));
        negative[i] ||= u[i] < 0;
        if (largest[i] > 1e250) fail(t);
      }
    }
    const factor = Number.isNaN(error) ? 0.2 : Math.min(5, Math.max(0.2, 0.9 * error ** -0.2));
    wanted = Math.min(factor >= 1 ? Math.max(wanted, h * factor) : h * factor, longestStep);
    if (wanted <= 1e-14 * t || wanted < 1e-40 * end) fail(t);
  }
  times.pop();
  const grid = Float64Array.from({ length: SAMPLES + 1 }, (_, j) => (end * j) / SAMPLES);
  return { t: grid, series: range(n).map((i) => grid.map((time) => at(i, time))), at };
}
