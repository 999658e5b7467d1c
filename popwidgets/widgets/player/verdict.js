// Say in a few words what a run is doing by its end. The rules are those of analysis/verdict.py,
// less its allowance for missed tips: here a peak is read from the solver's own interpolant.
import { best, extent, range, spread, sum, written } from "./numbers.js";

const laterHalf = (values) => values.subarray(values.length >> 1);
const size = (values) => Math.max(...extent(values).map(Math.abs)) + 1e-300;
const steps = (values) => values.slice(1).map((next, j) => next - values[j]);

/** Return the times and heights of the maxima in the later half, or none if they have ceased. */
function peaks(run, i) {
  const t = laterHalf(run.t),
    values = laterHalf(run.series[i]),
    noise = 1e-4 * spread(values),
    times = [],
    heights = [];
  for (let j = 1, trough = values[0]; j < t.length - 1; j++) {
    trough = Math.min(trough, values[j]);
    if (!(values[j] > values[j - 1] && values[j] >= values[j + 1])) continue;
    const rise = values[j] - trough;
    trough = values[j];
    if (rise <= noise) continue;
    const fine = range(101).map((s) => t[j - 1] + ((t[j + 1] - t[j - 1]) * s) / 100);
    const levels = fine.map((time) => run.at(i, time));
    heights.push(Math.max(...levels));
    times.push(fine[levels.indexOf(heights.at(-1))]);
  }
  const ceased = times.length > 2 && t.at(-1) - times.at(-1) > 3 * Math.max(...steps(times));
  return ceased ? [[], []] : [times, heights];
}

/** Return the equilibrium that the run ends at or, if it still oscillates, turns about. */
export function nearestEquilibrium(run, points) {
  const late = run.series.map(laterHalf),
    scale = run.series.map(size);
  const swings = peaks(run, 0)[0].length > 1,
    boxes = late.map((values) => extent(values));
  const target = late.map((values) => (swings ? sum(values) / values.length : values.at(-1)));
  return best(points, ({ state }) => [
    swings && state.every((x, i) => boxes[i][0] <= x && x <= boxes[i][1]),
    -Math.hypot(...state.map((x, i) => (x - target[i]) / scale[i])),
  ]);
}

function atRest(model, point) {
  if (!point.stable) return `near an equilibrium: ${point.kind}`;
  const absent = model.variables.filter((_, i) => point.state[i] === 0);
  const words = point.kind.replace("focus", "spiral");
  if (!absent.length || model.signed) return words;
  return `${words}, without ${absent.map(({ meaning, name }) => meaning || name).join(" or ")}`;
}

export function verdict(model, run, point) {
  const swing = run.series.map((values) => spread(laterHalf(values)) / size(values));
  const i = swing.indexOf(Math.max(...swing)),
    values = laterHalf(run.series[i]);
  if (swing[i] < 1e-3) return point ? atRest(model, point) : "at rest";

  const [times, heights] = peaks(run, i);
  const centre = point ? point.state[i] : sum(values) / values.length;
  if (times.length < 3) {
    const gaps = values.map((value) => Math.abs(value - centre));
    const closing = point?.stable && gaps.at(-1) < 0.5 * size(gaps.subarray(0, gaps.length >> 1));
    return closing ? atRest(model, point) : "still changing at the end of the run";
  }
  const sizes = heights.map((height) => Math.abs(height - centre) + 1e-300);
  const growth = sizes.slice(1).map((next, j) => Math.log(next / sizes[j]));
  const period = (n) => times.at(-1) - times.at(-1 - n);
  const every = (n) => `period ${written(period(n), 3)}`;
  if (point?.stable && Math.max(...growth) < 0.5 * point.roots[0].re * period(1)) {
    return atRest(model, point);
  }
  const laps = steps(times);
  const slowing = laps.slice(1).every((lap, j) => lap > 1.1 * laps[j]);
  if (slowing && spread(heights) < 0.01 * spread(values)) return "ever slower oscillation";
  for (let n = 1, small = 2e-3 * spread(values); n <= times.length >> 1; n++) {
    const gaps = heights.slice(n).map((height, j) => Math.abs(height - heights[j]));
    if (Math.max(...gaps.slice(-Math.max(n, 2))) >= small) continue;
    let orbit = model.autonomous ? "limit cycle" : "forced cycle";
    if (point?.kind.includes("centre")) orbit = "closed orbit";
    return `${orbit}, ${every(n)}${n > 1 ? `, with ${n} peaks` : ""}`;
  }
  if (growth.every((g) => g > 0) || growth.every((g) => g < 0)) {
    if (point && !point.stable && Math.abs(growth.at(-1)) < 0.9 * Math.abs(growth[0])) {
      return `nearing a limit cycle, ${every(1)}`;
    }
    return `${growth.at(-1) > 0 ? "growing" : "shrinking"} oscillation, ${every(1)}`;
  }
  return "irregular oscillation";
}
