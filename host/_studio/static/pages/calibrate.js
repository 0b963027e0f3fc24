// The Calibrate page: the movements and the model, or the prompt while a take is recorded.
import { fill, h } from "../dom.js";
import { banner } from "../widgets.js";
import { ModelPanel } from "./calibrate/model.js";
import { Plan } from "./calibrate/plan.js";
import { poolCard } from "./calibrate/pool.js";
import { promptPanel } from "./calibrate/prompt.js";

export const needs = "source";
export const styles = true;

export function mount(element, studio) {
  const model = new ModelPanel(studio, () => plan.draw());
  const plan = new Plan(studio, () => model.choice());
  const pool = poolCard(studio, () => model.choice());
  const problem = h("div", { class: "stack", role: "status" });
  const side = h("div", { class: "stack" }, plan.controls, model.element);
  const overview = h(
    "div",
    { class: "split", hidden: true },
    h("div", { class: "stack" }, problem, pool.element, plan.tiles),
    side,
  );
  const prompt = promptPanel(studio, () => plan.looks());
  fill(element, overview, prompt.element);

  let shown = null;
  let loaded = false;
  let asked = 0;
  const layOut = () => {
    const [recording, wasRecording] = [shown !== null, !prompt.element.hidden];
    if (recording && loaded) prompt.show(shown);
    [overview.hidden, prompt.element.hidden] = [recording || !loaded, !recording || !loaded];
    if (loaded && recording !== wasRecording) (recording ? prompt : plan).focus();
  };
  const refresh = async () => {
    const mine = ++asked;
    const state = await studio.call("calibrate/overview");
    if (mine !== asked) return;
    loaded = true;
    const texts = state.problem ? [state.problem] : (state.review?.warnings ?? []);
    problem.hidden = !texts.length;
    const lines = texts.map((text) => h("span", { class: "line" }, text));
    fill(problem, texts.length > 0 && banner("warning", lines));
    model.show(state);
    plan.show(state);
    pool.show(state);
    layOut();
  };
  studio.on("calibration", refresh);
  studio.on("prompt", (newest) => {
    shown = newest;
    layOut();
  });
  refresh();
}
