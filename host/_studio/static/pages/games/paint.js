// What the games' drawings share. Sizes are in CSS pixels.
import { h, surface, theme } from "../../dom.js";
import { Layers } from "../../layers.js";
import { lookOf } from "../../movements.js";

export const TAU = 2 * Math.PI;
export const TICK = "M-5 0l4 4l7-8";
export const CROSS = "M-4-4l8 8M4-4l-8 8";
const NAMES = ["ink", "muted", "line", "edge", "ground", "surface", "accent", "good", "problem", "font"];
const SOFT = ["accent", "good", "problem"];
export const THEME = Object.fromEntries([
  ...NAMES.map((name) => [name, theme(name)]),
  ...SOFT.map((name) => [`${name}Soft`, theme(`${name}-soft`)]),
]);

export const ORIGIN = [0, 0];

/** A picture that calls `paint(state, width, height)` for each new state, and when its size changes. */
function sceneOf(label, child, paint) {
  const element = h("div", { class: "scene", role: "img", "aria-label": label }, child);
  let [last, width, height] = [null, 0, 0];
  const draw = (state) => {
    last = state;
    if (state && width > 100 && height > 100) paint(state, width, height);
  };
  new ResizeObserver(([{ contentRect }]) => {
    ({ width, height } = contentRect);
    draw(last);
  }).observe(element);
  return { element, draw };
}

/** For what seldom changes: `paint({context, width, height}, state)` paints all of it. */
export function canvasScene(label, paint) {
  const canvas = h("canvas");
  return sceneOf(label, canvas, (state) => paint(surface(canvas), state));
}

/** For what moves: `describe(picture, state)` names its layers, as in layers.js. */
export function movingScene(label, describe) {
  const layers = new Layers();
  return sceneOf(label, layers.element, (state, ...size) => layers.draw(...size, (view) => describe(view, state)));
}

/** The box that reaches so far each way from the origin. */
export function square(reach) {
  return [-reach, -reach, 2 * reach, 2 * reach];
}

/** Fill and outline the path that `trace` makes. */
export function shape(context, { fill, stroke, width = 2, dash = [], cap = "round" }, trace) {
  context.beginPath();
  trace();
  Object.assign(context, { fillStyle: fill, strokeStyle: stroke, lineWidth: width, lineCap: cap, lineJoin: "round" });
  context.setLineDash(dash);
  if (fill) context.fill();
  if (stroke) context.stroke();
}

/** A circle, or the first `share` of it clockwise from the top. */
export function circle(context, [x, y], radius, style, share = 1) {
  if (share > 0) shape(context, style, () => context.arc(x, y, radius, -TAU / 4, TAU * (share - 0.25)));
}

export function line(context, points, style) {
  shape(context, style, () => {
    for (const point of points) context.lineTo(...point);
  });
}

export function box(context, [x, y, width, height], radius, style) {
  shape(context, style, () => context.roundRect(x, y, width, height, radius));
}

export function text(context, words, [x, y], { colour = THEME.muted, size = 16, bold, align = "center", most } = {}) {
  const font = `${bold ? 700 : 400} ${size}px ${THEME.font}`;
  Object.assign(context, { fillStyle: colour, font, textAlign: align, textBaseline: "middle" });
  context.fillText(words, x, y, most);
}

/** SVG path data about the origin, drawn at `point` and `scale` times as large. */
export function glyph(context, data, point, scale, { fill, stroke, width = 2 }) {
  const path = new Path2D();
  path.addPath(new Path2D(data), new DOMMatrix().translate(...point).scale(scale));
  shape(context, { fill, stroke, width }, () => {});
  if (fill) context.fill(path);
  if (stroke) context.stroke(path);
}

export function mark(context, movement, model, point, radius, colour) {
  const look = lookOf(movement, model);
  glyph(context, look.shape, point, radius / 9, { fill: colour ?? look.colour });
}

export function mix(from, to, share) {
  return Array.isArray(to) ? to.map((each, index) => mix(from[index], each, share)) : from + (to - from) * share;
}

/** A share that fills smoothly, and empties at once. */
export function rising(from, to, share) {
  return to > from ? mix(from, to, share) : to;
}
