// Each movement's colour, shape and title, the same on every page. `model` is any {classes, rest}.
import { h, svg } from "./dom.js";

// Okabe and Ito's colours. Their yellow is darkened, to show on white.
const COLOURS = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9", "#b8a800", "#000000"];
const REST = { colour: "#6b7785", shape: "M-8 0a8 8 0 1 0 16 0a8 8 0 1 0-16 0M-4 0a4 4 0 1 1 8 0a4 4 0 1 1-8 0" };
// Seven shapes for eight colours, so that the pairs differ for 56 movements.
const SHAPES = [
  "M-8 0a8 8 0 1 0 16 0a8 8 0 1 0-16 0",
  "M-7-7h14v14h-14z",
  "M0-9L9 7H-9z",
  "M0-9L9 0L0 9L-9 0z",
  "M0 9L9-7H-9z",
  "M-3-9h6v6h6v6h-6v6h-6v-6h-6v-6h6z",
  "M0-9L2.6-3L9-2.6L4.2 1.8L5.6 8L0 4.8L-5.6 8L-4.2 1.8L-9-2.6L-2.6-3z",
];

/** {colour, shape}. The shape is SVG path data, for Path2D too, within 10 of the origin. */
export function lookOf(name, model) {
  const index = model.classes.filter((each) => each !== model.rest).indexOf(name.split("+")[0]);
  return index < 0 ? REST : { colour: COLOURS[index % COLOURS.length], shape: SHAPES[index % SHAPES.length] };
}

export function colourOf(name, model) {
  return lookOf(name, model).colour;
}

/** "Hand_Open+Wrist_Flexion" reads "Hand Open + Wrist Flexion". */
export function titleOf(name) {
  return /^\d+$/.test(name) ? `Movement ${name}` : name.replaceAll("_", " ").replaceAll("+", " + ");
}

/** The same for names that differ only in case and in how their words are joined. */
export function spelling(name) {
  return name.toLowerCase().replace(/[\s_-]+/g, "");
}

export function marker(name, model) {
  const { colour, shape } = lookOf(name, model);
  const path = svg("path", { d: shape, fill: colour });
  return svg("svg", { class: "marker", viewBox: "-10 -10 20 20", "aria-hidden": "true" }, path);
}

/** The marker with the title. */
export function chip(name, model) {
  return h("span", { class: "chip" }, marker(name, model), h("bdi", {}, titleOf(name)));
}
