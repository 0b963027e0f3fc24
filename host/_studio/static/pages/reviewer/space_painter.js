// Draws at points in space, as a camera projects them. What is nearer is larger and stronger.
import { around } from "../../layers.js";

const CURSOR_PX = 11;

export class SpacePainter {
  constructor(context, project) {
    [this.context, this.project] = [context, project];
  }

  /** The points of a level circle. */
  ring([x, y, z], radius) {
    const angles = Array.from({ length: 49 }, (_, k) => (k * Math.PI) / 24);
    return angles.map((angle) => [x + radius * Math.cos(angle), y, z + radius * Math.sin(angle)]);
  }

  line(points, { stroke, fill, width = 1, alpha = 1, dash = [] }) {
    const { context } = this;
    context.save();
    Object.assign(context, { strokeStyle: stroke, fillStyle: fill, lineWidth: width, globalAlpha: alpha });
    context.lineCap = dash.length ? "butt" : "round";
    context.setLineDash(dash);
    context.beginPath();
    for (const { x, y } of points.map(this.project)) context.lineTo(x, y);
    if (fill) context.fill();
    if (stroke) context.stroke();
    context.restore();
  }

  glow(point, radius, colour) {
    const { x, y, scale } = this.project(point);
    const size = radius * scale;
    const gradient = this.context.createRadialGradient(x, y, 0, x, y, size);
    gradient.addColorStop(0, `${colour}48`);
    gradient.addColorStop(1, `${colour}00`);
    this.context.fillStyle = gradient;
    this.context.fillRect(x - size, y - size, 2 * size, 2 * size);
  }

  /** A movement's shape, at a point that has been projected. */
  mark({ x, y, near, colour, path }) {
    const { context } = this;
    const size = 0.3 + 0.26 * near;
    context.save();
    context.transform(size, 0, 0, size, x, y);
    Object.assign(context, { fillStyle: colour, strokeStyle: "#fff", lineWidth: 3, globalAlpha: 0.5 + 0.45 * near });
    context.stroke(path);
    context.fill(path);
    context.restore();
  }
}

/** A white ball, as a sprite of layers.js. It waits at the edge of the view when its place is beyond it. */
export function showCursor({ sprite, width, height }, seen, ink) {
  const radius = Math.round(4 * CURSOR_PX * (0.8 + 0.5 * seen.near)) / 4;
  const inside = (value, size) => Math.min(size - radius, Math.max(radius, value));
  const point = [inside(seen.x, width), inside(seen.y, height)];
  sprite(point, around([[0, 0]], radius + 2), radius, (context) => {
    const gradient = context.createRadialGradient(-radius / 3, -radius / 3, radius / 3, 0, 0, radius);
    gradient.addColorStop(0, "#fff");
    gradient.addColorStop(1, "#d5dde5");
    Object.assign(context, { fillStyle: gradient, strokeStyle: ink, lineWidth: 2.5 });
    context.beginPath();
    context.arc(0, 0, radius, 0, 2 * Math.PI);
    context.fill();
    context.stroke();
  });
}
