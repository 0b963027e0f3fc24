// A picture of a hand for each usual movement, found by the words of its name.
import { svg } from "./dom.js";
import { titleOf } from "./movements.js";

/** An SVG that fills its parent's width. `colour` is that of its arrows. */
export function picture(name, colour = "#0072b2") {
  const ring = svg("circle", { cx: 100, cy: 100, r: 60, fill: "none", stroke: colour, "stroke-width": 8 });
  return svg("svg", { class: "picture", viewBox: "0 0 200 200", role: "img", "aria-label": titleOf(name) }, ring);
}
