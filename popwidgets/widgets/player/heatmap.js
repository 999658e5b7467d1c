// The picture of a field, with its colour bar.
import { Chart } from "./chart.js";
import { extent, range, written } from "./numbers.js";
import { element } from "./shell.js";

export class Heatmap extends Chart {
  ends = null; // of the colour bar

  constructor(parent, description, colours, nx, ny) {
    super(parent, description);
    this.panel.classList.add("pw-field");
    this.margins = [0, 0, 0, 0];
    this.lowest = element(this.key, "span");
    const ramp = `linear-gradient(to right, ${colours.map((rgb) => `rgb(${rgb})`)})`;
    element(this.key, "span", "pw-ramp").style.background = ramp;
    this.highest = element(this.key, "span", "pw-end");
    const bytes = range(256).flatMap((level) => {
      const place = (level / 255.01) * (colours.length - 1),
        j = Math.floor(place);
      return [...colours[j].map((c, i) => c + (place - j) * (colours[j + 1][i] - c)), 255];
    });
    this.palette = new Uint32Array(Uint8ClampedArray.from(bytes).buffer);
    this.image = new ImageData(nx, ny);
    this.source = Object.assign(document.createElement("canvas"), { width: nx, height: ny });
  }

  /** Show rows of values from the bottom up, on a box of this size, or over the whole canvas. */
  show(values, size) {
    // The bar widens at once but narrows slowly, so that a swing of the whole field is seen.
    const [least, most] = extent(values),
      room = Math.max(0, 0.02 * Math.abs(most) - most + least) / 2;
    const wanted = [least - room, most + room],
      old = this.ends ?? wanted;
    const eased = old.map((end, i) => end + 0.02 * (wanted[i] - end));
    const [low, high] = (this.ends = [
      Math.min(eased[0], wanted[0]),
      Math.max(eased[1], wanted[1]),
    ]);
    const rounded = (end) => written(Math.abs(end) < 1e-3 * (high - low) ? 0 : end, 3);
    [this.lowest.textContent, this.highest.textContent] = this.ends.map(rounded);

    const { width: nx, height: ny } = this.image,
      pixels = new Uint32Array(this.image.data.buffer);
    const gain = 255 / (high - low || 1);
    for (let row = 0; row < ny; row++) {
      for (let j = row * nx, to = (ny - 1 - row) * nx; j < (row + 1) * nx; j++, to++) {
        pixels[to] = Number.isNaN(values[j]) ? 0 : this.palette[((values[j] - low) * gain) | 0];
      }
    }
    this.source.getContext("2d").putImageData(this.image, 0, 0);
    this.clear();
    const [across, up] = size ?? [this.width, this.height],
      { pen } = this;
    const zoom = Math.min(this.width / across, this.height / up);
    const place = [
      (this.width - zoom * across) / 2,
      (this.height - zoom * up) / 2,
      zoom * across,
      zoom * up,
    ];
    this.box = [place[0], place[1], place[0] + place[2], place[1] + place[3]];
    this.limits = [
      [0, nx],
      [0, ny],
    ];
    pen.imageSmoothingQuality = "high";
    pen.drawImage(this.source, ...place);
  }
}
