// A play under way. It runs in the host, so it goes on through a reload.
import { fill, h, onChange } from "../../dom.js";
import { button, card, figures, percent } from "../../widgets.js";
import { GAMES } from "./catalogue.js";
import { ACCURACY, AGREEMENT, comparisonChart } from "./comparison.js";
import { clock } from "./format.js";
import { autopilotSwitch } from "./setup.js";
import { glidingScene, legendCard } from "./stage.js";

const BAR_STEPS = 300; // about one for each pixel

export function playing(studio, _go, name) {
  const game = GAMES[name];
  const { model, source } = studio.status;
  const [scene, legend, chart, veil] = [
    glidingScene(game, model),
    legendCard(game, studio),
    comparisonChart(),
    overlay(),
  ];
  const [prompt, score] = [h("p", { class: "prompt" }), h("div")];
  const bar = h("progress", { max: 1, value: 0, "aria-label": "Play so far" });
  const stop = button("Stop", () => studio.call("session/stop"), { kind: "danger", "aria-keyshortcuts": "Escape" });
  const charted = h("h3", {}, AGREEMENT);
  const turn = source.kind === "synthetic" && button("Turn the band", () => studio.call("signal/turn"));

  const showShare = onChange((share) => {
    bar.value = share;
  });
  const showScore = onChange((pairs) => fill(score, figures(pairs)));
  const showScene = onChange(scene.draw);
  const showChart = onChange((accuracy, agreement, turns) => {
    charted.textContent = accuracy ? ACCURACY : AGREEMENT;
    chart.draw({ points: accuracy ?? agreement, turns });
  });
  const end = studio.on("frame", (frame) => {
    if (frame?.activity?.name !== name) return;
    const play = frame.activity.state;
    const [share, pair] = progress(game, play);
    showShare(Math.round(share * BAR_STEPS) / BAR_STEPS);
    showScore([pair, ...game.score(play.task)]);
    showScene(play.task);
    showChart(play.accuracy, play.agreement, play.turns);
    legend.draw(play.task);
    veil.draw(play);
    const asked = fill(prompt.cloneNode(), game.prompt(play.task, model));
    if (!asked.isEqualNode(prompt)) fill(prompt, [...asked.childNodes]);
  });

  const stage = h("section", { class: "card stage" }, prompt, scene.element, veil.element);
  const side = h(
    "div",
    { class: "stack side" },
    card(null, h("div", { class: "row spread" }, h("h2", {}, game.title), stop), score, bar),
    legend.element,
    card(null, charted, chart.element, h("div", { class: "row spread simulated" }, autopilotSwitch(studio), turn)),
  );
  const leave = () => {
    end();
    scene.leave();
  };
  return { element: h("div", { class: "split" }, stage, side), focus: stop, escape: () => stop.click(), leave };
}

/** The share of the play that is done, and a figure that says so. */
function progress(game, play) {
  const { played_s, length } = play;
  if (!game.done) return [played_s / length.seconds, ["Time left", clock(length.seconds - played_s)]];
  const [done, all, what] = game.done(play.task, play);
  return [done / all, [what, `${Math.min(all, Math.floor(done) + 1)} of ${all}`]];
}

/** Covers the scene in a countdown, and while the model is fine-tuned. */
function overlay() {
  const [heading, large, note] = [h("h2", {}, "Get ready"), h("strong"), h("p", { class: "muted" })];
  const bar = h("progress", { max: 1, hidden: true, "aria-label": "Fine-tuning" });
  const element = h("div", { class: "veil" }, heading, large, bar, note);
  const draw = ({ phase, countdown_s, progress, tunings, task }) => {
    const tuning = phase === "tuning";
    element.hidden = phase === "playing";
    if (element.hidden) return;
    bar.hidden = !tuning;
    bar.value = progress;
    heading.textContent = tuning ? "Fine-tuning the model" : "Get ready";
    large.textContent = tuning ? percent(progress) : Math.max(1, Math.ceil(countdown_s - 1e-6));
    const last = tunings.find((each) => each.round === task.round - 1);
    note.textContent = tuning ? "Rest your arm. The next round starts by itself." : tuned(last);
  };
  return { element, draw };
}

function tuned(tuning) {
  if (!tuning) return "";
  const { before, after } = tuning;
  if (after <= before) return "Fine-tuning found no better model, so this one stays.";
  return `On the songs so far, the new model would have scored ${after} in place of ${before}.`;
}
