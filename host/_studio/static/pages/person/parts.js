// What the Person page's cards share.
import { h } from "../../dom.js";
import { button } from "../../widgets.js";

/** From "2026-01-31". */
export function dayText(day) {
  return new Date(`${day}T12:00`).toLocaleDateString([], { dateStyle: "medium" });
}

export function heading(title, ...beside) {
  return h("div", { class: "row spread" }, h("h2", {}, title), beside);
}

export function simulatedBadge(text) {
  return h("span", { class: "badge warning" }, text);
}

export function row(title, lines, actions) {
  const about = lines.filter(Boolean).map((line) => h("p", { class: "muted" }, line));
  return h("li", {}, h("div", {}, h("div", { class: "row" }, title), about), h("div", { class: "actions" }, actions));
}

/** The `first` rows, and a button for the others. `view.all` outlasts a redrawing. */
export function shortList(label, rows, first, view) {
  const more = button(
    "",
    () => {
      view.all = !view.all;
      show();
    },
    { kind: "quiet more" },
  );
  const show = () => {
    for (const each of rows.slice(first)) each.hidden = !view.all;
    more.textContent = view.all ? "Show fewer" : `Show all ${rows.length} ${label.toLowerCase()}`;
  };
  show();
  return [h("ul", { class: "rows", "aria-label": label }, rows), rows.length > first && more];
}
