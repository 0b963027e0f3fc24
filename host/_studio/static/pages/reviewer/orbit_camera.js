// A camera that circles a scene, turned and zoomed by pointer or by keyboard.

import { aboutX, aboutY, inTurn } from "./vectors.js";

const HOME = { yaw: 0, pitch: 24, zoom: 1 };
const DISTANCE = 4.5; // in radii of the scene
const KEYS = {
  ArrowLeft: [-8, 0, 1],
  ArrowRight: [8, 0, 1],
  ArrowUp: [0, -6, 1],
  ArrowDown: [0, 6, 1],
  "+": [0, 0, 1.15],
  "=": [0, 0, 1.15],
  "-": [0, 0, 1 / 1.15],
};

const within = (value, low, high) => Math.min(high, Math.max(low, value));

/** How far a point looks from the segment between the origin and an end. */
function fromSegment([x, y], [endX, endY]) {
  const along = within((x * endX + y * endY) / (endX ** 2 + endY ** 2 || 1), 0, 1);
  return Math.hypot(x - along * endX, y - along * endY);
}

export class OrbitCamera {
  #home = HOME;
  #view = HOME;

  constructor(canvas, changed) {
    this.changed = changed;
    canvas.addEventListener("pointerdown", (event) => canvas.setPointerCapture(event.pointerId));
    canvas.addEventListener("pointermove", (event) => {
      if (canvas.hasPointerCapture(event.pointerId)) this.move(0.4 * event.movementX, 0.4 * event.movementY, 1);
    });
    canvas.addEventListener("wheel", (event) => this.#take(event, [0, 0, 1.1 ** -Math.sign(event.deltaY)]), {
      passive: false,
    });
    canvas.addEventListener("keydown", (event) => {
      if (event.ctrlKey || event.metaKey || event.altKey) return;
      if (event.key === "Home") this.reset();
      if (event.key === "Home" || event.key in KEYS) this.#take(event, KEYS[event.key] ?? [0, 0, 1]);
    });
  }

  #take(event, change) {
    event.preventDefault();
    event.stopPropagation();
    this.move(...change);
  }

  move(right, down, times) {
    const { yaw, pitch, zoom } = this.#view;
    this.#view = { yaw: yaw + right, pitch: within(pitch + down, -10, 89), zoom: within(zoom * times, 0.4, 6) };
    this.changed();
  }

  /** Start from the side on which the segments from the origin to `ends` look clearest of each other. */
  face(ends) {
    const clearance = (yaw) => {
      const seen = ends.filter((end) => end.some(Boolean)).map(inTurn(aboutY(yaw), aboutX(HOME.pitch)));
      return Math.min(...seen.flatMap((a) => seen.filter((b) => b !== a).map((b) => fromSegment(a, b))));
    };
    const sides = Array.from({ length: 36 }, (_, k) => ({ yaw: 10 * k + 5, clear: clearance(10 * k + 5) }));
    this.#home = { ...HOME, yaw: sides.reduce((best, side) => (side.clear > best.clear ? side : best)).yaw };
    this.reset();
  }

  reset() {
    this.#view = this.#home;
    this.changed();
  }

  /** From a point to {x, y, scale, near} on a canvas: `scale` is pixels a unit there, and `near` runs from 0 to 1. */
  projection({ centre, radius }, width, height) {
    const { yaw, pitch, zoom } = this.#view;
    const turn = inTurn(aboutY(yaw), aboutX(pitch));
    const pixels = (zoom * 0.47 * Math.min(width * 0.9, height)) / radius;
    return (point) => {
      const [x, y, z] = turn(point.map((value, i) => value - centre[i]));
      const scale = pixels / Math.max(0.3, 1 - z / radius / DISTANCE);
      return {
        x: width / 2 + x * scale,
        y: height * 0.43 - y * scale,
        scale,
        near: within(0.5 + z / radius / 2, 0, 1),
      };
    };
  }
}
