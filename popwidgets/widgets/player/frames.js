// The player of explore_function: pictures that Python drew in advance.
import { NoResult } from "./numbers.js";
import { Shell, element } from "./shell.js";

export function start(root, spec) {
  const [moving, ...others] = spec.controls,
    { [moving.name]: _, ...resets } = spec.frames[0].values;
  const matches = (frame, values) =>
    Object.entries(frame.values).every(
      ([key, value]) => !Object.hasOwn(values, key) || value === values[key],
    );
  const stops = spec.frames.filter((frame) => matches(frame, resets));
  moving.stops = stops.map((frame) => frame.values[moving.name]).sort((a, b) => a - b);
  moving.resets = resets; // its frames were drawn with everything else at these values
  for (const control of others) control.locked = true;

  const shell = new Shell(root, spec);
  if (others.length) {
    element(
      root,
      "div",
      "pw-note",
      "On this page only the first slider moves. In a notebook, all do.",
    );
  }
  const sheet = element(shell.stage, "div", "pw-sheet pw-picture");
  sheet.setAttribute("role", "img");
  sheet.ariaLabel = spec.description;
  const layer = (src) =>
    Object.assign(element(sheet, "img", "dark-light"), { src, alt: spec.description });
  layer(spec.base);
  const layers = spec.frames.map(({ picture }) => picture && layer(picture));
  let shown = 0;
  shell.view = {
    compute() {
      shown = spec.frames.findIndex((frame) => matches(frame, shell.values));
      if (!layers[shown]) throw new NoResult(spec.frames[shown].words);
      return spec.frames[shown].words;
    },
    paint() {
      layers.forEach(
        (image, i) => image && (image.style.visibility = i === shown ? "inherit" : "hidden"),
      );
    },
  };
  shell.render(0);
}
