// The player of explore_pattern: the field, its dispersion curve, and a cut through it.
import { Chart, name, span, steadied } from "./chart.js";
import { dispersion, regimeInWords, uniformState } from "./dispersion.js";
import { Field } from "./field.js";
import { Heatmap } from "./heatmap.js";
import { extent, parameters, randomStream, range, spread, written } from "./numbers.js";
import { Shell, button, element } from "./shell.js";
import { equilibria } from "./steady.js";

const NOISE = 0.01;
const WORK = 18; // milliseconds of stepping between two pictures

/** Return the equilibrium with Gaussian noise. A variable at 0 borrows a scale, as in Python. */
function disturbed(model, state, count, seed) {
  const random = randomStream(seed),
    borrowed = Math.max(...state.map(Math.abs)) || 1;
  const normal = () => Math.sqrt(-2 * Math.log(random())) * Math.cos(2 * Math.PI * random());
  return state.map((x, i) => {
    const lone = () => borrowed * (model.variables[i].density ? Math.abs(normal()) : normal());
    return Float64Array.from({ length: count }, () => x + NOISE * (x ? x * normal() : lone()));
  });
}

function curvePanel(parent, symbol) {
  const chart = new Chart(parent, "Growth rate against wavenumber", "growth rate of a ripple");
  name(chart.across, { meaning: "wavenumber", symbol });
  chart.explain({ meaning: "stationary" }, "line");
  chart.explain({ meaning: "oscillating" }, "dashes");
  let limits;
  return (analysis) => {
    if (!analysis) return chart.clear();
    const { curve, fastest } = analysis,
      k = curve.map((mode) => mode.k),
      growth = curve.map(({ re }) => re);
    const scale = Math.max(Math.abs(Math.max(...growth)), 0.5 * Math.abs(growth[0])) || 1;
    chart.axes([0, k.at(-1)], (limits = steadied(limits, [-1.6 * scale, 1.4 * scale])));
    chart.band(chart.x(0), chart.y(0), "#D55E00");
    chart.line([0, k.at(-1)], [0, 0], "muted", 1);
    chart.line(k, growth, "ink", 1.5, [4, 3]);
    chart.line(
      k,
      curve.map(({ re, im }) => (im ? NaN : re)),
      "ink",
      2,
    );
    if (fastest.re > 0) chart.mark(fastest.k, fastest.re, { colour: "#D55E00", size: 3.6 });
  };
}

function cutPanel(parent, model, planar) {
  const across = planar ? "position, across the middle" : "position";
  const chart = new Chart(parent, "Each variable along a line", "density", across);
  for (const variable of model.variables) chart.explain(variable, "line", variable.colour);
  let limits;
  return ({ u, nx, ny }, width) => {
    const lines = u.map((values) => values.subarray((ny >> 1) * nx, (ny >> 1) * nx + nx));
    const wanted = span(
      lines.flatMap((line) => extent(line)),
      0.25,
    );
    chart.axes([0, width], (limits = steadied(limits, wanted)));
    const positions = range(nx).map((j) => ((j + 0.5) * width) / nx);
    model.variables.forEach(({ colour }, i) => chart.line(positions, lines[i], colour, 1.6));
  };
}

class PatternView {
  field = null;
  analysis = null;
  seed = 1;
  pictures = 0;
  owed = 0; // model time that the clock has asked for, and the steps have not yet covered

  constructor(shell, spec, model) {
    Object.assign(this, { shell, spec, model, planar: spec.cells.length === 2 });
    const [nx, ny = spec.rows[0]] = spec.cells;
    shell.stage.classList.add("pw-panels-3");
    const description = "The field. Drag to paint on it, or press Enter to add a spot.";
    this.heatmap = new Heatmap(shell.stage, description, spec.colours, nx, ny);
    [this.label, this.clock] = range(2).map(() => element(this.heatmap.up, "span"));
    this.paintCurve = curvePanel(shell.stage, spec.letter);
    this.paintCut = cutPanel(shell.stage, model, this.planar);
    this.heatmap.onPoint((x, y) => this.stroke(x, y));
    this.heatmap.canvas.tabIndex = 0;
    this.heatmap.canvas.onkeydown = ({ key }) => {
      if (key === "Enter") this.stroke(nx * Math.random(), ny * Math.random());
    };
    this.toggle = button(shell.bar, "", () => this.play(!this.playing));
    this.toggle.className = "pw-primary";
    const reseed = button(shell.bar, "Reseed", () => this.restart(this.seed + 1));
    shell.bar.prepend(this.toggle, reseed);
    this.play(!matchMedia("(prefers-reduced-motion: reduce)").matches);
  }

  play(playing) {
    [this.playing, this.toggle.textContent] = [playing, playing ? "Pause" : "Play"];
    if (this.shell.error) this.shell.set({});
    this.shell.wake();
  }

  restart(seed = 1) {
    [this.field, this.seed] = [null, seed];
    this.shell.set({});
  }

  get shown() {
    return this.shell.values["field shown"] ?? 0;
  }

  compute() {
    const { model, spec } = this,
      { values } = this.shell,
      p = parameters(model, values);
    const size = spec.shape.map((side) => side * values[spec.size]);
    const near = model.variables.map((variable) => values[variable.name]);
    const spacing = Math.max(...size.map((side, axis) => side / spec.cells[axis]));
    const key = String([p, size, near]);
    if (key !== this.key || !this.analysis) {
      [this.key, this.analysis, this.size] = [key, null, size];
      const hint = near.map((x, i) => x ?? spec.scale?.[i] ?? 1);
      this.point = uniformState(equilibria(model, p, [hint]), near);
      this.analysis = dispersion(this.point, model.diffusion(p)([], []), Math.PI / (2 * spacing));
      // A field that has gone flat has no ripples left to grow.
      if (this.field?.u.every((u) => spread(u) <= 1e-3 * Math.abs(u[0]))) this.field = null;
    }
    if (!this.field || this.field.failed) {
      const count = spec.cells.reduce((a, b) => a * b);
      this.field = new Field(
        model,
        spec.cells,
        disturbed(model, this.point.state, count, this.seed),
      );
      [this.heatmap.ends, this.owed] = [null, 0];
      this.interval = spec.rows[1] * values[spec.speed];
      this.rows = this.planar
        ? []
        : this.field.u.map(() => new Float64Array(count * spec.rows[0]).fill(NaN));
      this.nextRow = this.planar ? Infinity : 0;
      this.remember();
    }
    this.field.configure(p, size);
    return (this.words = regimeInWords(model, spec.regimes, this.point, this.analysis, spacing));
  }

  /** In one dimension, add the present field to the top of the space-time picture. */
  remember() {
    const { u, nx, t } = this.field;
    if (t < this.nextRow * (1 - 1e-9)) return;
    this.rows.forEach((rows, i) => rows.copyWithin(0, nx).set(u[i], rows.length - nx));
    this.nextRow += this.interval;
  }

  /** Step on by `duration`, or for as long as `milliseconds` allow. */
  advance(duration, milliseconds) {
    const { field } = this,
      deadline = performance.now() + milliseconds;
    this.owed = Math.min(this.owed, 0) + duration;
    while (this.owed > 1e-9 * duration && performance.now() < deadline) {
      // A step may run a little ahead of the clock, since a scrap of one costs nearly as much.
      this.owed -= field.step(
        Math.min(Math.max(this.owed, Math.min(duration, field.h)), this.nextRow - field.t),
      );
      this.remember();
    }
    const negative = field.negative()?.symbol;
    this.shell.say(
      this.words + (negative ? `; cross-diffusion has driven ${negative} negative` : ""),
    );
  }

  tick(seconds) {
    if (this.playing) this.advance(seconds * this.shell.values[this.spec.speed], WORK);
    return this.playing;
  }

  /** On paper, a field that has hardly begun shows what it would have become. */
  develop() {
    this.advance(5 * this.shell.values[this.spec.speed] - this.field.t, 1500);
    this.heatmap.ends = null;
  }

  /** Paint with a soft brush, as a line from the last place if the pointer is still down. */
  stroke(x, y) {
    if (!this.field) return;
    const { nx, ny, u } = this.field,
      values = u[this.shown],
      radius = Math.max(2, nx / 36);
    const [low, high] = extent(values),
      [fromX, fromY] = this.brush ?? [x, y];
    if (!this.brush)
      this.level = Math.max(high, 1.5 * Math.abs(this.point.state[this.shown])) || high - low || 1;
    const dx = x - fromX,
      dy = this.planar ? y - fromY : 0;
    for (let j = 0; j < nx * ny; j++) {
      const a = (j % nx) + 0.5 - fromX,
        b = this.planar ? Math.floor(j / nx) + 0.5 - fromY : 0;
      const along = Math.min(Math.max((a * dx + b * dy) / (dx * dx + dy * dy) || 0, 0), 1);
      const distance = Math.hypot(a - along * dx, b - along * dy) / radius;
      if (distance < 3) values[j] += Math.exp(-distance * distance) * (this.level - values[j]);
    }
    this.brush = this.heatmap.held ? [x, y] : null;
    this.rows.forEach((rows, i) => rows.set(u[i], rows.length - nx));
    this.field.touched();
    this.shell.wake();
  }

  paint() {
    const { field, heatmap, shown } = this;
    this.paintCurve(this.analysis);
    if (!field || !this.analysis) return heatmap.clear();
    if (!heatmap.held) this.brush = null;
    if (shown !== this.lastShown) [heatmap.ends, this.lastShown] = [null, shown];
    name(this.label, this.model.variables[shown]);
    this.clock.textContent = ` at t = ${field.t.toFixed(field.t < 10 ? 2 : field.t < 100 ? 1 : 0)}`;
    const sides = this.size.map((side) => written(side)).join(" × ");
    const past = `time runs upward, over ${written(this.interval * this.spec.rows[0], 3)}`;
    if (this.pictures++ % 20 === 0 || !this.playing) this.sharp = field.tooSharp();
    const remark = this.sharp
      ? "fronts too sharp for the grid"
      : this.planar
        ? "drag to paint"
        : past;
    heatmap.across.textContent = `${this.planar ? "box" : "length"} ${sides}; ${remark}`;
    heatmap.show(this.planar ? field.u[shown] : this.rows[shown], this.planar ? this.size : null);
    this.paintCut(field, this.size[0]);
  }
}

export function start(root, spec, model) {
  const shell = new Shell(root, spec);
  shell.view = new PatternView(shell, spec, model);
}
