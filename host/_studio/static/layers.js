// A picture made of small canvases, each painted only when its look changes. With no graphics card, any change to a
// canvas costs as much as its whole area, while moving one costs almost nothing.
import { h } from "./dom.js";

const GRAIN = 32; // Sizes are rounded up to this, so that a canvas seldom needs new memory.

class Layer {
  canvas = h("canvas", { width: 0, height: 0 });
  #look;

  show([x, y], [left, top, width, height], look, paint) {
    const { canvas } = this;
    const scale = window.devicePixelRatio;
    const corner = [left, top].map((value) => Math.floor(value * scale));
    // On whole pixels, it is copied to the screen and stays sharp.
    const [across, down] = [x, y].map((value, i) => (Math.round(value * scale) + corner[i]) / scale);
    canvas.style.transform = `translate(${across}px, ${down}px)`;
    const size = [width, height].map((value) => GRAIN * Math.ceil((value * scale + 1) / GRAIN));
    const key = JSON.stringify([look, corner, size, scale]);
    if (key === this.#look) return;
    this.#look = key;
    if (canvas.width !== size[0] || canvas.height !== size[1]) [canvas.width, canvas.height] = size;
    [canvas.style.width, canvas.style.height] = size.map((value) => `${value / scale}px`);
    const context = canvas.getContext("2d");
    context.clearRect(0, 0, ...size);
    context.save();
    context.setTransform(scale, 0, 0, scale, -corner[0], -corner[1]);
    paint(context);
    context.restore();
  }
}

/** The box [left, top, width, height] that holds `points` with `margin` to spare. */
export function around(points, margin) {
  const [xs, ys] = [0, 1].map((i) => points.map((point) => point[i]));
  const [left, top] = [Math.min(...xs) - margin, Math.min(...ys) - margin];
  return [left, top, Math.max(...xs) + margin - left, Math.max(...ys) + margin - top];
}

/** Its element fills the nearest positioned ancestor. Sizes are in CSS pixels. */
export class Layers {
  element = h("div", { class: "layers" });
  #layers = [];

  /**
   * `describe({width, height, sprite, patch})` names the layers from back to front. A `look` is JSON that holds
   * everything on which its `paint(context)` depends.
   * - `sprite(point, box, look, paint)` paints within `box` about its own origin, and is moved to `point`.
   * - `patch(box, look, paint)` paints within `box` in the picture's coordinates.
   */
  draw(width, height, describe) {
    let used = 0;
    const sprite = (...what) => {
      if (used === this.#layers.length) {
        this.#layers.push(new Layer());
        this.element.append(this.#layers[used].canvas);
      }
      this.#layers[used++].show(...what);
    };
    const patch = ([x, y, wide, high], look, paint) => {
      const [left, top] = [Math.max(0, x), Math.max(0, y)];
      const size = [Math.min(width, x + wide) - left, Math.min(height, y + high) - top];
      sprite([0, 0], [left, top, ...size.map((value) => Math.max(0, value))], [look, width, height], paint);
    };
    describe({ width, height, sprite, patch });
    for (const { canvas } of this.#layers.splice(used)) canvas.remove();
  }
}
