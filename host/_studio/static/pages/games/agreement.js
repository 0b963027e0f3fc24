// How often the decisions agreed with the context: the live model beside the one that the play began with.
import { h } from "../../dom.js";
import { clock } from "./format.js";
import { canvasScene, circle, line, THEME, text } from "./paint.js";

export const AGREEMENT = "Decisions that fit the task";
export const [LIVE, FROZEN] = ["This model", "Without learning"];
const SHORTEST_S = 30;

/** `draw` takes points of a time and the two shares. */
export function agreementChart() {
  const { element, draw } = canvasScene(`${AGREEMENT}, over time`, ({ context, width, height }, points) => {
    const first = points.length && points[0][0] > SHORTEST_S ? points[0][0] : 0;
    const last = Math.max(first + SHORTEST_S, points.at(-1)?.[0] ?? 0);
    const at = (seconds, share) => [
      42 + ((seconds - first) / (last - first)) * (width - 48),
      8 + (1 - share) * (height - 30),
    ];
    for (const share of [0, 0.5, 1]) {
      line(context, [at(first, share), at(last, share)], { stroke: THEME.line, width: 1 });
      text(context, `${share * 100}%`, [36, at(first, share)[1]], { size: 13, align: "right" });
    }
    text(context, clock(first), [42, height - 8], { size: 13, align: "left" });
    text(context, clock(last), [width - 6, height - 8], { size: 13, align: "right" });
    for (const [column, style] of [
      [2, { stroke: THEME.problem, width: 2.5, dash: [6, 4], cap: "butt" }],
      [1, { stroke: THEME.accent, width: 3.5 }],
    ]) {
      const trace = points.map((point) => at(point[0], point[column]));
      line(context, trace, style);
      if (trace.length) circle(context, trace.at(-1), style.width + 1, { fill: style.stroke });
    }
  });
  const key = h("p", { class: "key" }, h("span", { class: "live" }, LIVE), h("span", { class: "frozen" }, FROZEN));
  return { element: [element, key], draw };
}
