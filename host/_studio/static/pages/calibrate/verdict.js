// How the training goes, and how well the model did.
import { fill, h, onChange } from "../../dom.js";
import { titleOf } from "../../movements.js";
import { percent } from "../../widgets.js";
import { working } from "../../working.js";

const GRADES = [
  { from: 0.9, word: "Good", tone: "good" },
  { from: 0.8, word: "Fair", tone: "warning" },
  { from: 0, word: "Poor", tone: "problem" },
];

export function gradeOf(share) {
  return GRADES.find(({ from }) => Math.round(share * 100) >= from * 100);
}

/** A warning that the commands share, with titles for movements and without their statistics. */
export function inPlainWords(text, movements) {
  const titled = movements
    .filter((name) => name.includes("_"))
    .reduce((all, name) => all.replaceAll(name, () => titleOf(name)), text);
  return titled.replace(/: R\u00b2 is under \d\.\d+/, "").replace(/in (\d+%) of its windows/, "$1 of the time");
}

function lines(review, directions) {
  const muted = (text) => h("p", { class: "muted" }, text);
  const accuracy = review?.accuracy ?? null;
  const grade = accuracy !== null && gradeOf(accuracy);
  const title = grade
    ? h("h2", { class: `grade ${grade.tone}` }, `${grade.word}: ${percent(accuracy)} recognised`)
    : h("h2", {}, "Not checked");
  const made = review && new Date(review.time).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
  const ready = h(
    "div",
    { class: "row" },
    made && h("span", { class: "muted" }, made),
    h("span", { class: "badge good" }, "Model ready"),
  );
  const unchecked = review
    ? "Record at least 2 takes of each movement, and the studio checks how well they are recognised."
    : "The model is in use. It is checked whenever it is trained on a whole calibration.";
  return [
    h("div", { class: "row spread" }, title, ready),
    muted(
      grade
        ? "How often it named the right movement, in takes that it was not trained on. Aim for 90% or more."
        : unchecked,
    ),
    Number.isFinite(review?.r2) &&
      muted(
        `The joints follow ${percent(Math.max(0, review.r2))} of the intended motion. 100% would be exact; under 30%, record again.`,
      ),
    directions.map((names, k) => muted(`Joint ${k + 1}: ${names.map(titleOf).join(" / ")}`)),
  ];
}

export function verdictCard(studio) {
  const [step, card] = [working(), h("section", { class: "card verdict", hidden: true, "aria-label": "Verdict" })];
  const element = h("div", { role: "status", hidden: true }, step.element, card);
  const draw = onChange((review, directions) => fill(card, lines(review, directions)));
  function show({ training, began_ms, review }) {
    const [{ model }, busy] = [studio.status, training !== null];
    step.show(
      busy && {
        doing: training ? "Checking the model" : "Training the model",
        progress: training,
        began_ms,
        slow: true,
      },
    );
    [card.hidden, element.hidden] = [busy || !model, !busy && !model];
    if (model) draw(review, model.directions);
  }
  return { element, show };
}
