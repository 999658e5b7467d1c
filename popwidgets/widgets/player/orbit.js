// The player of explore, explore_diagram and explore_map: one run, and the pictures of it.
import { Chart, name, span, steadied } from "./chart.js";
import { integrate } from "./integrate.js";
import { clamp, extent, parameters } from "./numbers.js";
import { drawPlane } from "./plane.js";
import { modulus } from "./roots.js";
import { Shell, element } from "./shell.js";
import { equilibria } from "./steady.js";
import { nearestEquilibrium, verdict } from "./verdict.js";

const GROWING = "#D55E00";

/** Round to what a pointer can mean, on an axis with these limits. */
function pointed(value, [low, high], log) {
  const unit = 10 ** Math.floor(Math.log10(log ? value / 100 : Math.abs(high - low) / 300));
  return Number((Math.round(value / unit) * unit).toPrecision(10));
}

function seriesPanel(parent, shell, model) {
  const up = model.variables.some(({ meaning }) => meaning) ? "density" : "value";
  const chart = new Chart(parent, "Each variable against time", up);
  name(chart.across, { meaning: "time", symbol: "t" });
  for (const variable of model.variables) chart.explain(variable, "line", variable.colour);
  let limits;
  return (now) => {
    if (!now) return chart.clear();
    const { run } = now,
      positive = run.series.map((values) => values.filter((x) => x > 0));
    const log = shell.values["density axis"] === 1 && positive.some((values) => values.length);
    if (log) {
      const [low, high] = extent(positive.flatMap((x) => (x.length ? extent(x) : [])));
      limits = [Math.floor(Math.log10(low)), Math.floor(Math.log10(high)) + 1];
    } else {
      const wanted = span(
        run.series.flatMap((values) => extent(values)),
        0.15,
      );
      limits = steadied(!chart.log[1] && limits, wanted);
    }
    chart.log = [false, log];
    chart.axes([0, run.t.at(-1)], limits);
    model.variables.forEach(({ colour }, i) => chart.line(run.t, run.series[i], colour, 1.5));
  };
}

function phasePanel(parent, shell, model, spec) {
  const chart = new Chart(parent, "Phase plane. Click or drag to move the start.");
  chart.explain({ meaning: "start" }, "disc", "var(--pw-handle)");
  if (model.autonomous) {
    chart.explain({ meaning: "stable" }, "disc");
    chart.explain({ meaning: "unstable" }, "ring");
    if (!spec.backdrop) chart.explain({ meaning: "saddle" }, "diamond");
  }
  let pair,
    drawn,
    limits = [];
  shell.root.addEventListener("click", ({ target }) => target.matches("button") && (limits = []));
  chart.onPoint((...at) => {
    const moved = pair.map((i, axis) => [model.variables[i].name, pointed(at[axis], limits[axis])]);
    shell.set(Object.fromEntries(moved.filter((_, axis) => !spec.histories[pair[axis]])));
  });
  return (now) => {
    const chosen = spec.pairs[shell.values["phase plane"] ?? 0];
    if (chosen !== pair) [pair, limits] = [chosen, []];
    name(chart.across, model.variables[pair[0]]);
    name(chart.up, model.variables[pair[1]]);
    if (!now) return limits.length ? chart.axes(...limits) : chart.clear();
    // Every stable state stays in view, and a new start never zooms in, so any basin can be picked.
    const landmarks = now.points.filter((point) => point.stable || point === now.near);
    const sameModel = String(now.p) === drawn;
    drawn = String(now.p);
    pair.forEach((i, axis) => {
      const old = limits[axis],
        held = [...extent(now.run.series[i]), ...landmarks.map(({ state }) => state[i])];
      if (old && (chart.held || (sameModel && held.every((x) => old[0] <= x && x <= old[1]))))
        return;
      limits[axis] = steadied(old, span(held, 0.25));
    });
    chart.axes(...limits);
    drawPlane(chart, model, now.p, pair, now.run, now.points);
  };
}

function rootsPanel(parent) {
  const description = "Characteristic roots of the equilibrium nearest to the run";
  const chart = new Chart(parent, description, "roots: frequency Im λ", "growth rate Re λ");
  chart.explain({ meaning: "decays" }, "disc");
  chart.explain({ meaning: "grows" }, "ring", GROWING);
  let across, up;
  return (now) => {
    if (!now) return chart.clear();
    // Zoom in on the axis: what matters is which side of it the leading roots are on.
    const roots = now.near?.roots ?? [],
      lead = roots[0] && modulus(roots[0]) ? roots[0] : { re: 1, im: 0 };
    const width = 1.4 * Math.max(0.12 * modulus(lead), Math.abs(lead.re));
    const near = roots.filter(({ re }) => re > -width);
    const height = 1.5 * Math.max(width, ...near.map(({ im }) => im));
    [across, up] = [steadied(across, [-width, width]), steadied(up, [-height, height])];
    chart.axes(across, up);
    chart.band(chart.x(0), chart.box[3], GROWING);
    chart.line([0, 0], up, "muted", 1);
    for (const { re, im } of roots) {
      chart.mark(re, im, { filled: re < 0, colour: re < 0 ? "ink" : GROWING, size: 3.6 });
    }
  };
}

/** A diagram or a map that Python drew, under a cursor. */
function backdropPanel(parent, shell, spec) {
  const { picture, description, box, limits, log } = spec.backdrop;
  const chart = new Chart(parent, `${description}. Click or drag to move the cursor.`);
  chart.panel.classList.add("pw-backdrop");
  const image = element(chart.frame, "img", "pw-picture dark-light");
  Object.assign(image, { src: picture, alt: description });
  chart.frame.prepend(image);
  chart.log = log;
  chart.limits = limits.map((ends, axis) => (log[axis] ? ends.map(Math.log10) : ends));
  chart.onPoint((...at) => {
    const moved = spec.cursor.map((key, axis) => {
      const { low, high } = shell.controls[key];
      return [key, clamp(pointed(at[axis], limits[axis], log[axis]), low, high)];
    });
    shell.set(Object.fromEntries(moved));
  });
  return (now) => {
    chart.clear();
    chart.box = box.map((fraction, i) => fraction * (i % 2 ? chart.height : chart.width));
    const [x, y] = spec.cursor.map((key) => shell.values[key]),
      [left, top, right, bottom] = chart.box;
    const guides = [[chart.x(x), top, chart.x(x), bottom]];
    if (y !== undefined) guides.push([left, chart.y(y), right, chart.y(y)]);
    chart.strokes(guides, "handle", 1.2, y === undefined ? [] : [3, 3]);
    if (y !== undefined) return chart.mark(x, y, { shape: "handle", colour: "handle", size: 5.5 });
    if (!now) return;
    // The bar spans the last fifth of the run: a point at rest, the whole swing on a cycle.
    const values = now.run.series[spec.variable],
      late = values.subarray(0.8 * values.length);
    const ends = extent(late);
    chart.line(
      [x, x],
      ends.map((end) => clamp(end, ...extent(limits[1]))),
      "handle",
      4.5,
    );
    for (const end of ends) chart.mark(x, end, { shape: "handle", colour: "handle" });
  };
}

/** Turn samples of a history, from t = 0 back to the longest delay, into a function. */
function historyOf(samples, longest) {
  return (t) => {
    const place = clamp((-t / longest || 0) * (samples.length - 1), 0, samples.length - 1);
    const j = Math.min(Math.floor(place), samples.length - 2);
    return samples[j] + (place - j) * (samples[j + 1] - samples[j]);
  };
}

export function start(root, spec, model) {
  const keys = model.variables.map((variable) => variable.name);
  for (const control of spec.controls) control.open = keys.includes(control.name);
  const shell = new Shell(root, spec),
    planar = keys.length > 1;
  const makers = [
    spec.backdrop && ((parent) => backdropPanel(parent, shell, spec)),
    planar && !spec.backdrop && ((parent) => phasePanel(parent, shell, model, spec)),
    (parent) => seriesPanel(parent, shell, model),
    planar && spec.backdrop && ((parent) => phasePanel(parent, shell, model, spec)),
    model.autonomous && !spec.backdrop && rootsPanel,
  ].filter(Boolean);
  shell.stage.classList.add(`pw-panels-${makers.length}`);
  const painters = makers.map((make) => make(shell.stage));

  shell.view = {
    now: null,
    compute() {
      const { values } = shell,
        p = parameters(model, values);
      const given = spec.histories.map((h, i) =>
        h ? historyOf(h, spec.longest) : values[keys[i]],
      );
      this.now = null;
      const run = integrate(model, p, given, values[spec.end]);
      const hints = [0, 0.5, 1].map((part) => run.series.map((x) => x[part * (x.length - 1)]));
      const points = equilibria(model, p, hints),
        near = nearestEquilibrium(run, points);
      this.now = { p, run, points, near };
      return verdict(model, run, near);
    },
    paint() {
      for (const paint of painters) paint(this.now);
    },
  };
}
