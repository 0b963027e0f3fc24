// What the person sees while a take is recorded.
import { fill, h, onChange } from "../../dom.js";
import { chip, colourOf, titleOf } from "../../movements.js";
import { picture } from "../../pictures.js";
import { banner, button } from "../../widgets.js";
import { effortMeter } from "./effort.js";

export function promptPanel(studio, looks, sound) {
  const [figure, order, name, clock] = [h("figure"), h("p", { class: "order" }), h("h2"), h("p", { class: "clock" })];
  const [count, doubts] = [h("span", { class: "muted" }), h("div", { class: "stack" })];
  const arm = h("p", { class: "arm" });
  const bar = h("progress", { class: "phase", "aria-label": "This step" });
  const total = h("progress", { "aria-label": "Takes saved" });
  const pause = button("Pause", () => studio.call("session/stop"));
  const meter = effortMeter();
  const words = h(
    "div",
    { class: "words" },
    h("div", { "aria-live": "assertive" }, order, name, arm),
    bar,
    clock,
    meter.element,
  );
  const element = h(
    "section",
    { class: "card prompt", hidden: true, "aria-label": "Prompt" },
    h("div", { class: "stage" }, figure, words),
    doubts,
    h("div", { class: "foot" }, count, total, sound, pause),
  );

  const drawMovement = onChange((movement) => {
    fill(figure, picture(movement, colourOf(movement, looks())));
    fill(name, chip(movement, looks()));
  });
  const drawOrder = onChange((waiting, resting) => {
    element.classList.toggle("waiting", waiting);
    order.textContent = waiting ? "Relax. Next comes" : resting ? "Stay relaxed" : "Now, and hold";
  });
  const drawArm = onChange((position, moving) => {
    arm.hidden = !position;
    arm.classList.toggle("moving", moving);
    arm.textContent = `${moving ? "Move the arm" : "Arm"}: ${position}`;
  });
  const drawDoubts = onChange((last, warnings) => {
    const texts = warnings.map((text) => banner("warning", `${titleOf(last)}, the last take: ${text}`));
    doubts.hidden = !texts.length;
    fill(doubts, texts);
  });
  function show(prompt) {
    const { movement, resting, position, moving, phase, left_s, length_s, saved, takes, last, warnings } = prompt;
    meter.show(prompt.effort, resting || phase === "countdown");
    drawMovement(movement);
    drawOrder(phase === "countdown", resting);
    drawArm(position, moving && phase === "countdown");
    drawDoubts(last, warnings);
    const seconds = Math.ceil(left_s - 1e-6);
    clock.textContent = { countdown: `in ${seconds}`, onset: "Ease into it", hold: `${seconds} s left` }[phase];
    bar.value = { countdown: left_s / length_s, onset: 0, hold: 1 - left_s / length_s }[phase];
    count.textContent = `Take ${saved + 1} of ${takes}`;
    total.value = saved / takes;
  }
  return { element, show, focus: () => pause.focus() };
}
