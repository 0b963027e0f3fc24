// Each visit, with its note and its report.
import { h } from "../../dom.js";
import { button } from "../../widgets.js";
import { askFor } from "./dialogs.js";
import { address } from "./files.js";
import { dayText, heading, row, shortList, simulatedBadge } from "./parts.js";

export function visits(studio, { number, today, visits, choices }, view) {
  const edit = (day, note) => {
    const control = h("textarea", { rows: 6, maxlength: choices.longest, dir: "auto" }, note);
    const question = { title: `Visit of ${dayText(day)}`, label: "Note for the report", control, submit: "Save" };
    askFor(question, (note) => studio.call("person/note_visit", { number, day, note }));
  };
  const rows = visits.map(({ day, done, simulated, note }) => {
    const id = `visit-${day}`;
    const title = h("strong", { id }, day === today ? `Today, ${dayText(day)}` : dayText(day));
    const report = () => window.open(address(`people/${number}/reports/${day}`));
    const actions = [
      button("Note", () => edit(day, note), { kind: "quiet", "aria-describedby": id }),
      button("Report", report, { "aria-describedby": id }),
    ];
    const noted = note && h("span", { class: "note", dir: "auto" }, note);
    return row([title, simulated && simulatedBadge(simulated)], [done.join(", "), noted], actions);
  });
  const begun = visits.some(({ day }) => day === today);
  const next = studio.status.source ? ["Go to Calibrate", "calibrate"] : ["Go to Signal", "signal"];
  const first = h(
    "div",
    { class: "row spread" },
    h("p", { class: "muted" }, "None yet. Connect a source, then calibrate."),
    button(next[0], () => studio.go(next[1]), { kind: "primary" }),
  );
  return [
    heading("Visits", !begun && button("Note for today", () => edit(today, ""), { kind: "quiet" })),
    rows.length ? shortList("Visits", rows, 2, view) : first,
  ];
}
