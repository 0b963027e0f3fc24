// A picture of a hand for each usual movement, found by the words of its name.
import { svg } from "./dom.js";
import { arrow, palmView, sideFist, sideView } from "./hands.js";
import { titleOf } from "./movements.js";

const DIGITS = ["thumb", "index", "middle", "ring", "little"];
const moved = (transform, parts) => svg("g", { transform }, parts);

// The first that matches is drawn, so the particular comes before the general.
const PICTURES = [
  [/\b(rest|relax\w*|neutral|idle|no ?(motion|movement|gesture))\b/, () => sideView("loose")],
  [/\b(chuck|tripod)\b/, () => sideView("chuck")],
  [/\b(key|lateral)\b/, (c) => [sideFist(false), arrow(c, 132, 24, 132, 34, 132, 46)]],
  [/\b(pinch|precision)\b/, () => sideView("pinch")],
  [/\bpoint/, () => palmView({ curled: DIGITS.filter((name) => name !== "index") })],
  [/^thumbs?( up| exten\w*)?$/, () => sideFist(true)],
  [/^(?!.*exten).*\b(thumb|index|middle|ring|little|pinky)\b/, oneDigit],
  [/\bpronat|\bpalm down/, (c) => [sideView("flat"), arrow(c, 34, 60, 72, 96, 44, 140)]],
  [
    /\bsupinat|\bpalm up/,
    (c) => moved("matrix(1 0 0 -1 0 200)", [sideView("flat"), arrow(c, 34, 60, 72, 96, 44, 140)]),
  ],
  [/\bradial|^right$/, (c) => [palmView({ lean: 24 }), arrow(c, 56, 40, 76, 18, 106, 16)]],
  [/\bulnar|^left$/, (c) => [palmView({ lean: -28 }), arrow(c, 140, 44, 122, 20, 94, 17)]],
  [/\b(close[ds]?|fist|power|grasp|cylindrical)\b|^(hand )?grip$|\bfingers? flex/, fist],
  [/\bopen|\bspread|\b(fingers?|thumb|index|middle|ring|little) exten/, () => palmView({ spread: 1 })],
  [
    /\bflex|^down$|\bwave in/,
    (c) => [moved("translate(0 -26)", sideView("flat", 55)), arrow(c, 172, 66, 184, 100, 170, 128)],
  ],
  [
    /\bexten|^up$|\bwave out/,
    (c) => [moved("translate(0 28)", sideView("flat", -58)), arrow(c, 176, 140, 188, 108, 177, 80)],
  ],
];

function fist() {
  return moved("translate(-25 -45) scale(1.25)", palmView({ curled: DIGITS }));
}

function oneDigit(colour, words) {
  const curled = DIGITS.filter((name) => words.replace("pinky", "little").split(" ").includes(name));
  return palmView({ curled, spread: 0.6, tint: colour });
}

/** A faint hand under the name's initials, or its number. */
function unknown(colour, words) {
  const initials = words.split(" ").map((word) => (/^\d+$/.test(word) ? word : ([...word][0] ?? "")));
  const text = [...initials.join("").toUpperCase()].slice(0, 2).join("");
  const style = { fill: "#17232f", "font-size": 36, "font-weight": 700, "text-anchor": "middle" };
  return [
    svg("g", { opacity: 0.35 }, palmView({ spread: 0.6 })),
    svg("circle", { cx: 100, cy: 112, r: 38, fill: "#fff", stroke: colour, "stroke-width": 5 }),
    svg("text", { x: 100, y: 125, ...style }, text),
  ];
}

function drawing(name, colour) {
  const spaced = name.replace(/(\p{Ll})(\p{Lu})/gu, "$1 $2").replace(/[^\p{L}\p{N}]+/gu, " ");
  const words = spaced.trim().toLowerCase();
  const draw = PICTURES.find(([pattern]) => pattern.test(words))?.[1] ?? unknown;
  return draw(colour, words);
}

/** An SVG that fills its parent's width. `colour` is that of its arrows. Simultaneous movements share the square. */
export function picture(name, colour = "#0072b2") {
  const parts = name.split("+").slice(0, 4);
  const size = parts.length > 1 ? 100 : 200;
  const top = parts.length === 2 ? 50 : 0;
  const drawings = parts.map((part, n) => {
    const place = { x: (n % 2) * size, y: top + Math.floor(n / 2) * size, width: size, height: size };
    return svg("svg", { ...place, viewBox: "0 0 200 200", "aria-hidden": "true" }, drawing(part, colour));
  });
  const round = { "stroke-linecap": "round", "stroke-linejoin": "round" };
  const about = { class: "picture", role: "img", "aria-label": titleOf(name) };
  return svg("svg", { ...about, ...round, viewBox: "0 0 200 200" }, drawings);
}
