// The NASA Task Load Index. Its six questions are those of NASA's form.
import { fill, h } from "../../dom.js";
import { button, card, table } from "../../widgets.js";
import { titled } from "./format.js";

export const title = "NASA-TLX";
export const purpose = "Six questions on how demanding a task felt. Ask them straight after a play.";
export const icon = "M6 12h36M6 24h36M6 36h36M16 7v10M33 19v10M22 31v10";
export const isTest = true;

const SCALES = {
  mental: ["Mental demand", "How mentally demanding was the task?"],
  physical: ["Physical demand", "How physically demanding was the task?"],
  temporal: ["Temporal demand", "How hurried or rushed was the pace of the task?"],
  performance: [
    "Performance",
    "How successful were you in accomplishing what you were asked to do?",
    "Perfect",
    "Failure",
  ],
  effort: ["Effort", "How hard did you have to work to accomplish your level of performance?"],
  frustration: ["Frustration", "How insecure, discouraged, irritated, stressed and annoyed were you?"],
};

/** `play` is the {file, title} of the one to rate, if any. */
export async function workloadForm(studio, go, play) {
  const pairs = await studio.call("games/pairs");
  const ratings = {};
  const save = async (choices) => go.results(await studio.call("games/rate", { ratings, choices, rates: play?.file }));
  const rows = Object.keys(SCALES).map((scale) => scaleRow(scale, ratings));
  const lacking = h("p", { class: "lacking", role: "alert" });
  const whenRated = (act) => () => {
    const gap = Object.keys(SCALES).findIndex((scale) => !(scale in ratings));
    if (gap < 0) return act();
    lacking.textContent = `${Object.values(SCALES)[gap][0]} has no rating yet. Move its slider.`;
    rows[gap].querySelector("input").focus();
  };
  const element = card(
    play ? `${title}: ${play.title}` : title,
    rows,
    h(
      "div",
      { class: "row" },
      button("Save", whenRated(save), { kind: "primary" }),
      button(
        "Weigh the scales first",
        whenRated(() => weigh(element, pairs, save)),
      ),
      button("Cancel", go.chooser, { kind: "quiet" }),
      lacking,
    ),
  );
  element.addEventListener("input", () => fill(lacking));
  return { element, focus: rows[0].querySelector("input") };
}

/** A slider counts only once it is touched, so that no answer is given by default. */
function scaleRow(scale, ratings) {
  const [name, question, low = "Very low", high = "Very high"] = SCALES[scale];
  const value = h("output", { class: "muted" }, "Not rated");
  const rate = () => {
    ratings[scale] = slider.valueAsNumber;
    slider.className = value.className = "rated";
    value.textContent = slider.value;
  };
  const onkeydown = (event) => event.key === "Enter" && rate();
  const slider = h("input", { type: "range", step: 5, "aria-label": name, oninput: rate, onclick: rate, onkeydown });
  const ends = h("small", { class: "row spread muted" }, h("span", {}, low), h("span", {}, high));
  return h(
    "div",
    { class: "scale" },
    h("div", {}, h("h3", {}, name), h("p", { class: "muted" }, question)),
    h("div", {}, slider, ends),
    value,
  );
}

/** Ask for the heavier of each pair, in a random order and on random sides. */
function weigh(element, pairs, save) {
  const shuffled = (items) =>
    items
      .map((item) => [Math.random(), item])
      .sort(([a], [b]) => a - b)
      .map(([, item]) => item);
  const order = shuffled([...pairs.keys()]);
  const choices = [];
  const ask = (number) => {
    const choose = (scale) => () => {
      choices[order[number]] = scale;
      return number + 1 < pairs.length ? ask(number + 1) : save(choices);
    };
    const option = (scale) =>
      button([h("strong", {}, SCALES[scale][0]), h("span", {}, SCALES[scale][1])], choose(scale), { kind: "tile" });
    const options = shuffled(pairs[order[number]]).map(option);
    fill(
      element,
      h("h2", {}, "Which added more to the workload?"),
      h("p", { class: "muted" }, `Pair ${number + 1} of ${pairs.length}`),
      h("div", { class: "choices" }, options),
      h(
        "div",
        { class: "row" },
        button("Previous pair", () => ask(number - 1), { disabled: number === 0 }),
        button("Save without weights", () => save(), { kind: "quiet" }),
      ),
    );
    options[0].focus();
  };
  ask(0);
}

export function measures(figures) {
  const pairs = titled(figures, "raw", "weighted").slice(0, figures.weighted === null ? 1 : 2);
  return pairs.map(([name, text, meaning]) => [name, `${text} of 100`, meaning]);
}

export function details(_trials, { ratings, weights }) {
  const rows = Object.entries(SCALES).map(([scale, [name]]) => [
    name,
    h("progress", { max: 100, value: ratings[scale], "aria-label": name }),
    ratings[scale],
    ...(weights ? [weights[scale]] : []),
  ]);
  const titles = ["Scale", "From 0 to 100", "Rating", ...(weights ? ["Weight"] : [])];
  return { title: "Ratings, where more is worse", element: table(titles, rows) };
}
