// Probabilities: as bars while they are live, and as spokes after a trial.
import { h, svg } from "../../dom.js";
import { chip, colourOf, lookOf } from "../../movements.js";
import { percent } from "../../widgets.js";

/** Returns the element, and `show(probabilities, prompt)`. */
export function bars(model, threshold) {
  const columns = model.classes.map((name) => {
    const value = h("span", {});
    const bar = h("div", { class: "bar", style: { background: colourOf(name, model) } }, value);
    return { name, bar, value, element: h("li", {}, h("div", { class: "track" }, bar), chip(name, model)) };
  });
  const style = { "--threshold": percent(threshold) };
  const element = h(
    "ul",
    { class: "bars", "aria-label": "Probabilities", style },
    columns.map((each) => each.element),
  );
  const show = (probabilities, prompt) => {
    for (const [k, column] of columns.entries()) {
      column.bar.style.height = `${100 * probabilities[k]}%`;
      column.value.textContent = percent(probabilities[k]);
      column.element.ariaCurrent = column.name === prompt ? "true" : null;
    }
  };
  return { element, show };
}

/** The outer circle is certainty, and the inner one the threshold. */
export function spokes(model, threshold, probabilities) {
  const parts = model.classes.map((name, k) => {
    const angle = (2 * Math.PI * k) / model.classes.length;
    const at = (radius) => `${radius * Math.sin(angle)} ${-radius * Math.cos(angle)}`;
    const [{ colour, shape }, share] = [lookOf(name, model), probabilities?.[k] ?? 0];
    return [
      svg("path", { d: `M0 0L${at(70)}`, class: "grid" }),
      share > 0.01 && svg("path", { d: `M0 0L${at(70 * share)}`, class: "spoke", stroke: colour }),
      svg("path", { d: shape, fill: colour, opacity: 0.35 + 0.65 * share, transform: `translate(${at(86)})` }),
    ];
  });
  const circles = [svg("circle", { r: 70, class: "grid" }), svg("circle", { r: 70 * threshold, class: "threshold" })];
  return svg("svg", { class: "spokes", viewBox: "-100 -100 200 200", "aria-hidden": "true" }, circles, parts);
}
