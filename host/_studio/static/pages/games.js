// The Games page. It moves between the chooser, a game's set-up, its play, its results and the workload form.
import { fill } from "../dom.js";
import { GAMES } from "./games/catalogue.js";
import { chooser } from "./games/chooser.js";
import { playing } from "./games/playing.js";
import { results } from "./games/results.js";
import { setup } from "./games/setup.js";
import { workloadForm } from "./games/workload.js";

export const needs = "model";
export const styles = true;
export const help =
  "Games give the person practice, and let the model learn as they play. " +
  "Tests measure control with the model as it is, so repeat the same one at each visit. " +
  "Every play is kept, with its results.";

export function mount(element, studio) {
  let view;
  let turn = 0;
  let inPlay = null;

  /** `make` gives, or promises, {element, focus, escape, leave}. If another view is asked for meanwhile, that wins. */
  async function show(make, ...details) {
    const mine = ++turn;
    const made = await make(studio, go, ...details);
    if (mine !== turn) return made.leave?.();
    view?.leave?.();
    view = made;
    studio.arrows({});
    fill(element, view.element).parentElement?.scrollTo(0, 0);
    view.focus?.focus({ preventScroll: true });
  }

  const go = {
    chooser: () => show(chooser),
    setup: (name, research) => show(setup, name, research),
    results: (file, measures) => show(results, file, measures),
    workload: (play) => show(workloadForm, play),
  };

  studio.on("status", ({ activity, result }) => {
    const now = Object.hasOwn(GAMES, activity ?? "") ? activity : null;
    if (turn && now === inPlay) return;
    const ended = result?.name === inPlay;
    inPlay = now;
    if (now) show(playing, now);
    else if (ended) go.results(result.log.split(/[\\/]/).at(-1), result.measures);
    else go.chooser();
  });

  const onKey = (event) => event.key === "Escape" && !event.repeat && view?.escape?.();
  window.addEventListener("keydown", onKey);
  return () => {
    turn++;
    view?.leave?.();
    window.removeEventListener("keydown", onKey);
  };
}
