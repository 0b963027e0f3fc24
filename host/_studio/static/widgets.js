// The controls and panels that pages share. styles/widgets.css has their looks.
import { h } from "./dom.js";

/** Ignore further presses, and show it, until the promise of `act` settles. Unlike `disabled`, this keeps the focus. */
async function whileBusy(element, act) {
  if (element.ariaBusy === "true") return;
  element.ariaBusy = "true";
  try {
    await act();
  } finally {
    element.ariaBusy = null;
  }
}

/** `kind` is "primary", "quiet" or "danger". Other options become attributes. */
export function button(label, act, { kind = "", ...rest } = {}) {
  const element = h("button", { type: "button", class: kind, ...rest }, label);
  element.addEventListener("click", () => whileBusy(element, act));
  return element;
}

/** Fields with one button, which Enter presses too. */
export function form(label, act, fields, { kind = "primary", layout = "row fields" } = {}) {
  const submit = h("button", { type: "submit", class: kind }, label);
  const onsubmit = (event) => {
    event.preventDefault();
    return whileBusy(submit, act);
  };
  return h("form", { class: layout, onsubmit }, fields, submit);
}

export function field(label, control, hint) {
  return h("label", { class: "field" }, h("span", {}, label), control, hint && h("small", {}, hint));
}

/** `options` maps each value to its text, or is a list of such pairs. */
export function select(options, value, onchange) {
  const pairs = Array.isArray(options) ? options : Object.entries(options);
  const items = pairs.map(([key, text]) => h("option", { value: key, selected: `${key}` === `${value}` }, text));
  return h("select", { onchange: onchange && ((event) => onchange(event.target.value)) }, items);
}

/** A switch. Its checkbox is `.control`. */
export function toggle(label, checked, onchange) {
  const box = h("input", { type: "checkbox", role: "switch", checked, onchange: () => onchange(box.checked) });
  return h("label", { class: "toggle" }, box, label);
}

export function card(title, ...children) {
  return h("section", { class: "card" }, title && h("h2", {}, title), children);
}

export function emptyState(title, text, ...actions) {
  return h("section", { class: "card empty" }, h("h2", {}, title), h("p", {}, text), actions);
}

/** `kind` is "info", "good", "warning" or "problem". */
export function banner(kind, text, ...actions) {
  return h("div", { class: `banner ${kind}` }, h("p", {}, text), actions);
}

/** A promise of whether the user agrees to what `label` does. Escape declines. */
export function confirmed(title, text, label) {
  const answer = (name, value, kind) => h("button", { value, class: kind }, name);
  const answers = h("div", { class: "row" }, answer("Cancel", ""), answer(label, "yes", "primary"));
  const content = h("form", { method: "dialog", class: "stack" }, h("h2", {}, title), h("p", {}, text), answers);
  const dialog = h("dialog", { "aria-label": title }, content);
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => {
      dialog.remove();
      resolve(dialog.returnValue === "yes");
    });
  });
}

export function table(titles, rows) {
  const line = (tag, cells) =>
    h(
      "tr",
      {},
      cells.map((cell) => h(tag, {}, cell)),
    );
  const lines = rows.map((cells) => line("td", cells));
  return h("table", {}, h("thead", {}, line("th", titles)), h("tbody", {}, lines));
}

/** Large figures, from pairs of a name and a value. */
export function figures(pairs) {
  const items = pairs.map(([name, value]) => h("div", {}, h("dt", {}, name), h("dd", {}, value)));
  return h("dl", { class: "figures" }, items);
}

export function percent(share) {
  return share === null || share === undefined ? "none" : `${Math.round(share * 100)}%`;
}
