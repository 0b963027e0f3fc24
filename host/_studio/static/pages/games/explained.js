// Results that say what they mean. A page that shows them imports explained.css.
import { h } from "../../dom.js";

const LEADING = 3;

function list(rows) {
  const item = ([name, value, meaning]) =>
    h("div", {}, h("dt", {}, name), h("dd", {}, value), h("dd", { class: "meaning" }, meaning));
  return h("dl", { class: "figures explained" }, rows.map(item));
}

/** From rows of a name, a value and a meaning. The first lead, and the rest are folded away with anything `more`. */
export function explained(rows, more) {
  const rest = rows.length > LEADING && list(rows.slice(LEADING));
  const folded = (rest || more) && h("details", { class: "more" }, h("summary", {}, "More measures"), rest, more);
  return [list(rows.slice(0, LEADING)), folded];
}
