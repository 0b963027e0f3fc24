// The games and tests to choose from, and the person's earlier plays.
import { fill, h, svg } from "../../dom.js";
import { button, card, table } from "../../widgets.js";
import { GAMES } from "./catalogue.js";
import { when } from "./format.js";
import * as workload from "./workload.js";

export const KINDS = { ...GAMES, "nasa-tlx": workload };

/** What sets a play apart from an ordinary one. */
export function badges(measures) {
  const tuned = measures?.tunings?.some((each) => each.after > each.before);
  const { adapted, autopilot, stopped, turns, objects_moved, own_grasps } = measures ?? {};
  const shown = Object.entries({
    Adapting: adapted,
    "Fine-tuned": tuned,
    "Published rules": objects_moved !== undefined && !own_grasps,
    "Band turned": turns?.length > 0,
    Autopilot: autopilot,
    "Stopped early": stopped,
  });
  return shown.map(([name, on]) => Boolean(on) && h("span", { class: "badge" }, name));
}

export function chooser(studio, go) {
  const tile = (name, { title, purpose }, research) => {
    const icon = svg("svg", { viewBox: "0 0 48 48", "aria-hidden": "true" }, svg("path", { d: KINDS[name].icon }));
    const label = [icon, h("strong", {}, title), h("span", {}, purpose)];
    return button(label, () => (name in GAMES ? go.setup(name, research) : go.workload()), { kind: "tile" });
  };
  const tiles = (wanted) => Object.entries(KINDS).flatMap(([name, kind]) => (wanted(kind) ? [tile(name, kind)] : []));
  const [games, tests] = [false, true].map((isTest) => tiles((kind) => kind.isTest === isTest && !kind.isResearch));
  const published = Object.entries(GAMES).map(([name, { research }]) => research && tile(name, research, true));
  const element = [
    h("h2", {}, "Games, for practice and for the model to learn from"),
    h("div", { class: "choices" }, games),
    h("h2", {}, "Tests, to measure control"),
    h("div", { class: "choices" }, tests),
    h("h2", {}, "Research"),
    h(
      "div",
      { class: "choices" },
      published,
      tiles((kind) => kind.isResearch),
    ),
    earlierPlays(studio, go),
  ];
  return { element, focus: games[0] };
}

function earlierPlays(studio, go) {
  const list = h("div", { class: "stack plays" }, h("p", { class: "muted" }, "Reading the logs."));
  const rows = [];
  const row = ({ file, name, started, measures }) => [
    button(KINDS[name].title, () => go.results(file), { kind: "quiet" }),
    when(started),
    measures ? KINDS[name].measures(measures)[0].slice(0, 2).join(": ") : "No result",
    h("span", { class: "row" }, badges(measures)),
  ];
  const load = async () => {
    const known = rows.length;
    const { plays, more } = await studio.call("games/plays", { skip: known });
    rows.push(...plays.map(row));
    const none = h("p", { class: "muted" }, "None yet. Each play is kept here, with its measures.");
    fill(
      list,
      rows.length ? table(["Play", "When", "Result", "Notes"], rows) : none,
      more && button("Show older", load),
    );
    if (known) rows[known]?.[0].focus();
  };
  load();
  return card("Earlier plays", list);
}
