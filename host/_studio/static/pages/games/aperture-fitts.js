// The aperture and orientation Fitts test.
import { around } from "../../layers.js";
import { chip, colourOf } from "../../movements.js";
import {
  box,
  canvasScene,
  circle,
  line,
  mix,
  movingScene,
  ORIGIN,
  rising,
  shape,
  square,
  TAU,
  THEME,
  text,
} from "./paint.js";
import { PATHS, paths } from "./targets.js";

export { fittsMeasures as measures } from "./format.js";
export { score } from "./targets.js";

export const title = "Aperture Fitts test";
export const purpose = "Close and turn a ring to match a target. The test of grasps and wrist by Yang et al.";
export const howTo =
  "Bring the dark ring into the coloured band, and its pointer into the wedge. Then rest for 1 second.";
export const icon = "M6 24a18 18 0 1 0 36 0a18 18 0 1 0-36 0M16 24a8 8 0 1 0 16 0a8 8 0 1 0-16 0M30 18l12-12";
export const isTest = true;
export const isResearch = true;
export const options = ["proportional", "left_arm"];

const POINTER = 34;

/** In turns, from -0.5 to 0.5. */
const signed = (turn) => turn - Math.round(turn);

export function scene(model) {
  return movingScene("The ring and its target", ({ width, height, sprite }, state) => {
    const centre = [width / 2, height / 2];
    const most = Math.min(width, height) / 2 - POINTER - 6;
    const radius = (aperture) => most * (0.12 + 0.88 * aperture);
    const angle = (turn) => TAU * (turn - 0.25);
    const { target, cursor, tolerance, held } = state;
    const colour = colourOf(state.controls.close, model);
    const [alpha, turns] = [state.phase === "pause" ? 0.35 : 1, "clockwise" in state.controls];

    const [inner, outer] = [radius(target[0] - tolerance), radius(target[0] + tolerance)];
    const reach = Math.max(most, outer + POINTER) + 2;
    sprite(centre, square(reach), [most, target, tolerance, colour, alpha, turns], (context) => {
      circle(context, ORIGIN, most, { fill: THEME.ground });
      context.globalAlpha = alpha;
      circle(context, ORIGIN, radius(target[0]), { stroke: `${colour}59`, width: outer - inner, cap: "butt" });
      for (const edge of [inner, outer]) circle(context, ORIGIN, edge, { stroke: colour, width: 1.5 });
      if (!turns) return;
      const [first, last] = [angle(target[1] - tolerance), angle(target[1] + tolerance)];
      shape(context, { fill: `${colour}59`, stroke: colour, width: 1.5 }, () => {
        context.arc(...ORIGIN, outer, first, last);
        context.arc(...ORIGIN, outer + POINTER, last, first, true);
        context.closePath();
      });
    });

    const [ring, facing] = [radius(cursor[0]), angle(cursor[1])];
    sprite(centre, square(ring + 4), [ring, alpha], (context) => {
      context.globalAlpha = alpha;
      circle(context, ORIGIN, ring, { stroke: THEME.ink, width: 5 });
    });
    const pointer = [ring, ring + POINTER].map((length) => [length * Math.cos(facing), length * Math.sin(facing)]);
    sprite(centre, around(pointer, 5), [pointer, alpha, turns], (context) => {
      context.globalAlpha = alpha;
      if (turns) line(context, pointer, { stroke: THEME.ink, width: 7 });
    });
    const left = state.phase === "moving" ? Math.ceil(state.left_s - 1e-6) : "";
    sprite(centre, square(most * 0.12 + 16), [most, held, left], (context) => {
      circle(context, ORIGIN, most * 0.12, { stroke: THEME.good, width: 9 }, held);
      text(context, left, ORIGIN, { size: 22, bold: true });
    });
  });
}

export function between(from, to, share) {
  if (to.phase !== "moving") return to;
  const turn = from.cursor[1] + signed(to.cursor[1] - from.cursor[1]) * share;
  return { ...to, cursor: [mix(from.cursor[0], to.cursor[0], share), turn], held: rising(from.held, to.held, share) };
}

export function prompt(state, model) {
  const lead = state.phase === "pause" ? "Next, close with" : "Close with";
  return [lead, chip(state.controls.close, model), `(arm ${state.position})`];
}

export function legend({ controls, rest }) {
  const ways = [
    ["up", "open", "Open"],
    ["down", "close", "Close"],
    ["left", "anticlockwise", "Left"],
    ["right", "clockwise", "Right"],
  ];
  const rows = ways.filter(([, way]) => way in controls).map(([key, way, name]) => [key, name, [controls[way]]]);
  return rest === null ? rows : [...rows, [null, "Hold", [rest]]];
}

export function done(state) {
  return [state.reached + state.missed, state.trials, "Target"];
}

/** The paths as the ring's pointer drew them. */
export function details(trials) {
  const { element, draw } = canvasScene(PATHS, ({ context, width, height }) => {
    const most = Math.min(width, height) / 2 - 18;
    const at = ([aperture, turn]) => [
      width / 2 + most * aperture * Math.sin(TAU * turn),
      height / 2 - most * aperture * Math.cos(TAU * turn),
    ];
    box(context, [width / 2 - most, height / 2 - most, 2 * most, 2 * most], most, { fill: THEME.ground });
    paths(context, trials, at);
    text(context, "Start, fully open", [width / 2, 6], { size: 13 });
  });
  draw(trials);
  return { title: PATHS, element };
}
