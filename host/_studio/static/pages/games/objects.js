// Object transport, seen from above.
import { h } from "../../dom.js";
import { chip } from "../../movements.js";
import { table } from "../../widgets.js";
import { handOn } from "../reviewer/hand.js";
import { titled, written } from "./format.js";
import { box, CROSS, circle, glyph, mark, mix, movingScene, ORIGIN, square, THEME, TICK, text } from "./paint.js";

export const title = "Object transport";
export const purpose = "Pick up everyday objects with the person's own grasps, carry them, and let go.";
export const howTo = "The hand travels by itself. Close it on each object, and let go over the far table.";
export const icon = "M4 40h14M30 40h14M6 29a5 5 0 1 0 10 0a5 5 0 1 0-10 0M12 18c5-12 22-12 25 12M32 26l5 5l4-6";
export const isTest = false;
export const options = ["seconds", "objects"];
export const research = {
  title: "Object transport, as published",
  purpose: "The paper's pairs of objects and movements, in which an open hand or a bent wrist can carry.",
  howTo: "The hand travels by itself. Make a movement that fits the object, hold it, and relax over the far table.",
  sets: { published: true },
  wasPlayed: ({ own_grasps }) => !own_grasps,
};

// Outlines within 12 of the origin.
const OUTLINES = {
  apple: "M0-5c-5-4-10-1-9 5s5 11 9 9c4 2 8-3 9-9s-4-9-9-5M0-5c0-3 1-5 3-6",
  "frying pan": "M-11 3a7 7 0 1 0 14 0a7 7 0 1 0-14 0M-8 3a4 4 0 1 0 8 0a4 4 0 1 0-8 0M1.5-1.5l10-7",
  key: "M-11 0a4.5 4.5 0 1 0 9 0a4.5 4.5 0 1 0-9 0M-2 0h13v4M7 0v3",
  "chicken leg": "M-3 3c-2-5 0-13 7-13c4 0 6 2 6 6c0 7-8 9-13 7M-3 3l-4 4a2 2 0 1 0-1 1a2 2 0 1 0 1-1",
  cherry: "M-9 6a4 4 0 1 0 8 0a4 4 0 1 0-8 0M2 6a4 4 0 1 0 8 0a4 4 0 1 0-8 0M-5 2c1-6 4-10 8-12c0 5 1 8 3 12",
  smartphone: "M-4-11h8a2 2 0 0 1 2 2v18a2 2 0 0 1-2 2h-8a2 2 0 0 1-2-2v-18a2 2 0 0 1 2-2M-2 8h4",
};
const COLOURS = {
  apple: "#9bcf6b",
  "frying pan": "#aab4bf",
  key: "#f0c93a",
  "chicken leg": "#e5a96b",
  cherry: "#e8706f",
  smartphone: "#8cc4ea",
};
const LABELS = 132;
const [HAND_M, MARGIN_M] = [0.75, 0.15]; // the side of the hand's picture, and the room round the tables for it

const named = (name) => name[0].toUpperCase() + name.slice(1);

export function scene(model) {
  const hand = h("canvas", { class: "hand" });
  const showPose = handOn(hand);
  const picture = movingScene("The hand, the objects and the two tables", ({ width, height, patch, sprite }, state) => {
    const [across, deep] = state.size;
    const unit = Math.min((width - LABELS) / (across + MARGIN_M), height / (deep + 2 * MARGIN_M));
    const left = (width + LABELS - (across + MARGIN_M) * unit) / 2;
    const at = ([x, y]) => [left + x * unit, height / 2 + (y - deep / 2) * unit];
    const listed = state.objects.map(({ name, grasps }) => [name, grasps]);
    patch([0, 0, width, height], [state.size, state.tables, listed, state.goal], (context) => {
      for (const [x, y, right, far] of state.tables) {
        const style = { fill: THEME.ground, stroke: THEME.line };
        box(context, [...at([x, y]), (right - x) * unit, (far - y) * unit], 14, style);
      }
      for (const [index, [name, grasps]] of listed.entries()) {
        const isGoal = index === state.goal;
        const [, row] = at([0, (deep * (index + 0.5)) / listed.length]);
        const style = { colour: isGoal ? THEME.ink : THEME.muted, bold: isGoal, align: "right", size: 18 };
        text(context, named(name), [left - 14, row - 11], style);
        for (const [place, grasp] of grasps.entries())
          mark(context, grasp, model, [left - 22 - 22 * place, row + 13], 8);
      }
    });

    const [palm, side] = [at(state.hand), Math.round(HAND_M * unit)];
    const [x, y] = palm.map((value) => Math.round(value - side / 2));
    Object.assign(hand.style, { width: `${side}px`, height: `${side}px`, transform: `translate(${x}px, ${y}px)` });
    showPose(state.pose);

    for (const [index, { name, position }] of state.objects.entries()) {
      const [isGoal, scale] = [index === state.goal, unit / (index === state.goal ? 150 : 190)];
      const style = { fill: COLOURS[name], stroke: isGoal ? THEME.ink : THEME.muted, width: isGoal ? 2.5 : 1.5 };
      const paint = (context) => glyph(context, OUTLINES[name], ORIGIN, scale, style);
      sprite(isGoal && state.holding ? palm : at(position), square(12 * scale + 2), [name, scale, style], paint);
    }

    const good = state.holding || state.fits;
    if (!good && (state.fits === null || state.label === state.rest)) return;
    sprite([palm[0] + side * 0.22, palm[1] + side * 0.14], square(14), good, (context) => {
      circle(context, ORIGIN, 13, { fill: good ? THEME.good : THEME.problem });
      glyph(context, good ? TICK : CROSS, ORIGIN, 1.2, { stroke: THEME.surface, width: 3 });
    });
  });
  picture.element.querySelector(".layers").append(hand);
  picture.element.classList.add("transport");
  return picture;
}

export function between(from, to, share) {
  return { ...to, hand: mix(from.hand, to.hand, share) };
}

export function prompt(state, model) {
  const { name, grasps } = state.objects[state.goal];
  const opens = state.release !== state.rest;
  if (state.arrived) return opens ? [`Let go of the ${name} with`, chip(state.release, model)] : "Relax to let go";
  if (state.holding) return opens ? `Carry the ${name}. The hand stays closed` : `Keep hold of the ${name}`;
  return [`Grasp the ${name} with`, grasps.map((grasp, index) => [index > 0 && "or", chip(grasp, model)])];
}

export function legend({ objects, release }) {
  const grasps = [...new Set(objects.flatMap((item) => item.grasps))];
  return [[null, "Grasp", grasps], ...(release === null ? [] : [[null, "Let go", [release]]])];
}

export function score(state) {
  return [
    ["Moved", state.delivered],
    ["Dropped", state.dropped],
    ["Missed", state.missed],
  ];
}

export function measures(figures) {
  return titled(figures, "objects_moved", "seconds_per_object", "objects_dropped", "objects_missed");
}

export function details(deliveries) {
  const rows = [...Map.groupBy(deliveries, (each) => each.name)].map(([name, moved]) => [
    named(name),
    moved.length,
    written("seconds", moved.reduce((sum, each) => sum + each.seconds, 0) / moved.length),
  ]);
  return { title: "Objects", element: table(["Object", "Moved", "Mean time"], rows) };
}
