// The measures of one play, as its log holds them.
import { h } from "../../dom.js";
import { banner, button, card, figures, percent } from "../../widgets.js";
import { AGREEMENT, agreementChart, FROZEN, LIVE } from "./agreement.js";
import { GAMES } from "./catalogue.js";
import { badges, KINDS } from "./chooser.js";
import { clock, when } from "./format.js";

/** `known` are the measures of a play that has just ended, which a full disk may have kept out of its log. */
export async function results(studio, go, file, known) {
  const play = await studio.call("games/play", { file });
  const [kind, measures] = [KINDS[play.name], play.measures ?? known];
  const back = button("All games", go.chooser);
  const again = play.name in GAMES && button("Play again", () => go.setup(play.name), { kind: "primary" });
  const rate = again && button("Rate the workload", () => go.workload({ file, title: kind.title }));
  const files = h("small", { class: "muted" }, `Log: ${play.path}`);
  const report = button("Save a report", async () => {
    const { name, path, page } = await studio.call("games/report", { file });
    h("a", { download: name, href: URL.createObjectURL(new Blob([page], { type: "text/html" })) }).click();
    files.textContent = `Log: ${play.path}. Report, with its CSV beside it: ${path}`;
  });
  const about = [when(play.started), measures?.seconds && `${clock(measures.seconds)} played`].filter(Boolean);
  const heading = h("div", { class: "row" }, h("h2", {}, `${kind.title}: results`), badges(measures));
  const summary = card(
    null,
    h(
      "div",
      { class: "row spread" },
      h("div", {}, heading, h("p", { class: "muted" }, about.join(", "))),
      h("div", { class: "row" }, again, rate, report, back),
    ),
    measures ? h("div", { class: "headline" }, figures(kind.measures(measures))) : banner("warning", play.problem),
  );
  const element = [
    summary,
    measures && h("div", { class: "panels" }, details(kind, play, measures, studio.status.model), agreement(measures)),
    files,
  ];
  return { element, focus: again || back, escape: go.chooser };
}

function details(kind, { name, trials }, measures, model) {
  if (name in GAMES && !trials.length)
    return card("Nothing to show", h("p", {}, "The play ended before any trial or round did."));
  const { title, element } = kind.details(trials, measures, model);
  return card(title, element);
}

function agreement({ agreement: shares }) {
  if (!shares) return null;
  const chart = agreementChart();
  chart.draw(shares.points);
  const note =
    "The model that the play began with decoded the same signal. Slips and slow reactions count against both.";
  const overall = figures([
    [LIVE, percent(shares.live)],
    [FROZEN, percent(shares.frozen)],
  ]);
  return card(AGREEMENT, overall, chart.element, h("small", { class: "muted" }, note));
}
