// The Feedback page: choose a course, follow it, and read its measures.
import { fill, h, onChange } from "../dom.js";
import { banner, card, field, form, select, toggle } from "../widgets.js";
import { courseView } from "./feedback/course.js";
import { results } from "./feedback/results.js";

export const needs = "model";
export const styles = true;
export const help =
  "A course teaches the person to make movements that are easier to tell apart, by showing how sure the model is. " +
  "It follows the study of Bicer et al. 2024, and leaves the person's own model as it is.";

const CHOICES = {
  course: [
    "Course",
    { short: "Short: four brief blocks", paper: "Full: the paper's four blocks", bars: "Bars only, with this model" },
  ],
  condition: [
    "Condition",
    { modified: "Softened bars (modified)", veridical: "True bars (veridical)", control: "No bars (control)" },
  ],
  gestures: ["Movements", { own: "This person's", paper: "The paper's nine gestures" }],
};

function chooser(studio) {
  const lists = Object.fromEntries(Object.entries(CHOICES).map(([key, [, options]]) => [key, select(options)]));
  lists.course.addEventListener("change", () => {
    lists.gestures.disabled = lists.course.value === "bars";
  });
  if (studio.status.model.joints.length) {
    const bars = lists.course.querySelector("[value=bars]");
    [bars.disabled, bars.textContent] = [true, "Bars only: needs a classifier"];
  }
  const chosen = () => Object.fromEntries(Object.entries(lists).map(([key, list]) => [key, list.value]));
  const fields = Object.entries(lists).map(([key, list]) => field(CHOICES[key][0], list));
  const about =
    "The person calibrates, plays a dice game, practises with live probability bars, and plays again. " +
    "Softened bars make each movement look less certain than it is, which invites a clearer one. " +
    "Choose the condition out of their sight: it is not shown again.";
  const start = form("Start", () => studio.call("feedback/start", chosen()), fields);
  const own =
    studio.status.model.joints.length > 0 &&
    banner(
      "info",
      "Probability bars need a classifier, so a course trains its own. The continuous model stays as it is.",
    );
  return card("Train the person", h("p", { class: "muted" }, about), own, start);
}

export function mount(element, studio) {
  const setUp = chooser(studio);
  const autopilot = toggle("Autopilot", studio.status.autopilot, (on) => studio.call("session/autopilot", { on }));
  if (studio.status.source.movements) setUp.append(autopilot);
  let course = null;
  const draw = onChange((running, result) => {
    course = running ? courseView(studio) : null;
    fill(element, course?.element ?? [result && results(result), setUp]);
  });
  studio.on("status", (status) => {
    autopilot.control.checked = status.autopilot;
    draw(status.activity === "feedback", status.result?.name === "feedback" ? status.result : null);
  });
  studio.on("frame", (frame) => frame?.activity?.name === "feedback" && course?.show(frame.activity.state));

  const mark = (event) => {
    if (event.repeat || event.ctrlKey || event.metaKey || event.altKey) return;
    element.querySelector(`[aria-keyshortcuts="${CSS.escape(event.key)}"]`)?.click();
  };
  window.addEventListener("keydown", mark);
  return () => window.removeEventListener("keydown", mark);
}
