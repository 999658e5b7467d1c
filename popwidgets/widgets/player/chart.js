// A small plotting surface on a canvas. Words stay in the page, where they can be read and styled.
import { clamp, extent, range, written } from "./numbers.js";
import { element, symbol } from "./shell.js";

/** Return limits that hold 0 and the values, with some room to spare. */
export function span(values, room) {
  const [low, high] = extent(values, 0, 0),
    pad = room * (high - low) || 1;
  return [low < 0 ? low - pad : 0, high + pad];
}

/** Keep the old limits while they suit, so that axes do not twitch during a drag. */
export function steadied(old, [low, high]) {
  const pad = 0.06 * (high - low),
    fits = old && old[0] <= (low && low + pad) && high - pad <= old[1];
  return fits && high - low > 0.5 * (old[1] - old[0]) ? old : [low, high];
}

function ticks([low, high], most, whole) {
  const rough = Math.max((high - low) / most, whole ? 1 : 0);
  const unit = 10 ** Math.floor(Math.log10(rough));
  const step = unit * [1, 2, 5, 10].find((multiple) => multiple * unit >= rough);
  const first = Math.ceil(low / step - 1e-9),
    last = Math.floor(high / step + 1e-9);
  return range(clamp(last - first + 1, 0, 50) || 0).map((i) => (first + i) * step);
}

const power = (n) => `10${[...`${n}`].map((c) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[c] ?? "⁻").join("")}`;

/** Write "prey x" into a node, in place of what it held. */
export function name(node, { meaning, symbol: text }) {
  if (node.named === meaning + text) return; // rewriting it would lay the page out again
  node.named = meaning + text;
  node.textContent = meaning ? `${meaning} ` : "";
  if (text) symbol(node, text);
}

export class Chart {
  margins = [40, 5, 10, 19]; // left, top, right and bottom
  log = [false, false];

  constructor(parent, description, up = "", across = "") {
    this.panel = element(parent, "div", "pw-panel");
    this.head = element(this.panel, "div", "pw-head");
    this.up = element(this.head, "span", "pw-up", up);
    this.key = element(this.head, "span", "pw-key");
    this.frame = element(this.panel, "div", "pw-frame");
    this.canvas = element(this.frame, "canvas");
    this.canvas.setAttribute("role", "img");
    this.canvas.ariaLabel = description;
    this.across = element(this.panel, "div", "pw-across", across);
    this.pen = this.canvas.getContext("2d");
  }

  /** Add an entry to the key. `shape` is "line", "disc", "ring", "diamond" or "dashes". */
  explain(label, shape, colour = "var(--pw-ink)") {
    const entry = element(this.key, "span");
    element(entry, "span", `pw-swatch pw-${shape}`).style.setProperty("--pw-colour", colour);
    name(element(entry, "span"), label);
  }

  /** Return a colour of the theme by name, or a given one as it shows best in the theme. */
  colour(given) {
    if (given[0] !== "#") return this.theme.getPropertyValue(`--pw-${given}`);
    const lift = parseFloat(this.theme.getPropertyValue("--pw-lift")) / 100;
    const channels = [1, 3, 5].map((at) => parseInt(given.slice(at, at + 2), 16));
    return `rgb(${channels.map((value) => value + lift * (255 - value))})`;
  }

  /** Wipe the canvas, at the size that the page now gives it. */
  clear() {
    const { canvas, pen } = this,
      ratio = Math.min(Math.max(devicePixelRatio, 1), 3);
    [this.width, this.height] = [this.frame.clientWidth || 300, this.frame.clientHeight || 200];
    const [width, height] = [this.width, this.height].map((side) => Math.round(side * ratio));
    if (canvas.width !== width || canvas.height !== height)
      Object.assign(canvas, { width, height });
    pen.restore(); // lifts the clip, if the last drawing left it on
    pen.resetTransform();
    pen.clearRect(0, 0, width, height);
    pen.scale(canvas.width / this.width, canvas.height / this.height);
    this.theme = getComputedStyle(this.panel);
    Object.assign(pen, { font: `11px ${this.theme.fontFamily}`, lineJoin: "round" });
    const [left, top, right, bottom] = this.margins;
    this.box = [left, top, this.width - right, this.height - bottom];
  }

  /** Draw empty axes, and clip to them. On a logarithmic axis, limits are in decades. */
  axes(xlim, ylim) {
    this.clear();
    this.limits = [xlim, ylim];
    const { pen } = this,
      [left, top, right, bottom] = this.box,
      grid = [];
    const label = (value) => written(value, 6).replace(/^-/, "−");
    Object.assign(pen, { fillStyle: this.colour("muted"), textAlign: "center" });
    for (const x of ticks(xlim, (right - left) / 52)) {
      pen.fillText(label(x), Math.min(this.x(x), this.width - 3.2 * label(x).length), bottom + 15);
      grid.push([this.x(x), top, this.x(x), bottom]);
    }
    pen.textAlign = "right";
    for (const tick of ticks(ylim, Math.max(3.5, (bottom - top) / 36), this.log[1])) {
      const y = this.y(this.log[1] ? 10 ** tick : tick);
      pen.fillText(this.log[1] ? power(tick) : label(tick), left - 7, y + 4, left - 7);
      grid.push([left, y, right, y]);
    }
    this.strokes(grid, "grid", 1);
    this.strokes(
      [
        [left, top, left, bottom],
        [left, bottom, right, bottom],
      ],
      "pale",
      1,
    );
    pen.save();
    pen.beginPath();
    pen.rect(left - 1, top - 1, right - left + 2, bottom - top + 2);
    pen.clip();
  }

  #place(axis, value, from, to) {
    const [low, high] = this.limits[axis];
    const fraction = ((this.log[axis] ? Math.log10(value) : value) - low) / (high - low);
    return from + (to - from) * clamp(fraction, -100, 100);
  }
  x(value) {
    return this.#place(0, value, this.box[0], this.box[2]);
  }
  y(value) {
    return this.#place(1, value, this.box[3], this.box[1]);
  }

  #stroke(colour, lineWidth, dashes = []) {
    Object.assign(this.pen, { strokeStyle: this.colour(colour), lineWidth });
    this.pen.setLineDash(dashes);
    this.pen.stroke();
  }

  /** Draw separate segments, each [x, y, x, y] in pixels. */
  strokes(segments, colour, width, dashes) {
    this.pen.beginPath();
    for (const [a, b, c, d] of segments) {
      this.pen.moveTo(a, b);
      this.pen.lineTo(c, d);
    }
    this.#stroke(colour, width, dashes);
  }

  line(xs, ys, colour, width, dashes) {
    this.pen.beginPath();
    for (let j = 0, lastX = NaN, lastY = NaN; j < xs.length; j++) {
      const x = this.x(xs[j]),
        y = this.y(ys[j]);
      if (Math.abs(x - lastX) + Math.abs(y - lastY) < 1 && j < xs.length - 1) continue;
      Number.isNaN(lastX + lastY) ? this.pen.moveTo(x, y) : this.pen.lineTo(x, y);
      [lastX, lastY] = [x, y];
    }
    this.#stroke(colour, width, dashes);
  }

  /** Tint the part of the axes that lies right of and above a pixel. */
  band(left, bottom, colour) {
    Object.assign(this.pen, { fillStyle: this.colour(colour), globalAlpha: 0.1 });
    this.pen.fillRect(left, this.box[1], this.box[2] - left, bottom - this.box[1]);
    this.pen.globalAlpha = 1;
  }

  /** Mark a point if it is in view. Marks come last, and may overlap the edge of the axes. */
  mark(atX, atY, { shape = "disc", filled = true, colour = "ink", size = 4.5 } = {}) {
    const { pen } = this,
      x = this.x(atX),
      y = this.y(atY),
      [left, top, right, bottom] = this.box;
    if (!(x > left - 1 && x < right + 1 && y > top - 1 && y < bottom + 1)) return;
    pen.restore();
    pen.beginPath();
    if (shape === "handle") {
      pen.arc(x, y, 2.3 * size, 0, 7);
      Object.assign(pen, { fillStyle: this.colour(colour), globalAlpha: 0.25 });
      pen.fill();
      pen.globalAlpha = 1;
      pen.beginPath();
    }
    const corners = {
      diamond: [
        [1.2, 0],
        [0, 1.2],
        [-1.2, 0],
        [0, -1.2],
      ],
    }[shape];
    if (corners) corners.forEach(([a, b]) => pen.lineTo(x + a * size, y + b * size));
    else if (shape === "square") pen.rect(x - 0.85 * size, y - 0.85 * size, 1.7 * size, 1.7 * size);
    else pen.arc(x, y, size, 0, 7);
    pen.closePath();
    pen.fillStyle = this.colour(filled ? colour : "paper");
    pen.fill();
    this.#stroke(shape === "handle" ? "paper" : colour, 1.4);
  }

  /** Call `act(x, y)` with the data under a click, a tap or a drag. */
  onPoint(act) {
    const { canvas } = this;
    const report = (event) => {
      if (!this.limits) return;
      const [left, top, right, bottom] = this.box,
        edge = canvas.getBoundingClientRect();
      const fractions = [
        (event.clientX - edge.left - left) / (right - left),
        (bottom - event.clientY + edge.top) / (bottom - top),
      ];
      act(
        ...this.limits.map(([low, high], axis) => {
          const value = low + (high - low) * clamp(fractions[axis], 0, 1);
          return this.log[axis] ? 10 ** value : value;
        }),
      );
    };
    canvas.classList.add("pw-pointable");
    canvas.onpointerdown = (event) => {
      if (event.button) return;
      canvas.setPointerCapture(event.pointerId);
      this.held = true;
      if (event.pointerType !== "touch") report(event); // a finger may only mean to scroll
    };
    const from = (event) =>
      event.pointerType !== "touch" || event.movementX ** 2 > event.movementY ** 2;
    canvas.onpointermove = (event) => this.held && (this.moving ||= from(event)) && report(event);
    canvas.onpointercancel = canvas.onpointerup = (event) => {
      const tapped = this.held && event.type === "pointerup";
      this.held = this.moving = false;
      if (tapped) report(event);
    };
  }
}
