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

/** Labels are {text, x, y, reach, colour, shape, active}: `reach` is the cluster's radius in pixels. */
export function drawLabels(context, labels, view) {
  Object.assign(context, { font: `600 16px ${theme("font")}`, textBaseline: "middle" });
  const seen = labels.filter(({ x, y }) => x > 0 && y > 0 && x < view.width && y < view.height);
  const taken = seen.map(({ x, y, reach }) => ({ x, y, width: 1.6 * reach, height: 1.6 * reach }));
  for (const label of seen) {
    const text = label.text.length > LONGEST ? `${label.text.slice(0, LONGEST - 1)}…` : label.text;
    const box = place(label, context.measureText(text).width + 44, taken, view);
    taken.push(box);
    const left = box.x - box.width / 2;
    context.save();
    Object.assign(context, { fillStyle: "#ffffffe8", strokeStyle: label.colour, lineWidth: label.active ? 3 : 1 });
    context.beginPath();
    context.roundRect(left, box.y - HEIGHT / 2, box.width, HEIGHT, HEIGHT / 2);
    context.fill();
    context.stroke();
    context.fillStyle = view.ink;
    context.fillText(text, left + 31, box.y + 1);
    context.transform(0.75, 0, 0, 0.75, left + 18, box.y);
    context.fillStyle = label.colour;
    context.fill(new Path2D(label.shape));
    context.restore();
  }
}
