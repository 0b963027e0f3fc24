// The target game, and the field that the ISO Fitts test shares with it.
import { fittsMeasures, titled } from "./format.js";
import {
  box,
  canvasScene,
  circle,
  glyph,
  line,
  mix,
  movingScene,
  ORIGIN,
  rising,
  square,
  THEME,
  text,
} from "./paint.js";

export const title = "Target game";
export const purpose = "Steer onto targets while the model learns. The quickest way back after the band has moved.";
export const howTo = "Steer the crosshair onto the target, then rest there until its ring has filled.";
export const icon = "M20 19a11 11 0 1 0 22 0a11 11 0 1 0-22 0M29 19a2 2 0 1 0 4 0a2 2 0 1 0-4 0M13 28v14M6 35h14";
export const isTest = false;
export const options = ["seconds", "proportional"];

const CROSSHAIR = "M-14 0h28M0-14v28";

/** `at` takes the field's points to pixels, and `unit` is the pixels in its 1. */
function fieldIn({ width, height }) {
  const unit = Math.min(width, height) / 2 - 14;
  const at = ([x, y]) => [width / 2 + x * unit, height / 2 - y * unit];
  const [left, top] = at([-1, 1]);
  return { at, unit, edges: [left - 12, top - 12, 2 * unit + 24, 2 * unit + 24] };
}

function drawField(context, { at, edges }) {
  box(context, edges, 16, { fill: THEME.ground });
  line(context, [at([-1, 0]), at([1, 0])], { stroke: THEME.line, width: 1 });
  line(context, [at([0, -1]), at([0, 1])], { stroke: THEME.line, width: 1 });
}

function crosshair(context) {
  glyph(context, CROSSHAIR, ORIGIN, 1, { stroke: THEME.surface, width: 8 });
  glyph(context, CROSSHAIR, ORIGIN, 1, { stroke: THEME.ink, width: 4 });
}

export function scene() {
  return movingScene("The cursor and its target", (view, { target, targets, dwell, cursor, ...state }) => {
    const field = fieldIn(view);
    const [{ at }, radius] = [field, state.radius * field.unit];
    view.patch(field.edges, targets && [targets, radius], (context) => {
      drawField(context, field);
      for (const other of targets ?? []) circle(context, at(other), radius, { stroke: THEME.edge, width: 1.5 });
    });
    view.sprite(at(target), square(radius + 14), [radius, dwell], (context) => {
      const [fill, stroke] = dwell ? [THEME.goodSoft, THEME.good] : [THEME.accent, THEME.accent];
      circle(context, ORIGIN, radius, { fill, stroke });
      circle(context, ORIGIN, radius + 9, { stroke: THEME.good, width: 8 }, dwell);
    });
    view.sprite(at(cursor), square(19), "crosshair", crosshair);
  });
}

export function between(from, to, share) {
  if (from.missed !== to.missed) return to;
  return { ...to, cursor: mix(from.cursor, to.cursor, share), dwell: rising(from.dwell, to.dwell, share) };
}

export function prompt(state) {
  return state.dwell ? "Stay there" : "Steer onto the target";
}

export function legend({ controls, rest }) {
  const ways = Object.entries({ up: "Up", down: "Down", left: "Left", right: "Right" });
  const rows = ways.filter(([way]) => way in controls).map(([way, name]) => [way, name, [controls[way]]]);
  return rest === null ? rows : [...rows, [null, "Stop", [rest]]];
}

export function score(state) {
  return [
    ["Reached", state.reached],
    ["Missed", state.missed],
  ];
}

export function measures(figures) {
  const [rate, ...others] = fittsMeasures(figures);
  return [...titled(figures, "targets_reached"), ...others, rate];
}

export const PATHS = "Paths, dashed where the target was missed";

/** Each trial's path and numbered target. `at` takes their points to pixels. */
export function paths(context, trials, at) {
  for (const { path, reached } of trials) {
    const style = reached ? { stroke: `${THEME.accent}a0` } : { stroke: `${THEME.problem}a0`, dash: [3, 6] };
    line(context, path.map(at), style);
  }
  for (const [index, { target, reached }] of trials.entries()) {
    const colour = reached ? THEME.accent : THEME.problem;
    circle(context, at(target), 11, { fill: THEME.surface, stroke: colour });
    text(context, index + 1, at(target), { colour, size: 13, bold: true });
  }
}

export function details(trials) {
  const { element, draw } = canvasScene(PATHS, (surface) => {
    const field = fieldIn(surface);
    drawField(surface.context, field);
    paths(surface.context, trials, field.at);
  });
  draw(trials);
  return { title: PATHS, element };
}
