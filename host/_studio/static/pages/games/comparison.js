// What adapting did: the live model beside the one that the play began with, on the same signal.
import { h } from "../../dom.js";
import { card, figures, percent, table } from "../../widgets.js";
import { clock, titled } from "./format.js";
import { canvasScene, circle, line, THEME, text } from "./paint.js";

export const AGREEMENT = "Decisions that fit the task";
export const ACCURACY = "Accuracy on the simulated arm";
const [LIVE, FROZEN] = ["This model", "Without learning"];
const STAGES = { start: "At the start", before: "Before the turn", after: "Just after", end: "At the end" };
const SHORTEST_S = 30;

function paint({ context, width, height }, { points, turns }) {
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
  for (const seconds of turns.filter((each) => each >= first)) {
    const [x, y] = at(seconds, 0);
    line(context, [[x, y], at(seconds, 1)], { stroke: THEME.ink, width: 1.5 });
    if (seconds !== turns.at(-1)) continue;
    const [align, shift] = x > width / 2 ? ["right", -6] : ["left", 6];
    text(context, "Band turned", [x + shift, y - 10], { colour: THEME.ink, size: 13, align });
  }
  for (const [column, style] of [
    [1, { stroke: THEME.accent, width: 3.5 }],
    [2, { stroke: THEME.problem, width: 2.5, dash: [6, 4], cap: "butt" }],
  ]) {
    const trace = points.map((point) => at(point[0], point[column]));
    line(context, trace, style);
    if (trace.length) circle(context, trace.at(-1), style.width + 1, { fill: style.stroke });
  }
}

const keys = () => [h("span", { class: "live" }, LIVE), h("span", { class: "frozen" }, FROZEN)];

/** `draw` takes {points, turns}: points of a time and the two shares, and the times at which the band turned. */
export function comparisonChart() {
  const { element, draw } = canvasScene("Both models over time", paint);
  return { element: [element, h("p", { class: "key" }, keys())], draw };
}

function chartOf(points, turns = []) {
  const { element, draw } = comparisonChart();
  draw({ points, turns });
  return element;
}

export function recoveryCard({ recovery: { stages, points }, turns }) {
  const shown = Object.keys(STAGES).filter((stage) => stage in stages);
  const rows = keys().map((key) => [key, ...shown.map((stage) => percent(stages[stage][key.className]))]);
  const note =
    "How often each model named the movement, in fresh, steady takes that neither learned from. " +
    "The arm is simulated, so a person's figures will differ.";
  const [chart] = chartOf(points, turns);
  const stagesTable = h("div", { class: "stages" }, table(["Model", ...shown.map((stage) => STAGES[stage])], rows));
  return card(ACCURACY, stagesTable, chart, h("small", { class: "muted" }, note));
}

/** For the list of measures, since the card of a simulated arm's accuracy leaves it out. */
export function agreementRows({ agreement }) {
  if (!agreement) return [];
  const [[, live, meaning], [, frozen]] = ["live", "frozen"].flatMap((name) =>
    titled({ agreement: agreement[name] }, "agreement"),
  );
  return [[AGREEMENT, live, `${meaning} Without learning: ${frozen}.`]];
}

export function agreementCard({ agreement: { live, frozen, points }, turns }) {
  const note =
    "The model that the play began with decoded the same signal. Slips and slow reactions count against both, " +
    "so neither can reach 100%: look at the gap between the lines.";
  const overall = figures([
    [LIVE, percent(live)],
    [FROZEN, percent(frozen)],
  ]);
  return card(AGREEMENT, overall, chartOf(points, turns), h("small", { class: "muted" }, note));
}
