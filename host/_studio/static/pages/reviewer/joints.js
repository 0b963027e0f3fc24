// A bar for each joint of a continuous model, which grows from the middle with its velocity.
import { h } from "../../dom.js";
import { colourOf, titleOf } from "../../movements.js";

export function jointBars(model) {
  const bars = model.directions.map(() => h("div"));
  const rows = model.directions.map(([ahead, back], k) => [
    h("span", {}, back && titleOf(back)),
    h("div", { class: "track" }, bars[k]),
    h("span", {}, titleOf(ahead)),
  ]);
  const show = (velocities) => {
    for (const [k, [ahead, back]] of model.directions.entries()) {
      const velocity = velocities?.[k] ?? 0;
      bars[k].style.transform = `scaleX(${velocity})`;
      bars[k].style.background = colourOf(velocity < 0 && back ? back : ahead, model);
    }
  };
  const about = { class: "joints", role: "img", "aria-label": "Velocity of each joint" };
  return { element: bars.length > 0 && h("div", about, rows), show };
}
