// For continuous control: the movements of two joints at once that a calibration could also prompt.
import { fill, h, onChange } from "../../dom.js";
import { titleOf } from "../../movements.js";
import { field, form } from "../../widgets.js";

const HINT = "Record each pair that will be used. With none, pairs are estimated from the single movements.";

/** `offer(movements)` lists the pairs that they lack, or hides the tile for null. `add` gets those that are chosen. */
export function pairsTile(studio, add) {
  const list = h("select");
  let [pairs, asked] = [[], 0];
  const adding = () => add(list.value ? [list.value] : pairs);
  const content = form("Add pairs", adding, field("Two at once", list, HINT), { kind: "", layout: "stack" });
  const element = h("li", { class: "card adder", hidden: true }, content);
  const offer = onChange(async (movements) => {
    const mine = ++asked;
    const found = movements ? await studio.call("calibrate/pairs", { movements }) : [];
    if (mine !== asked) return;
    [pairs, element.hidden] = [found, !found.length];
    const each = pairs.map((name) => h("option", { value: name }, titleOf(name)));
    fill(list, pairs.length > 1 && h("option", { value: "" }, `All ${pairs.length} pairs`), each);
  });
  return { element, offer };
}
