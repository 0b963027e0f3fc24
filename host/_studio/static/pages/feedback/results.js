// The measures of a course.
import { h } from "../../dom.js";
import { chip, marker, titleOf } from "../../movements.js";
import { card, figures, percent } from "../../widgets.js";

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
  const pairs = known([
    ["Accuracy, instructed (baseline)", accuracy.instructed, percent],
    ["Accuracy, live feedback", accuracy.live, percent],
    ["Accuracy, free games", accuracy.free, percent],
    ["Change in accuracy", measures.accuracy_change, (change) => `${signed(100 * change, 0)} points`],
    ["Separation, baseline", separation.baseline, (value) => value.toFixed(2)],
    ["Separation, free games", separation.free, (value) => value.toFixed(2)],
    ["Change in separation", measures.separation_change, (change) => signed(change, 2)],
  ]).map(([name, value, written]) => [name, written(value)]);
  const tables = known([
    ["Similarity at baseline", similarity.baseline],
    ["Similarity in the free games", similarity.free],
  ]).map(([title, matrix]) => similarityTable(title, matrix, measures));
  const unmarked = `${inferred} of ${trials.free} free trials were not marked, and count as the likeliest useful movement.`;
  return card(
    measures.finished ? "Course finished" : "Course stopped early",
    pairs.length ? figures(pairs) : h("p", {}, "It stopped before there was anything to measure."),
    inferred > 0 && h("p", { class: "banner warning" }, `${unmarked} Their accuracy may be too high.`),
    h("div", { class: "matrices" }, tables),
    h("p", { class: "muted log" }, `Logged in ${log}`),
  );
}
