// The Person page: who is here, and all that is known of them. It needs no source.
import { fill, h, onChange } from "../dom.js";
import { card, emptyState } from "../widgets.js";
import { chooserCard } from "./person/chooser.js";
import { detailsCard } from "./person/details.js";
import { models } from "./person/models.js";
import { home, progress } from "./person/progress.js";
import { visits } from "./person/visits.js";

export const styles = true;
export const help =
  "Choose who is here, or add them; a code will do for a name. " +
  "Each day with a calibration or a game is a visit, with a report to print. " +
  "Every model is kept, so you can always go back to one that worked.";

const ADAPTING_MS = 5000;

export function mount(element, studio) {
  const [side, record] = [h("div", { class: "stack side" }, chooserCard(studio)), h("div", { class: "stack" })];
  fill(element, h("div", { class: "split" }, side, record));
  let [shown, asked] = [null, 0];

  async function load() {
    const [number, turn] = [studio.status.person?.number ?? null, ++asked];
    if (number !== shown?.number) {
      side.children[1]?.remove();
      shown = { number };
      const text = "Choose a person, or add one. Their visits, progress and models show here, with no sensor needed.";
      fill(
        record,
        number ? card(null, h("p", { class: "muted" }, "Reading their records…")) : emptyState("Welcome", text),
      );
    }
    if (!number) return;
    const overview = await studio.call("person/overview", { number });
    if (turn !== asked) return;
    shown.draw ??= layOut(studio, overview, side, record);
    shown.draw(overview);
  }

  // Any of these may mean a new result or model.
  const follow = onChange(load);
  const news = { updates: studio.status.updates };
  const look = () => {
    const { person, source, revision, activity } = studio.status;
    follow(person?.number, person?.name, Boolean(source), revision, activity, news);
  };
  studio.on("status", look);
  for (const topic of ["person", "calibration"]) {
    studio.on(topic, (value) => {
      news[topic] = value;
      look();
    });
  }
  const timer = setInterval(() => {
    news.updates = studio.status.updates;
    look();
  }, ADAPTING_MS);
  return () => clearInterval(timer);
}

/** Returns the function that draws an overview. A card is drawn anew only if its part has changed. */
function layOut(studio, first, side, record) {
  const details = detailsCard(studio, first);
  const parts = [
    [(all) => [all.visits, all.today, Boolean(studio.status.source)], (all, view) => visits(studio, all, view)],
    [(all) => all.progress, (all) => progress(all.progress)],
    [(all) => all.home, (all) => home(all.home)],
    [(all) => all.models, (all, view) => models(studio, all, view)],
  ];
  let overview;
  const cards = parts.map(([partOf, draw]) => {
    const [element, view] = [card(null), {}];
    const redraw = onChange(() => fill(element, draw(overview, view)));
    return { element, show: () => redraw(partOf(overview)) };
  });
  side.append(details.element);
  fill(
    record,
    cards.map((each) => each.element),
  );
  return (newest) => {
    overview = newest;
    for (const each of [details, ...cards]) each.show(newest);
  };
}
