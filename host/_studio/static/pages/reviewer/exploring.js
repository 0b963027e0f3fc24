// The timed exploration: its clock and measures, and the prompts of a movement that is being redone.
import { fill, h, onChange } from "../../dom.js";
import { chip, colourOf } from "../../movements.js";
import { picture } from "../../pictures.js";
import { button, card, percent } from "../../widgets.js";

const PHASES = { countdown: "Relax, and get ready", onset: "Make the movement", hold: "Hold it", training: "Training" };

const clock = (seconds) => `${Math.floor(seconds / 60)}:${`${Math.floor(seconds % 60)}`.padStart(2, "0")}`;
const redone = (count) => `${count} redone`;

/** Calls `draw` with the exploration's state at each decision, or with null. */
export function onExploring(studio, draw) {
  studio.on("frame", (frame) => draw(frame?.activity?.name === "exploration" ? frame.activity.state : null));
}

export function explorationBar(studio, view) {
  const text = h("p", { class: "muted", id: "exploration" });
  const exploring = () => studio.status.activity === "exploration";
  const control = button("", () => (exploring() ? studio.call("session/stop") : studio.call("reviewer/start", view())));
  onExploring(studio, (state) => {
    if (!state || !exploring()) return;
    text.textContent = `${clock(state.seconds)} of ${clock(state.limit_s)}, ${redone(state.recalibrations)}`;
  });
  const draw = onChange((running, last) => {
    control.textContent = running ? "Finish exploring" : "Start exploring";
    const used = last && `${clock(last.seconds)} (${percent(last.normalised_training_time)} of the time allowed)`;
    text.textContent = last && !running ? `Explored for ${used}, ${redone(last.recalibrations)}` : "";
  });
  studio.on("status", ({ result }) => draw(exploring(), result?.name === "exploration" ? result.measures : null));
  return h("div", { class: "row" }, text, control);
}

/** It takes the place of `covered` while a movement is redone. */
export function redoCard(studio, model, covered) {
  const [step, count] = [h("p", { class: "phase", role: "status" }), h("p", { class: "muted" })];
  const subject = h("div", { class: "stack" });
  const arm = h("strong", { role: "status" });
  const working = h("div", { class: "row", hidden: true }, h("span", { class: "moving-bar" }));
  const cancel = button("Cancel", () => studio.call("reviewer/cancel"));
  const element = card("Redo a movement", subject, arm, step, count, working, cancel);
  element.classList.add("redo");
  const drawSubject = onChange((movement) => {
    const hadFocus = [covered, element].some((each) => each.contains(document.activeElement));
    [element.hidden, covered.hidden] = [!movement, Boolean(movement)];
    if (movement) fill(subject, picture(movement, colourOf(movement, model)), h("h3", {}, chip(movement, model)));
    if (hadFocus) (movement ? cancel : covered.querySelector("button"))?.focus();
  });
  const drawPhase = onChange((phase) => {
    [step.textContent, element.dataset.phase] = [PHASES[phase], phase];
  });
  const drawArm = onChange((position) => {
    [arm.hidden, arm.textContent] = [!position, `Arm: ${position}`];
  });
  drawSubject(null);
  onExploring(studio, (state) => {
    drawSubject(state?.redo?.movement ?? null);
    if (!state?.redo) return;
    const { phase, left_s, take, takes } = state.redo;
    drawPhase(phase);
    drawArm(state.position);
    count.textContent = phase === "training" ? "" : `Take ${take + 1} of ${takes}, ${Math.ceil(left_s)} s`;
    working.hidden = phase !== "training";
  });
  return element;
}
