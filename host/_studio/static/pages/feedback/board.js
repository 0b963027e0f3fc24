// The dice game's board: the person's die in blue, and the goal in grey.
import { fill, svg } from "../../dom.js";

const CELL = 60;
// Each number's pips, as places on a grid of three by three.
const PIPS = [[4], [2, 6], [2, 4, 6], [0, 2, 6, 8], [0, 2, 4, 6, 8], [0, 2, 3, 5, 6, 8]];

function die(kind) {
  const pips = svg("g", {});
  const face = svg("rect", { x: -20, y: -20, width: 40, height: 40, rx: 7 });
  const element = svg("g", { class: kind }, face, pips);
  const show = (at, places) => {
    const place = `translate(${(at.x + 0.5) * CELL}px, ${(places.y - at.y - 0.5) * CELL}px)`;
    const turn = 12 * (at.turn - Math.floor(places.turn / 2));
    element.style.transform = `${place} rotate(${turn}deg) scale(${0.76 * 1.17 ** at.size})`;
    const pip = (k) => svg("circle", { cx: ((k % 3) - 1) * 10.5, cy: (Math.floor(k / 3) - 1) * 10.5, r: 3.8 });
    fill(pips, PIPS[at.pips].map(pip));
  };
  return { element, show };
}

function inWords(at) {
  return `column ${at.x + 1}, row ${at.y + 1}, size ${at.size + 1}, number ${at.pips + 1}, turn ${at.turn + 1}`;
}

/** Returns the element, and `show(board)`. */
export function diceBoard() {
  const [grid, goal, own] = [svg("path", { class: "grid" }), die("goal"), die("own")];
  const element = svg("svg", { class: "board", role: "img" }, grid, goal.element, own.element);
  const show = (board) => {
    const [width, height] = [board.places.x * CELL, board.places.y * CELL];
    const lines = (count, line) => Array.from({ length: count + 1 }, (_, k) => line(k * CELL)).join("");
    grid.setAttribute(
      "d",
      lines(board.places.x, (x) => `M${x} 0v${height}`) + lines(board.places.y, (y) => `M0 ${y}h${width}`),
    );
    element.setAttribute("viewBox", `-12 -12 ${width + 24} ${height + 24}`);
    element.ariaLabel = `Your die: ${inWords(board.die)}. The goal: ${inWords(board.goal)}.`;
    goal.show(board.goal, board.places);
    own.show(board.die, board.places);
  };
  return { element, show };
}
