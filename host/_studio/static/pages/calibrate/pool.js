// For a person with no takes: a starting model that is pooled from the clinic's other people.
import { fill, h, onChange } from "../../dom.js";
import { titleOf } from "../../movements.js";
import { banner, button, card, form, toggle } from "../../widgets.js";
import { mayReplace } from "./asking.js";

const ABOUT =
  "Pool other people's calibrations into a first model. With the band on any way round, " +
  "this person then plays the target game, and the model becomes their own.";
const NEXT = "This model started from other people. Play the target game with adaptation on, for a minute or more.";

/** `choice()` gives the kind of control, and whether the band is a ring. */
export function poolCard(studio, choice) {
  const element = h("div", { class: "pool", hidden: true });
  let asked = 0;

  function offer({ movements, people, most }) {
    const switches = people.map(({ name }, k) => toggle(h("bdi", {}, name), k < most, () => {}));
    const chosen = () => people.filter((_, k) => switches[k].control.checked).map(({ number }) => number);
    const title = `${people.length} people: ${movements.map(titleOf).join(", ")}`;
    const who = h("details", {}, h("summary", {}, title), h("div", { class: "row" }, switches));
    const pool = async () => {
      if (await mayReplace(studio, "Start from other people?", "Pool"))
        await studio.call("calibrate/pool", { ...choice(), people: chosen() });
    };
    return form("Pool", pool, who, { kind: "" });
  }

  const draw = onChange(async (untouched, pooled) => {
    const mine = ++asked;
    const groups = untouched && !pooled ? await studio.call("calibrate/groups") : [];
    if (mine !== asked) return;
    const play = button("Go to Games", () => studio.go("games"), { kind: "primary" });
    fill(
      element,
      groups.length > 0 && card("Start with no calibration", h("p", { class: "muted" }, ABOUT), groups.map(offer)),
      untouched && pooled && banner("info", NEXT, play),
    );
    element.hidden = !element.firstChild;
  });
  const show = ({ movements, blocked, training, pooled }) =>
    draw(!blocked && training === null && !movements.some(({ saved }) => saved), pooled && movements.length > 0);
  return { element, show };
}
