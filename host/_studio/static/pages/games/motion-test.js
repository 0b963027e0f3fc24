// The Motion Test.
import { fill, h, onChange } from "../../dom.js";
import { chip, colourOf } from "../../movements.js";
import { picture } from "../../pictures.js";
import { table } from "../../widgets.js";
import { titled, written } from "./format.js";
import { rising } from "./paint.js";

export const title = "Motion Test";
export const purpose = "Make each movement on request. Shows which ones the model gets, and how soon.";
export const howTo = "Make the movement that is shown, and hold it until the bar has filled. Each comes three times.";
export const icon = "M8 12l4 4l7-8M26 12h16M8 25l4 4l7-8M26 25h16M9 38h8M26 38h16";
export const isTest = true;
export const options = [];

export function scene(model) {
  const [hands, left] = [h("div", { class: "hands" }), h("p", { class: "muted" })];
  const held = h("progress", { max: 1, "aria-label": "Right decisions" });
  const show = onChange((asked) => {
    const parts = model.classes.includes(asked) ? [asked] : asked.split("+");
    fill(
      hands,
      parts.map((name) => picture(name, colourOf(name, model))),
    );
  });
  const element = h("div", { class: "scene motion" }, hands, held, left);
  const draw = (state) => {
    show(state.prompt ?? model.rest);
    element.classList.toggle("paused", state.prompt === null);
    held.value = state.held;
    left.textContent = `${Math.ceil(state.left_s - 1e-6)} s ${state.prompt === null ? "to the next" : "left"}`;
  };
  return { element, draw };
}

export function between(from, to, share) {
  return { ...to, held: rising(from.held, to.held, share) };
}

export function prompt(state, model) {
  return state.prompt === null ? "Relax" : ["Make and hold", chip(state.prompt, model)];
}

export function legend(_state, model) {
  return [[null, "Asked", model.classes]];
}

export function score() {
  return [];
}

export function done(state) {
  return [state.trial, state.trials, "Trial"];
}

export function measures(figures) {
  const taken = figures.trials.length ? figures : {};
  return titled(taken, "completion_rate", "completion_time_s", "exact_match_ratio", "macro_f1");
}

export function details(trials, _figures, model) {
  const rows = [...Map.groupBy(trials, (each) => each.movement)].map(([movement, tries]) => [
    chip(movement, model),
    `${tries.filter((each) => each.completed).length} of ${tries.length}`,
    tries.map((each) => (each.completed ? written("seconds", each.seconds) : "missed")).join(", "),
  ]);
  return { title: "Movements", element: table(["Movement", "Completed", "Times"], rows) };
}
