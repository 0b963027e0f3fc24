// Before a play: how it goes, what it looks like, and its options.
import { h } from "../../dom.js";
import { button, card, field, select, toggle } from "../../widgets.js";
import { GAMES } from "./catalogue.js";
import { legendCard } from "./stage.js";

const LISTS = {
  seconds: ["Length", { 30: "30 seconds", 60: "1 minute", 120: "2 minutes", 300: "5 minutes", 600: "10 minutes" }],
  objects: ["End sooner", { 0: "No", 6: "After 6 objects", 12: "After 12 objects", 18: "After 18 objects" }],
  rounds: ["Rounds", { 1: "1", 2: "2", 3: "3", 5: "5", 9: "9" }],
};
const SWITCHES = {
  adapt: "Adapt during play",
  tune: "Fine-tune between rounds",
  exact: "Tune by exact advantages",
  proportional: "Speed follows effort",
  left_arm: "Left arm",
};
const HINTS = {
  adapt: "The model learns from what the task calls for.",
  tune: "After each song, the network is trained towards the decisions that scored.",
  exact: "Weighs each decision by its known score, where the paper estimates it.",
};

// Each person's last choices, so that a repeated test is the same test.
const remembered = new Map();

export function autopilotSwitch(studio) {
  const { source, autopilot } = studio.status;
  return source?.movements && toggle("Autopilot", autopilot, (on) => studio.call("session/autopilot", { on }));
}

/** With `research`, the game is set up as in its paper. */
export async function setup(studio, go, name, research = false) {
  const game = { ...GAMES[name], ...(research && GAMES[name].research) };
  const { model, person } = studio.status;
  const tunes = game.options.includes("tune");
  const untunable = tunes && (await studio.call("games/why-not-tunable"));
  const tune = tunes && !untunable;
  const key = JSON.stringify([person.number, name, research, tune]);
  const defaults = { name, seconds: 120, objects: 0, rounds: 3, tune, adapt: !game.isTest && !tune, ...game.sets };
  if (!remembered.has(key)) remembered.set(key, defaults);
  const chosen = remembered.get(key);

  const [scene, legend] = [game.scene(model), legendCard(game, studio)];
  let state;
  const draw = () => {
    scene.draw(state);
    legend.draw(state);
  };
  const choose = async (changes) => {
    state = await studio.call("games/preview", Object.assign(chosen, changes));
    draw();
  };
  await choose({});

  const option = (each) => {
    if (each in LISTS) {
      const [label, values] = LISTS[each];
      return field(
        label,
        select(values, chosen[each], (value) => choose({ [each]: Number(value) })),
      );
    }
    if (each === "proportional" && model.joints.length) {
      return h("p", { class: "muted" }, "Control is continuous: both axes move at once, each at its own speed.");
    }
    if (each === "exact" && !tune) return null;
    const element = toggle(SWITCHES[each], chosen[each], (on) => choose({ [each]: on }));
    element.control.disabled = each === "tune" && !tune;
    const hint = element.control.disabled ? untunable : HINTS[each];
    return h("div", { class: "option" }, element, hint && h("small", { class: "muted" }, hint));
  };
  const start = button("Start", () => studio.call("games/start", chosen), { kind: "primary" });
  const actions = h("div", { class: "row" }, start, button("Back", go.chooser));
  const options = card(game.title, [...game.options, "adapt"].map(option), autopilotSwitch(studio), actions);
  const stage = card(null, h("p", { class: "how-to" }, game.howTo), scene.element);
  const element = h("div", { class: "split" }, stage, h("div", { class: "stack" }, options, legend.element));
  return { element, focus: start, escape: go.chooser };
}
