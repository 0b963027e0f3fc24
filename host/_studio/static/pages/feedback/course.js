// A course as it runs. The frame's colour and the word at the top both tell the epoch.
import { fill, h, onChange } from "../../dom.js";
import { chip, colourOf, titleOf } from "../../movements.js";
import { picture } from "../../pictures.js";
import { button, percent } from "../../widgets.js";
import { diceBoard } from "./board.js";
import { bars, spokes } from "./charts.js";

export const BLOCKS = {
  calibration: ["Calibration", "Make each movement while the frame is green, and relax when it turns red."],
  instructed: ["Instructed games", "Make the movement that is shown. Each one brings the blue die nearer to the grey."],
  live: ["Live feedback", "Try small changes to each movement, and make its bar as tall as you can."],
  free: [
    "Free games",
    "Choose your own movements, one in each green frame, until the blue die matches the grey one. " +
      "Whoever watches: mark each movement that was tried, by its key or its button.",
  ],
};
const EPOCHS = { prompt: "Get ready", produce: "Go, and hold", recover: "Relax" };
const KEYS = "1234567890qwertyuiop";

function interlude(studio, { block, epoch }) {
  const [title, text] = BLOCKS[block];
  const begin = button("Begin", () => studio.call("feedback/proceed"), { kind: "primary" });
  if (epoch === "ready") queueMicrotask(() => begin.focus());
  const training = [
    h("p", { role: "status" }, "Training the model on the movements so far"),
    h("div", { class: "row working" }, h("span", { class: "moving-bar" })),
  ];
  const next = epoch === "ready" ? begin : training;
  return h("section", { class: "card empty" }, h("h2", {}, title), h("p", {}, text), next);
}

function promptPanel(model) {
  const element = h("div", { class: "prompt" });
  const show = onChange((name) => name && fill(element, picture(name, colourOf(name, model)), chip(name, model)));
  return { element, show: (state) => show(state.prompt) };
}

/** What each movement does. Pressing one states that it was the one tried. */
function legendPanel(studio, model, legend) {
  const moves = [
    ...Object.entries(legend),
    ...model.classes.filter((name) => !(name in legend)).map((name) => [name, ""]),
  ];
  const controls = moves.map(([movement, move], k) => {
    const label = [KEYS[k] && h("kbd", {}, KEYS[k]), chip(movement, model), h("span", { class: "muted" }, move)];
    return button(label, () => studio.call("feedback/attempt", { movement }), { "aria-keyshortcuts": KEYS[k] });
  });
  const show = ({ attempted }) => {
    for (const [k, control] of controls.entries()) control.ariaPressed = `${moves[k][0] === attempted}`;
  };
  return { element: h("div", { class: "moves" }, controls), show };
}

function answerPanel(model, threshold) {
  const element = h("div", { class: "answer" });
  const show = onChange((probabilities, answer) => {
    const said = answer ? `${titleOf(answer)}, ${percent(Math.max(...probabilities))}` : "No clear movement";
    fill(element, spokes(model, threshold, probabilities), h("p", {}, probabilities && said));
  });
  return { element, show: (state) => show(state.probabilities, state.answer) };
}

function boardPanel() {
  const { element, show } = diceBoard();
  const draw = onChange(show);
  return { element, show: (state) => draw(state.board) };
}

function barsPanel(model, threshold) {
  const { element, show } = bars(model, threshold);
  return { element, show: (state) => show(state.probabilities, state.prompt) };
}

/** The panels of a block: those at the side, and the main one if there is any. */
function panelsOf(studio, state) {
  const model = { classes: state.classes, rest: state.rest };
  const first = state.block === "free" ? legendPanel(studio, model, state.legend) : promptPanel(model);
  if (state.board) return [[first, answerPanel(model, state.threshold)], boardPanel()];
  return [[first], state.probabilities && barsPanel(model, state.threshold)];
}

function trials(studio, first) {
  const [side, main] = panelsOf(studio, first);
  const [word, count] = [h("h2", { role: "status" }), h("p", { class: "muted" })];
  const time = h("progress", { max: 1, "aria-label": "Time left" });
  const beside = h(
    "div",
    { class: "beside" },
    side.map((panel) => panel.element),
  );
  const body = h("div", { class: "panels" }, beside, main?.element);
  const element = h("section", { class: "card trial" }, h("div", { class: "row spread" }, word, count), time, body);
  const drawEpoch = onChange((epoch) => {
    [element.dataset.epoch, word.textContent] = [epoch, EPOCHS[epoch]];
  });
  const show = (state) => {
    drawEpoch(state.epoch);
    count.textContent = `${state.board ? "Game" : "Movement"} ${state.done + 1} of ${state.total}`;
    time.value = state.left_s / state.epoch_s;
    for (const panel of [...side, main]) panel?.show(state);
  };
  return { element, show };
}

/** Returns the element, and `show(state)`. */
export function courseView(studio) {
  const [steps, stage] = [h("ol", { class: "row steps" }), h("div", { class: "stack stage" })];
  const stop = button("Stop", () => studio.call("session/stop"));
  let [key, current] = [null, null];
  const show = (state) => {
    if (state.epoch === "finished") return;
    const running = state.epoch in EPOCHS;
    if (key !== `${state.block} ${running || state.epoch}`) {
      key = `${state.block} ${running || state.epoch}`;
      current = running ? trials(studio, state) : null;
      fill(stage, current?.element ?? interlude(studio, state));
      fill(
        steps,
        state.blocks.map((block) => h("li", { "aria-current": block === state.block && "step" }, BLOCKS[block][0])),
      );
    }
    current?.show(state);
  };
  return { element: h("div", { class: "stack stage" }, h("div", { class: "row spread" }, steps, stop), stage), show };
}
