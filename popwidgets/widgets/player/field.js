// Reaction, diffusion and delay on a cell-centred grid with no flux through its edges.
// The steps are second-order Runge-Kutta-Chebyshev (Sommeijer, Shampine and Verwer, J. Comput.
// Appl. Math. 88, 315-326, 1998): s stages reach as far as s^2 / 3 Euler steps, so fast diffusion
// costs little, and cross-diffusion needs nothing special.
import { NoResult, delays, extent, range, search, sum, written } from "./numbers.js";

const MAX_STAGES = 120;
const SNAPSHOTS = 150; // of the past, for each delayed value

/** Return the coefficients of stages 1 to s, from the Chebyshev polynomials and their slopes. */
function chebyshevStages(s) {
  const w0 = 1 + 2 / 13 / s ** 2,
    T = [1, w0],
    slope = [0, 1],
    bend = [0, 0];
  for (let j = 2; j <= s; j++) {
    T[j] = 2 * w0 * T[j - 1] - T[j - 2];
    slope[j] = 2 * w0 * slope[j - 1] - slope[j - 2] + 2 * T[j - 1];
    bend[j] = 2 * w0 * bend[j - 1] - bend[j - 2] + 4 * slope[j - 1];
  }
  const w1 = slope[s] / bend[s],
    b = (j) => bend[Math.max(j, 2)] / slope[Math.max(j, 2)] ** 2;
  return range(s).map((i) => {
    if (!i) return { last: 1, older: 0, rate: b(1) * w1, first: 0, node: b(1) * w1 };
    const j = i + 1,
      rate = (2 * w1 * b(j)) / b(i);
    const last = (2 * w0 * b(j)) / b(i),
      older = -b(j) / b(i - 1);
    return { last, older, rate, first: -(1 - b(i) * T[i]) * rate, node: (w1 * bend[j]) / slope[j] };
  });
}

/** Add the five-point Laplacian of `u`, with weights a across and b up, to `out`. */
function addLaplacian(out, u, nx, ny, a, b) {
  for (let row = 0; row < nx * ny; row += nx) {
    const below = row ? -nx : 0,
      above = row < nx * (ny - 1) ? nx : 0,
      end = row + nx - 1;
    for (let j = row, left = u[j], here = left; j <= end; j++) {
      const right = j < end ? u[j + 1] : here;
      out[j] += a * (left + right - 2 * here) + b * (u[j + below] + u[j + above] - 2 * here);
      left = here;
      here = right;
    }
  }
}

function blend(out, a, b, part) {
  for (let j = 0; j < out.length; j++) out[j] = a[j] + part * (b[j] - a[j]);
}

export class Field {
  /** `u` holds an array for each variable, row by row from the bottom. It is also the history. */
  constructor(model, cells, u) {
    const blank = () => u.map((values) => new Float64Array(values.length));
    Object.assign(this, { model, nx: cells[0], ny: cells[1] ?? 1, u, t: 0, h: Infinity });
    [this.first, this.rates, ...this.spare] = range(5).map(blank);
    this.peaks = u.map((values) => Math.max(...extent(values).map(Math.abs)));
    this.time = new Float64Array(u[0].length);
    this.past = model.delayed.map(({ variable }) => ({
      times: [0],
      fields: [u[variable].slice()],
      now: this.time.slice(),
    }));
  }

  /** Take new parameter values and a new size of the box. The field stays as it is. */
  configure(p, size) {
    const { model, u } = this,
      n = u.length;
    this.reaction = model.reaction(p);
    this.lags = delays(model, p);
    this.diffusion = model.diffusion(p)([], []);
    this.weights = [(this.nx / size[0]) ** 2, this.ny > 1 ? (this.ny / size[1]) ** 2 : 0];
    const rows = range(n).map((i) => this.diffusion.slice(i * n, i * n + n));
    const reach = (row) => sum(row.map(Math.abs));
    this.stiffness = 4 * sum(this.weights) * Math.max(...rows.map(reach));
    // Only cross-diffusion can take a population below 0. For the others that is a bad step.
    this.positive = rows.map(
      (row, i) => model.variables[i].density && reach(row) === row[i] && u[i].every((x) => x >= 0),
    );
    this.touched();
  }

  /** Say that `u` was changed from outside. */
  touched() {
    this.age = 0;
  }

  #evaluate(time, state, out) {
    const { model, nx, ny, t, u } = this,
      n = u.length;
    const delayed = model.delayed.map(({ variable, lag }, d) => {
      const { times, fields, now } = this.past[d],
        then = time - this.lags[lag];
      if (then >= time) return state[variable];
      if (then >= t)
        return (blend(now, u[variable], state[variable], (then - t) / (time - t)), now);
      if (then <= times[0]) return fields[0];
      const s = search(times, then),
        part = (then - times[s]) / ((times[s + 1] ?? t) - times[s]);
      return (blend(now, fields[s], fields[s + 1] ?? u[variable], part), now);
    });
    this.reaction([...state, ...delayed, model.autonomous ? this.time : this.time.fill(time)], out);
    this.diffusion.forEach((D, e) => {
      const [a, b] = this.weights;
      if (D) addLaplacian(out[Math.floor(e / n)], state[e % n], nx, ny, D * a, D * b);
    });
  }

  /** Bound the reaction's fastest decay by its response to a nudge of each variable in turn. */
  #fastestReaction() {
    const { u, first, rates } = this;
    let fastest = 0;
    u.forEach((values, i) => {
      const nudged = this.spare[0][i],
        nudge = 1e-7 * (Math.abs(sum(values)) / values.length || 1);
      for (let j = 0; j < values.length; j++) nudged[j] = values[j] + nudge;
      this.#evaluate(this.t, u.with(i, nudged), rates);
      let most = 0;
      for (let j = 0; j < values.length; j++)
        most = Math.max(most, Math.abs(rates[i][j] - first[i][j]));
      fastest += most / nudge;
    });
    return fastest;
  }

  #trial(h, radius) {
    const { u, first, rates, t } = this;
    let [older, last] = [u, u];
    chebyshevStages(1 + Math.floor(Math.sqrt(1 + 1.54 * h * radius))).forEach((stage, s) => {
      const next = this.spare[s % 3],
        own = 1 - stage.last - stage.older;
      const a = stage.last,
        b = stage.older,
        c = h * stage.rate,
        d = h * stage.first;
      for (let i = 0; i < u.length; i++) {
        const y = next[i],
          y0 = u[i],
          y1 = last[i],
          y2 = older[i],
          f0 = first[i];
        const f = s ? rates[i] : f0;
        for (let j = 0; j < y.length; j++)
          y[j] = own * y0[j] + a * y1[j] + b * y2[j] + c * f[j] + d * f0[j];
      }
      [older, last] = [last, next];
      this.#evaluate(t + stage.node * h, last, rates);
    });
    return last;
  }

  /** The error of a trial step, against the contrast of the pattern: 1 is just acceptable. */
  #error(h, next) {
    return Math.max(
      ...this.u.map((old, i) => {
        const y = next[i],
          f0 = this.first[i],
          f = this.rates[i],
          count = y.length;
        let total = 0,
          square = 0,
          wrong = 0,
          lowest = 0;
        for (let j = 0; j < count; j++) {
          total += y[j];
          square += y[j] * y[j];
          wrong += (0.8 * (old[j] - y[j]) + 0.4 * h * (f0[j] + f[j])) ** 2;
          if (y[j] < lowest) lowest = y[j];
        }
        const size = Math.sqrt(square / count);
        if (this.positive[i] && lowest < -1e-200) return Infinity;
        const contrast = Math.sqrt(Math.max(square / count - (total / count) ** 2, 0));
        return (
          Math.sqrt(wrong / count) / (Math.min(2e-3 * size, 0.01 * contrast + 2e-5 * size) + 1e-200)
        );
      }),
    );
  }

  /** Try one step of at most `longest`. Returns the time gained. */
  step(longest) {
    if (!this.age) this.#evaluate(this.t, this.u, this.first);
    if (this.age++ % 10 === 0) this.radius = 1.05 * this.stiffness + 1.2 * this.#fastestReaction();
    const { radius, u } = this,
      h = Math.min(this.h, longest, MAX_STAGES ** 2 / 1.6 / radius);
    if (!(h > 1e-7 * Math.min(longest, 1e3 / this.stiffness))) this.#fail();
    const next = this.#trial(h, radius),
      error = this.#error(h, next);
    const factor = error < Infinity ? Math.min(3, Math.max(0.2, 0.8 / Math.cbrt(error))) : 0.4;
    if (h === this.h || factor < 1 || h * factor > this.h) this.h = h * factor;
    if (!(error <= 1)) return 0;

    u.forEach((values, i) => {
      values.set(next[i]);
      if (this.positive[i] || !this.model.variables[i].density) return;
      const [low, high] = extent(values);
      this.peaks[i] = Math.max(this.peaks[i], high);
      if (low < -2 * this.peaks[i]) this.#fail(); // it would only run away, in ever shorter steps
    });
    [this.first, this.rates, this.t] = [this.rates, this.first, this.t + h];
    this.model.delayed.forEach(({ variable, lag }, d) => {
      const { times, fields } = this.past[d];
      if (!this.lags[lag] || this.t - times.at(-1) < this.lags[lag] / SNAPSHOTS) return;
      let unused;
      while (times[1] < this.t - this.lags[lag]) [unused] = [fields.shift(), times.shift()];
      times.push(this.t);
      fields.push(unused ?? this.time.slice());
      fields.at(-1).set(u[variable]);
    });
    return h;
  }

  /** Is a formed pattern rougher than a cosine of six cells? The grid then shapes its fronts. */
  tooSharp() {
    const { nx, ny } = this,
      [across, up, both] = this.spare.map((fields) => fields[0]);
    const norm = (values) => Math.sqrt(values.reduce((total, x) => total + x * x, 0));
    return this.u.some((u) => {
      const mean = sum(u) / u.length;
      if (norm(u.map((x) => x - mean)) < 0.05 * Math.sqrt(u.length) * Math.abs(mean)) return false;
      addLaplacian(across.fill(0), u, nx, ny, 1, 0);
      addLaplacian(up.fill(0), u, nx, ny, 0, 1);
      addLaplacian(both.fill(0), across, nx, ny, 1, 0);
      addLaplacian(both, up, nx, ny, 0, 1);
      return norm(both) > norm(across.map((x, j) => x + up[j]));
    });
  }

  /** Return a population that has gone negative somewhere, if there is one. */
  negative() {
    return this.model.variables.find(
      ({ density }, i) => density && !this.positive[i] && this.u[i].some((x) => x < 0),
    );
  }

  #fail() {
    this.failed = true;
    const culprit = this.negative();
    const why = culprit ? `, after cross-diffusion drove ${culprit.symbol} negative` : "";
    throw new NoResult(`The field blows up near t = ${written(this.t)}${why}.`);
  }
}
