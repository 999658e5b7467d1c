// The phase plane: flow, nullclines, an orbit and the equilibria.
import { delays, range } from "./numbers.js";

/** Return a function from a pixel to the state of a planar model there. */
function stateAt(chart, pair) {
  const [left, top, right, bottom] = chart.box,
    [[x0, x1], [y0, y1]] = chart.limits,
    state = [];
  return (x, y) => {
    state[pair[0]] = x0 + ((x1 - x0) * (x - left)) / (right - left);
    state[pair[1]] = y0 + ((y1 - y0) * (bottom - y)) / (bottom - top);
    return state;
  };
}

function drawFlow(chart, model, p, pair) {
  const [left, top, right, bottom] = chart.box,
    [[x0, x1], [y0, y1]] = chart.limits;
  const steady = model.steady(p),
    state = stateAt(chart, pair),
    arrows = [],
    gap = 23;
  for (let x = left + gap / 2; x < right - 4; x += gap) {
    for (let y = bottom - gap / 2; y > top + 4; y -= gap) {
      const rates = steady(state(x, y), []).slice(4);
      const across = (rates[pair[0]] * (right - left)) / (x1 - x0);
      const angle = Math.atan2((rates[pair[1]] * (top - bottom)) / (y1 - y0), across);
      const tip = [x + 5.5 * Math.cos(angle), y + 5.5 * Math.sin(angle)];
      for (const [turn, length] of [
        [0, 11],
        [0.5, 4],
        [-0.5, 4],
      ]) {
        const back = [Math.cos(angle + turn), Math.sin(angle + turn)];
        arrows.push([...tip, tip[0] - length * back[0], tip[1] - length * back[1]]);
      }
    }
  }
  chart.strokes(arrows, "pale", 1);
}

/** Marching squares. The equations have no denominators, so a pole is not taken for a zero. */
function drawNullclines(chart, model, p, pair) {
  const [left, top, right, bottom] = chart.box,
    count = 60,
    out = [];
  const cleared = model.cleared(p),
    state = stateAt(chart, pair);
  const side = (from, to) => range(count + 1).map((j) => from + ((to - from) * j) / count);
  const xs = side(left + 1e-3, right),
    ys = side(top, bottom - 1e-3);
  model.variables.forEach(({ colour }, v) => {
    const levels = xs.map((x) => ys.map((y) => cleared(state(x, y), out)[v]));
    const segments = [],
      ends = [];
    const cross = (i, j, k, l) => {
      const a = levels[i][j],
        b = levels[k][l],
        part = a / (a - b);
      if (a > 0 === b > 0 || Number.isNaN(part)) return;
      ends.push(xs[i] + part * (xs[k] - xs[i]), ys[j] + part * (ys[l] - ys[j]));
    };
    for (let i = 0; i < count; i++) {
      for (let j = 0; j < count; j++) {
        cross(i, j, i + 1, j);
        cross(i + 1, j, i + 1, j + 1);
        cross(i, j + 1, i + 1, j + 1);
        cross(i, j, i, j + 1);
        while (ends.length) segments.push(ends.splice(0, 4));
      }
    }
    chart.pen.lineCap = "round";
    chart.strokes(segments, colour, 1.6);
  });
}

export function drawPlane(chart, model, p, pair, run, points) {
  if (model.variables.length === 2 && model.autonomous) {
    if (!delays(model, p).some(Boolean)) drawFlow(chart, model, p, pair);
    drawNullclines(chart, model, p, pair);
  }
  // The last fifth is darker, so that the attractor stands out from the way in.
  const [across, up] = pair.map((i) => run.series[i]),
    late = Math.floor(0.8 * across.length);
  chart.line(across.subarray(0, late + 1), up.subarray(0, late + 1), "trail", 0.9);
  chart.line(across.subarray(late), up.subarray(late), "ink", 1.7);
  for (const { state, kind, stable } of points) {
    const shape = kind === "saddle" ? "diamond" : kind.includes("(") ? "square" : "disc";
    chart.mark(state[pair[0]], state[pair[1]], { shape, filled: stable });
  }
  chart.mark(across[0], up[0], { shape: "handle", colour: "handle" });
}
