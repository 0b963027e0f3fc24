// A right hand and forearm, in centimetres from the wrist: x towards the thumb, y along the fingers, z out of the palm.

import { Clay } from "./clay.js";
import { aboutX, aboutY, aboutZ, add, inTurn, mix } from "./vectors.js";

const [WIDTH, HEIGHT, PIXELS_PER_CM] = [480, 480, 15];
const WRIST_AT = [WIDTH / 2, HEIGHT * 0.68];
const VIEW = inTurn(aboutY(-28), aboutX(6));
const FINGERS = [
  { knuckle: [2.9, 9.1, 0], bones: [4.1, 2.4, 1.7], radius: 1.05, spread: -9 },
  { knuckle: [0.85, 9.5, -0.2], bones: [4.5, 2.7, 1.8], radius: 1.06, spread: -1 },
  { knuckle: [-1.15, 9.1, -0.1], bones: [4.2, 2.5, 1.8], radius: 1.0, spread: 7 },
  { knuckle: [-2.95, 8.2, 0.15], bones: [3.3, 1.9, 1.6], radius: 0.9, spread: 17 },
];

const rod = (from, r0, to, r1, blend) => ({ from, r0, to, r1, blend });

/** Bones end to end from `root`. Each is bent further by its angle, and thinner than the last. */
function digit(root, bones, angles, radii, bend, place) {
  let [joint, angle] = [root, 0];
  return bones.map((length, k) => {
    angle += angles[k];
    const from = joint;
    joint = add(from, place(bend(angle)([0, length, 0])));
    return rod(from, radii[k], joint, radii[k + 1], k ? 0.15 : 0.6 * radii[0] ** 1.5);
  });
}

function finger({ knuckle, bones, radius, spread }, degrees) {
  const angles = [0.85 * degrees, 1.05 * degrees - 6, 0.6 * degrees - 3];
  const radii = [1.06, 0.96, 0.86, 0.76].map((share) => share * radius);
  return digit(knuckle, bones, angles, radii, aboutX, aboutZ(spread * (1 - degrees / 70)));
}

function thumb(flexion, rotation) {
  const place = inTurn(aboutZ(-46 + 0.12 * flexion), aboutY(0.85 * rotation - 8));
  const angles = [0, 0.62 * flexion + 4, 0.75 * flexion - 8];
  const rods = digit([1.4, 2.2, 0.35], [4.3, 3.3, 2.3], angles, [1.8, 1.25, 1.08, 0.9], aboutZ, place);
  const web = rod([2.1, 6.4, 0], 1.05, mix(rods[0].from, rods[0].to, 0.9), 1.05, 0.8);
  return [web, ...rods];
}

function palm() {
  const rods = [];
  for (let k = 0; k <= 6; k++) {
    const knuckle = mix(FINGERS[Math.floor(k / 2)].knuckle, FINGERS[Math.ceil(k / 2)].knuckle, 0.5);
    rods.push(rod([1.2 - 0.42 * k, 1.4, 0], 1.65, knuckle, 1.15, 0.8));
  }
  return [...rods, rod([-1.6, 2.4, 0.4], 1.6, [-2.7, 6.4, 0.3], 1.2, 0.8)];
}

const FOREARM = [-1, 0, 1].map((side) => rod([1.2 * side, -12, 0], 2.6, [0.95 * side, 0, 0], 1.75, 0.9));

function shape({ fingers, wrist: [flexion, deviation, pronation] }) {
  const arm = inTurn(aboutY(-pronation), VIEW);
  const hand = inTurn(aboutZ(-deviation), aboutX(flexion), arm);
  const onScreen = (move) => (each) => {
    const end = (point, radius) => {
      const [x, y, z, r] = [...move(point), radius].map((value) => value * PIXELS_PER_CM);
      return [WRIST_AT[0] + x, WRIST_AT[1] - y, z, r];
    };
    return { from: end(each.from, each.r0), to: end(each.to, each.r1), blend: each.blend * PIXELS_PER_CM };
  };
  const parts = [...palm(), ...thumb(fingers[4], fingers[5]), ...FINGERS.flatMap((f, k) => finger(f, fingers[k]))];
  return [...FOREARM.map(onScreen(arm)), ...parts.map(onScreen(hand))];
}

/** Returns `show(pose)` for poses of host/_tasks/hand.py. The hand glides from each to the next. */
export function handOn(canvas) {
  Object.assign(canvas, { width: WIDTH, height: HEIGHT });
  const clay = new Clay(WIDTH, HEIGHT);
  let [shown, wanted, waiting] = [null, null, false];

  function draw() {
    shown = mix(shown ?? wanted, wanted, 0.4);
    const rods = shape({ fingers: shown.slice(0, 6), wrist: shown.slice(6) });
    canvas.getContext("2d").putImageData(clay.draw(rods, 110), 0, 0);
    waiting = false;
    glide();
  }

  function glide() {
    if (waiting || !canvas.isConnected || shown?.every((angle, k) => Math.abs(angle - wanted[k]) < 0.3)) return;
    waiting = true;
    requestAnimationFrame(draw);
  }

  return (pose) => {
    wanted = [...pose.fingers, ...pose.wrist];
    glide();
  };
}
