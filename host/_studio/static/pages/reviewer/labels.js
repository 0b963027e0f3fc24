// Each cluster's name, placed beside it where it covers least.
import { theme } from "../../dom.js";

const [HEIGHT, MARGIN, LONGEST] = [30, 4, 26];
// Turns away from the outward direction, in the order in which they are tried.
const TURNS = [0, 1, -1, 2, -2, 3, -3, 4, -4, 5, -5, 6].map((k) => (k * Math.PI) / 6);

function overlap(a, b) {
  const along = (at, size) => Math.max(0, (a[size] + b[size]) / 2 + MARGIN - Math.abs(a[at] - b[at]));
  return along("x", "width") * along("y", "height");
}

function place({ x, y, reach }, wide, taken, { width, height, from }) {
  const outward = Math.hypot(x - from.x, y - from.y) < 1 ? Math.PI / 2 : Math.atan2(y - from.y, x - from.x);
  const within = (value, size, room) => Math.min(room - size / 2 - MARGIN, Math.max(size / 2 + MARGIN, value));
  const boxes = TURNS.map((turn, rank) => {
    const box = {
      x: within(x + Math.cos(outward + turn) * (reach + wide / 2 + 10), wide, width),
      y: within(y + Math.sin(outward + turn) * (reach + HEIGHT / 2 + 18), HEIGHT, height),
      width: wide,
      height: HEIGHT,
    };
    return { ...box, cost: 20 * rank + taken.reduce((sum, other) => sum + overlap(box, other), 0) };
  });
  return boxes.reduce((best, box) => (box.cost < best.cost ? box : best));
}

/** Labels are {text, x, y, reach}: `reach` is the cluster's radius in pixels. Those in view come back with a `box`. */
export function placeLabels(context, labels, view) {
  const font = `600 16px ${theme("font")}`;
  context.font = font;
  const seen = labels.filter(({ x, y }) => x > 0 && y > 0 && x < view.width && y < view.height);
  const taken = seen.map(({ x, y, reach }) => ({ x, y, width: 1.6 * reach, height: 1.6 * reach }));
  return seen.map((label) => {
    const text = label.text.length > LONGEST ? `${label.text.slice(0, LONGEST - 1)}…` : label.text;
    const box = place(label, context.measureText(text).width + 44, taken, view);
    taken.push(box);
    return { ...label, text, font, box };
  });
}

/** Show a placed label as a sprite of layers.js. */
export function showLabel(sprite, { text, font, colour, shape, box }, ink, active) {
  const [left, top] = [-box.width / 2, -HEIGHT / 2];
  sprite([box.x, box.y], [left - 2, top - 2, box.width + 4, HEIGHT + 4], [text, colour, shape, active], (context) => {
    Object.assign(context, { fillStyle: "#ffffffe8", strokeStyle: colour, lineWidth: active ? 3 : 1 });
    context.beginPath();
    context.roundRect(left, top, box.width, HEIGHT, HEIGHT / 2);
    context.fill();
    context.stroke();
    Object.assign(context, { fillStyle: ink, font, textBaseline: "middle" });
    context.fillText(text, left + 31, 1);
    context.transform(0.75, 0, 0, 0.75, left + 18, 0);
    context.fillStyle = colour;
    context.fill(new Path2D(shape));
  });
}
