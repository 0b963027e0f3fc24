// The drawing of a hand, in a square of 200. A hand is layers, back to front, and a layer is parts with one outline.
import { svg } from "./dom.js";

const [INK, SKIN, FAR] = ["#2b3c4d", "#f1f5f8", "#d5dee6"];
const OUTLINE = 2.6;

const area = (d) => ({ d, width: 0 });
const digit = (points, width = 14) => ({ d: `M${points}`, width });

function layer(parts, colour = SKIN) {
  const draw = (paint, more) =>
    parts.map(({ d, width, transform }) =>
      svg("path", { d, transform, fill: width ? "none" : paint, stroke: paint, "stroke-width": width + more }),
    );
  return [draw(INK, 2 * OUTLINE), draw(colour, 0)];
}

/** Turn `parts` at the wrist. */
function bent(parts, degrees, wrist) {
  return parts.map((part) => ({ ...part, transform: `rotate(${degrees} ${wrist})` }));
}

// From the little finger to the index: its knuckle, its length, and how far it leans in an open hand.
const FINGERS = [
  ["little", 76, 101, 40, -13],
  ["ring", 92, 93, 53, -5],
  ["middle", 108, 91, 58, 2],
  ["index", 124, 95, 52, 10],
];

/** A right hand with its palm to the viewer. `curled` names digits, which take `tint` if given. */
export function palmView({ curled = [], spread = 0.25, lean = 0, tint } = {}) {
  const turn = (parts) => bent(parts, lean, "100 152");
  const arm = area("M81 152L77 220H123L119 152A19 19 0 0 0 81 152Z");
  const palm = area("M81 152C72 140 69 122 69 101Q98 80 131 95C133 125 132 138 119 152Z");
  const straight = FINGERS.filter(([name]) => !curled.includes(name)).map(([, x, y, length, tilt]) =>
    digit(`${x} ${y}l${tilt * spread * 1.4} ${-length}`, 13.5),
  );
  const thumb = curled.includes("thumb")
    ? []
    : [digit(`116 142L${136 + 5 * spread} 124L${143 + 18 * spread} ${99 + 6 * spread}`, 16)];
  const folded = FINGERS.filter(([name]) => curled.includes(name)).map(([, x, y]) =>
    layer(turn([digit(`${x} ${y - 9}L${x + (100 - x) / 14} ${y + 19}`, 13.5)]), tint),
  );
  const across = !thumb.length && layer(turn([digit("123 140L133 121L106 121", 15)]), tint);
  return [layer([arm, ...turn([palm, ...straight, ...thumb])]), folded, across];
}

// Seen from the thumb's side, palm down: the far fingers, the index, and the thumb.
const GRIPS = {
  flat: [["124 89L156 86L182 90"], "124 93L154 95L176 101", "94 106L116 117L138 119"],
  loose: [["122 90L154 94L173 114"], "122 94L148 103L160 125", "94 106L112 122L132 131"],
  pinch: [["114 88L130 60L150 42", "120 89L146 66L173 58"], "122 91L151 87L168 101L168 115", "94 107L128 131L160 129"],
  chuck: [
    ["116 96L134 104L126 113", "122 88L158 80L181 98L176 121"],
    "122 92L150 94L163 106L163 116",
    "94 107L130 134L165 133",
  ],
};

/** A forearm from the left. `bend` turns the hand down, in degrees. */
export function sideView(grip, bend = 0) {
  const [far, index, thumb] = GRIPS[grip];
  const turn = (parts) => bent(parts, bend, "80 100");
  const arm = area("M-20 78L80 85A15 15 0 0 1 80 115L-20 123Z");
  const palm = area("M80 85Q104 81 124 85L131 100Q110 121 80 115Z");
  const behind = far.map((points) => layer(turn([digit(points)]), FAR));
  return [behind, layer([arm, ...turn([palm, digit(index), digit(thumb, 16)])])];
}

/** A fist from the side, with its thumb up, or else pressed on the index as on a key. */
export function sideFist(thumbUp) {
  const hand = [area("M-20 100L66 104V142L-20 148Z"), area("M64 104L92 86L124 92V152Q88 158 64 142Z")];
  const fingers = [144, 128, 112, 96].map((y, n) => layer([digit(`114 ${y}H${138 + Math.min(n, 2) * 4}`)]));
  return [layer([...hand, digit(thumbUp ? "86 104L102 74L104 46" : "82 106L104 79L138 77", 18)]), fingers];
}

/** A curve from the first point, bent towards the second, with a head at the third. */
export function arrow(colour, x0, y0, x1, y1, x2, y2) {
  const degrees = (Math.atan2(y2 - y1, x2 - x1) * 180) / Math.PI;
  return [
    svg("path", { d: `M${x0} ${y0}Q${x1} ${y1} ${x2} ${y2}`, fill: "none", stroke: colour, "stroke-width": 6 }),
    svg("path", { d: "M-3-9L13 0L-3 9Z", fill: colour, transform: `translate(${x2} ${y2})rotate(${degrees})` }),
  ];
}
