// The measures of a course.
import { h } from "../../dom.js";
import { chip, marker, titleOf } from "../../movements.js";
import { card, percent } from "../../widgets.js";
import { explained } from "../games/explained.js";

const signed = (value, digits) => `${value < 0 ? "−" : "+"}${Math.abs(value).toFixed(digits)}`;

function similarityTable(title, matrix, model) {
  const cell = (value) => {
    const style = { background: `rgb(0 114 178 / ${0.65 * (value ?? 0)})` };
    return h("td", { style }, value === null ? "" : value.toFixed(2));
  };
  const heads = model.classes.map((name) => h("th", { "aria-label": titleOf(name) }, marker(name, model)));
  const rows = matrix.map((row, k) => h("tr", {}, h("th", {}, chip(model.classes[k], model)), row.map(cell)));
  const head = h("thead", {}, h("tr", {}, h("td", {}), heads));
  return h("table", { class: "similarity" }, h("caption", {}, title), head, h("tbody", {}, rows));
}

export function results({ measures, log }) {
  const { accuracy, separation, similarity, inferred, trials } = measures;
  const known = (rows) => rows.filter(([, value]) => value !== null && value !== undefined);
  const points = (change) => `${signed(100 * change, 0)} points`;
  const fixed = (value) => value.toFixed(2);
  const rows = known([
    ["Accuracy, instructed (baseline)", accuracy.instructed, percent, "Trials recognised before the practice."],
    ["Accuracy, free games", accuracy.free, percent, "Trials recognised after it. Higher is better."],
    ["Change in accuracy", measures.accuracy_change, points, "From the baseline to the free games."],
    ["Accuracy, live feedback", accuracy.live, percent, "How often the movement was recognised in the practice."],
    ["Separation, baseline", separation.baseline, fixed, "How distinct the movements were. Higher is better."],
    ["Separation, free games", separation.free, fixed, "The same, after the practice."],
    ["Change in separation", measures.separation_change, (change) => signed(change, 2), "Above 0 is a gain."],
  ]).map(([name, value, written, meaning]) => [name, written(value), meaning]);
  const tables = known([
    ["Similarity at baseline", similarity.baseline],
    ["Similarity in the free games", similarity.free],
  ]).map(([title, matrix]) => similarityTable(title, matrix, measures));
  const matrices = tables.length > 0 && [
    h("p", { class: "muted" }, "How alike two tries are, from 0 to 1. A dark diagonal and nothing else is best."),
    h("div", { class: "matrices", tabindex: 0, role: "group", "aria-label": "Similarity" }, tables),
  ];
  const unmarked = `${inferred} of ${trials.free} free trials were not marked, and count as the likeliest useful movement.`;
  return card(
    measures.finished ? "Course finished" : "Course stopped early",
    rows.length ? explained(rows, matrices) : h("p", {}, "It stopped before there was anything to measure."),
    inferred > 0 && h("p", { class: "banner warning" }, `${unmarked} Their accuracy may be too high.`),
    h("p", { class: "muted log" }, `Logged in ${log}`),
  );
}
