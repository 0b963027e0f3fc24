// Progress over visits, and use at home. The server draws the charts, as it does for the report.
import { h } from "../../dom.js";
import { titleOf } from "../../movements.js";
import { banner, figures, percent, table } from "../../widgets.js";
import { dayText, heading, simulatedBadge } from "./parts.js";

const asTable = (summary, titles, rows) => h("details", {}, h("summary", {}, summary), table(titles, rows));

export function progress(charts) {
  if (!charts.length) {
    const text = "Calibrations, games, tests and courses are charted here, with one point for each visit.";
    return [heading("Progress"), h("p", { class: "muted" }, text)];
  }
  const rows = charts.flatMap(({ title, rows }) =>
    rows.map(([day, value, conditions]) => [title, dayText(day), value, conditions]),
  );
  const how =
    "A point is a visit's last calibration, or the median of its plays. " +
    "A line joins only visits with the same movements and settings.";
  return [
    heading("Progress"),
    h("div", { class: "charts" }, charts.map(chart)),
    h("p", { class: "muted small" }, how),
    asTable("Every figure, as a table", ["Activity", "Visit", "Result", "Conditions"], rows),
  ];
}

function chart({ title, measure, meaning, better, picture, spoken, legend, left_out }) {
  const keys = legend.map(({ key, label }) => h("li", {}, h("img", { src: key, alt: "" }), label));
  return h(
    "figure",
    {},
    h(
      "figcaption",
      {},
      h("h3", {}, title),
      h("p", { class: "muted small" }, `${measure}. ${meaning} `, h("span", { class: "better" }, `${better}.`)),
    ),
    h("img", { src: picture, alt: spoken }),
    h("ul", { class: "legend small" }, keys, left_out > 0 && h("li", {}, `${left_out} more in the table below`)),
  );
}

export function home(use) {
  const problems = use.problems.map((text) => banner("warning", text));
  if (!use.days.length) {
    const text = "Once they have worn a device with their model, press Collect use on the Device page.";
    return [heading("Use at home"), problems, h("p", { class: "muted" }, text)];
  }
  const bars = use.movements.map(({ name, share, time }) =>
    h(
      "li",
      {},
      h("bdi", {}, titleOf(name)),
      h("progress", { value: share, "aria-hidden": "true" }),
      h("span", {}, percent(share)),
      h("span", { class: "muted" }, time),
    ),
  );
  const rows = use.days.map(([day, worn, movements]) => [
    h("span", { class: "whole" }, dayText(day)),
    h("span", { class: "whole" }, worn),
    Object.entries(movements)
      .map(([name, time]) => `${titleOf(name)} ${time}`)
      .join(", "),
  ]);
  const part = (title, content) => h("figure", {}, h("figcaption", {}, h("h3", {}, title)), content);
  return [
    heading("Use at home", use.simulated && simulatedBadge("Simulated device")),
    problems,
    figures([
      ["Worn a day", use.daily],
      [`In all, ${use.period}`, use.worn],
    ]),
    h(
      "div",
      { class: "charts" },
      part("Hours worn, by day", h("img", { src: use.picture, alt: use.spoken })),
      part("Time spent moving", bars.length ? h("ul", { class: "shares small" }, bars) : h("p", {}, "None yet.")),
    ),
    h("p", { class: "muted small" }, `Worn is the time switched on with no fault. ${use.how}`),
    asTable("Each day, as a table", ["Day", "Worn", "Movements"], rows),
  ];
}
