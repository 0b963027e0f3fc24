// A game's legend and scene, as its set-up and its play both show them.
import { fill, h, onChange } from "../../dom.js";
import { chip } from "../../movements.js";
import { card } from "../../widgets.js";

const ARROWS = { up: "↑", down: "↓", left: "←", right: "→" };
const UNSCROLLED = 5; // movements that fit in a row of the legend

export function legendCard(game, studio) {
  const list = h("dl", { class: "legend" });
  const { model } = studio.status;
  const show = onChange((rows) => {
    const row = ([key, name, movements]) => [
      h("dt", {}, key && studio.status.source?.movements && h("kbd", {}, ARROWS[key]), name),
      h(
        "dd",
        { tabindex: movements.length > UNSCROLLED && 0 },
        movements.map((movement) => chip(movement, model)),
      ),
    ];
    fill(list, rows.map(row));
  });
  const draw = (state) => {
    const rows = game.legend(state, model);
    studio.arrows(Object.fromEntries(rows.filter(([key]) => key).map(([key, , [movement]]) => [key, movement])));
    show(rows);
  };
  const element = card(null, list);
  element.ariaLabel = "Which movement does what";
  return { element, draw };
}

/** The scene, which glides from one decision's state to the next. */
export function glidingScene(game, model) {
  const { element, draw } = game.scene(model);
  let from, to, shown, since, request;
  const glide = () => {
    const share = Math.min(1, (performance.now() - since) / (1000 * model.step_s));
    shown = game.between(from, to, share, model.step_s);
    draw(shown);
    if (share < 1) request = requestAnimationFrame(glide);
  };
  const leave = () => cancelAnimationFrame(request);
  const aim = (state) => {
    leave();
    [from, to, since] = [shown ?? state, state, performance.now()];
    request = requestAnimationFrame(glide);
  };
  return { element, draw: aim, leave };
}
