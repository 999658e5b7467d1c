// What every player shares: presets, sliders, a line of words, and a loop that sleeps off screen.
import { NoResult, clamp, written } from "./numbers.js";

/** Add an element to `parent`. Text goes in as text, never as markup. */
export function element(parent, tag, className = "", text = "") {
  const node = Object.assign(document.createElement(tag), { className, textContent: text });
  return parent.appendChild(node);
}

export function button(parent, text, onclick) {
  return Object.assign(element(parent, "button", "", text), { type: "button", onclick });
}

/** Add a symbol in italics. What follows an underscore is lowered. */
export function symbol(parent, text) {
  const [, stem, index, rest] = text.match(/^([^_(₀-₉]*)(?:_(\w{1,3})\b)?(.*)$/su);
  const node = element(parent, "span", "pw-symbol");
  element(node, stem.length > 2 ? "span" : "i", "", stem);
  if (index) element(node, "sub", "", index);
  node.append(rest);
  return node;
}

/** Return a slider's value at one of its stops, its stop for a value, and its last stop. */
function sliderScale({ low, high, log, step, stops }) {
  if (stops) {
    const nearest = (value) => {
      const gaps = stops.map((stop) => Math.abs(stop - value));
      return gaps.indexOf(Math.min(...gaps));
    };
    return { last: stops.length - 1, value: (i) => stops[i], stop: nearest };
  }
  const stop = (value) => Math.round((log ? Math.log10(value / low) : value - low) / step);
  const between = (i) =>
    Number(log ? (low * 10 ** (i * step)).toPrecision(3) : (low + i * step).toPrecision(12));
  const last = stop(high);
  return { last, stop, value: (i) => (i === last ? high : i ? between(i) : low) };
}

export class Shell {
  /** `view` is set by the player: compute() returns the verdict, paint() draws, tick() plays. */
  view = null;
  error = null;
  #refreshers = [];
  #stale = true;
  #visible = false;
  #booked = false;
  #clock = 0;

  constructor(root, spec) {
    Object.assign(this, { root, values: { ...spec.values }, controls: {} });
    root.replaceChildren();
    root.player = this;
    root.setAttribute("role", "group");
    root.ariaLabel = "Interactive figure";
    const presets = element(root, "div", "pw-presets");
    this.stage = element(root, "div", "pw-stage");
    this.bar = element(root, "div", "pw-bar");
    this.words = element(this.bar, "div", "pw-words");
    this.words.setAttribute("role", "status");
    const controls = element(root, "div", "pw-controls");
    for (const [label, values] of spec.presets) {
      this.#addPreset(label === "Reset" ? this.bar : presets, label, values);
    }
    for (const control of spec.controls) {
      this.controls[control.name] = control;
      const row = element(controls, "div", "pw-control");
      control.options ? this.#addMenu(row, control) : this.#addSlider(row, control);
    }
    if (spec.shown.length) this.#addHeld(element(root, "div", "pw-note"), spec.shown);
    this.#refreshers.forEach((refresh) => refresh());
    this.#watch();
  }

  #addPreset(parent, label, values) {
    const chip = button(parent, label, () => {
      this.set(values);
      this.view.restart?.();
    });
    if (label === "Reset") return chip.classList.add("pw-reset");
    this.#refreshers.push(() => {
      chip.ariaPressed = Object.entries(values).every(([name, v]) => this.values[name] === v);
    });
  }

  #addSlider(row, control) {
    const { name, meaning, low, high } = control,
      scale = sliderScale(control);
    element(row, "span", "pw-meaning", meaning).title = meaning;
    symbol(row, control.symbol);
    const slider = element(row, "input"),
      box = element(row, "input", "pw-value");
    Object.assign(slider, { type: "range", min: 0, max: scale.last, step: 1 });
    slider.ariaLabel = `${control.symbol} ${meaning}`;
    box.ariaLabel = `Type a value for ${control.symbol}`;
    slider.disabled = box.disabled = Boolean(control.locked);
    slider.oninput = () => this.set({ ...control.resets, [name]: scale.value(+slider.value) });
    box.onfocus = () => box.select();
    box.onchange = () => {
      let value = Number(box.value.trim().replace("−", "-").replace(",", ".") || NaN);
      if (!Number.isFinite(value)) return this.set({});
      value = clamp(
        value,
        control.open && low < 0 ? -Infinity : low,
        control.open ? Infinity : high,
      );
      this.set({
        ...control.resets,
        [name]: control.stops ? scale.value(scale.stop(value)) : value,
      });
    };
    // The site's own shortcuts, such as the arrows that turn the page, stay out of the way.
    row.onkeydown = (event) => event.stopPropagation();
    this.#refreshers.push(() => {
      slider.value = scale.stop(this.values[name]);
      slider.style.setProperty("--pw-fill", `${(100 * slider.value) / scale.last}%`);
      slider.ariaValueText = box.value = written(this.values[name], 5);
    });
  }

  #addMenu(row, { name, meaning, options }) {
    element(row, "span", "pw-meaning", meaning);
    const group = element(row, "div", "pw-menu");
    group.setAttribute("role", "group");
    group.ariaLabel = meaning;
    options.forEach((option, i) => {
      const choice = button(group, option, () => this.set({ [name]: i }));
      this.#refreshers.push(() => (choice.ariaPressed = this.values[name] === i));
    });
  }

  #addHeld(line, shown) {
    this.#refreshers.push(() => {
      line.textContent = "Set by the presets:";
      for (const [name, text] of shown) {
        const item = element(line, "span", "pw-held");
        symbol(item, text);
        item.append(` = ${written(this.values[name])}`);
      }
    });
  }

  #watch() {
    const sight = new IntersectionObserver((entries) => {
      this.#visible = entries.at(-1).isIntersecting;
      this.wake();
    });
    sight.observe(this.root);
    new ResizeObserver(() => this.wake()).observe(this.root);
    new MutationObserver(() => this.wake()).observe(document.documentElement, { attributes: true });
    addEventListener("beforeprint", () => {
      this.root.classList.add("pw-paper");
      this.render(0, () => this.view.develop?.());
    });
    addEventListener("afterprint", () => {
      this.root.classList.remove("pw-paper");
      this.wake();
    });
  }

  /** Change some values. However many changes come between two frames, one drawing follows. */
  set(changes) {
    Object.assign(this.values, changes);
    this.#refreshers.forEach((refresh) => refresh());
    this.#stale = true;
    this.wake();
  }

  wake() {
    if (!this.#visible || this.#booked) return;
    this.#booked = true;
    requestAnimationFrame((now) => {
      this.#booked = false;
      this.render(clamp((now - this.#clock) / 1000, 0.001, 0.05));
      this.#clock = now;
    });
  }

  render(seconds, then) {
    try {
      if (this.#stale) {
        [this.#stale, this.error] = [false, null];
        this.say(this.view.compute());
      }
      if (!this.error) then?.();
      if (!this.error && this.view.tick?.(seconds)) this.wake();
    } catch (error) {
      this.error = error;
      this.say(`No result at these values. ${error.message}`);
      if (!(error instanceof NoResult)) throw error;
    } finally {
      this.root.classList.toggle("pw-failed", Boolean(this.error));
    }
    this.view.paint();
  }

  say(words) {
    if (this.words.textContent !== words) this.words.textContent = words;
  }
}
