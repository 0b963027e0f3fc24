// The measures of one play, as its log holds them.
import { h } from "../../dom.js";
import { banner, button, card } from "../../widgets.js";
import { GAMES } from "./catalogue.js";
import { badges, KINDS } from "./chooser.js";
import { agreementCard, agreementRows, recoveryCard } from "./comparison.js";
import { explained } from "./explained.js";
import { clock, when } from "./format.js";

/** `known` are the measures of a play that has just ended, which a full disk may have kept out of its log. */
export async function results(studio, go, file, known) {
  const play = await studio.call("games/play", { file });
  const [kind, measures] = [KINDS[play.name], play.measures ?? known];
  const back = button("All games", go.chooser);
  const research = Boolean(measures && kind.research?.wasPlayed(measures));
  const again = play.name in GAMES && button("Play again", () => go.setup(play.name, research), { kind: "primary" });
  const rate = again && button("Rate the workload", () => go.workload({ file, title: kind.title }));
  const files = h("small", { class: "muted" }, `Log: ${play.path}`);
  const report = button("Save a report", async () => {
    const { name, path, page } = await studio.call("games/report", { file });
    h("a", { download: name, href: URL.createObjectURL(new Blob([page], { type: "text/html" })) }).click();
    files.textContent = `Log: ${play.path}. Report, with its CSV beside it: ${path}`;
  });
  const about = [when(play.started), measures?.seconds && `${clock(measures.seconds)} played`].filter(Boolean);
  const summary = card(
    null,
    h(
      "div",
      { class: "title" },
      h("h2", {}, `${kind.title}: results`),
      h("div", { class: "row" }, h("p", { class: "muted" }, about.join(", ")), badges(measures)),
      h("div", { class: "row actions" }, again, rate, report, back),
    ),
    measures ? explained([...kind.measures(measures), ...agreementRows(measures)]) : banner("warning", play.problem),
  );
  const element = [
    summary,
    measures && h("div", { class: "panels" }, comparison(measures), details(kind, play, measures, studio.status.model)),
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

/** A test of a model that stayed as it was has nothing to compare. */
function comparison(measures) {
  const { adapted, tunings, turns, recovery, agreement } = measures;
  if (!(adapted || tunings?.length || turns?.length)) return null;
  return recovery ? recoveryCard(measures) : agreement && agreementCard(measures);
}
