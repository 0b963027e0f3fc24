// The Tune page: the settings of each movement and of the whole, beside what the person is doing with them.
import { fill, h, onChange } from "../dom.js";
import { banner, button, card, confirmed } from "../widgets.js";
import { handOn } from "./reviewer/hand.js";
import { driveCard } from "./tune/drive.js";
import { electrodesCard, movementsCard, steadinessCard } from "./tune/settings.js";

export const needs = "model";
export const styles = true;
export const help =
  "Change a setting while the person tries the movement: it works at once, and is saved in their model. " +
  "Raise sensitivity if a movement is hard to start, and lower it if it starts by accident. " +
  "Push the model on the Device page to send the settings home.";

const OLD = "This model cannot be tuned as it is. Upgrading keeps all that it has learned, and needs no new recording.";
const UNDO =
  "The model goes back to its calibration, so the band must sit as it did then. Your tuning stays. " +
  "The adapted model is kept on the Person page, where you can restore it.";

function adaptationCard(studio) {
  const undo = button("Undo adaptation", async () => {
    await studio.call("tune/undo_adaptation");
    if (!(await confirmed("Undo adaptation?", UNDO, "Undo adaptation"))) return;
    await studio.call("tune/undo_adaptation", { agreed: true });
    studio.toast("The model is as it was calibrated, with your tuning.", "good");
  });
  const earlier = h("a", { href: "#person" }, "Restore, import or export a model");
  return card(null, h("div", { class: "row spread" }, undo, earlier));
}

export function mount(element, studio) {
  const { model, source } = studio.status;
  const hand = h("canvas", { role: "img", "aria-label": "Virtual hand" });
  const showHand = handOn(hand);
  const old = banner(
    "warning",
    OLD,
    button("Upgrade", () => studio.call("tune/upgrade"), { kind: "primary" }),
  );
  const whole = h("div", { class: "whole" }, steadinessCard(studio, model), electrodesCard(studio, source.channels));
  const settings = h("div", { class: "stack" }, old, movementsCard(studio, model), whole, adaptationCard(studio));
  const side = h("div", { class: "side" }, h("section", { class: "card hand" }, hand), driveCard(studio));
  fill(element, h("div", { class: "split" }, settings, side));

  const showOld = onChange((isOld) => old.toggleAttribute("hidden", !isOld));
  studio.on("status", (status) => showOld(status.model?.tuning.steadiness === null));
  studio.on("tune", (live) => showHand(live.hand));
}
