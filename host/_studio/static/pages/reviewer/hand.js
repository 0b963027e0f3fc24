// A right hand and forearm, in centimetres from the wrist: x towards the thumb, y along the fingers, z out of the palm.

import { HandRenderer } from "./hand_renderer.js";
import { aboutX, aboutY, aboutZ, add, inTurn, mix } from "./vectors.js";

const [SIDE_CM, FADE_CM] = [32, 7.3];
const [FEWEST_PIXELS, MOST_PIXELS] = [64, 480]; // along a side
const QUICK_MS = 4;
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

function shape({ fingers, wrist: [flexion, deviation, pronation] }, side) {
  const scale = side / SIDE_CM;
  const arm = inTurn(aboutY(-pronation), VIEW);
  const hand = inTurn(aboutZ(-deviation), aboutX(flexion), arm);
  const onScreen = (move) => (each) => {
    const end = (point, radius) => {
      const [x, y, z, r] = [...move(point), radius].map((value) => value * scale);
      return [side / 2 + x, side * 0.68 - y, z, r];
    };
    return { from: end(each.from, each.r0), to: end(each.to, each.r1), blend: each.blend * scale };
  };
  const parts = [...palm(), ...thumb(fingers[4], fingers[5]), ...FINGERS.flatMap((f, k) => finger(f, fingers[k]))];
  return [...FOREARM.map(onScreen(arm)), ...parts.map(onScreen(hand))];
}

/**
 * Returns `show(pose)` for poses of host/tasks/_hand.py. The hand glides from each to the next, unless it is so slow
 * to draw that the frames between would hold up the next pose.
 */
export function handOn(canvas) {
  let [renderer, shown, wanted, waiting, costMs] = [null, null, null, false, 0];

  function draw() {
    const [began, quick, side] = [performance.now(), costMs < QUICK_MS, renderer.image.width];
    shown = mix(shown ?? wanted, wanted, quick ? 0.4 : 0.8);
    const rods = shape({ fingers: shown.slice(0, 6), wrist: shown.slice(6) }, side);
    if (canvas.width !== side || canvas.height !== side) [canvas.width, canvas.height] = [side, side];
    canvas.getContext("2d").putImageData(renderer.draw(rods, (FADE_CM * side) / SIDE_CM), 0, 0);
    costMs += 0.2 * (performance.now() - began - costMs);
    waiting = false;
    if (quick) glide();
  }

  function glide() {
    if (waiting || !renderer || !wanted || !canvas.isConnected) return;
    if (shown?.every((angle, k) => Math.abs(angle - wanted[k]) < 0.3)) return;
    waiting = true;
    requestAnimationFrame(draw);
  }

  // No more pixels are modelled than the screen shows.
  new ResizeObserver(([{ contentRect }]) => {
    const room = Math.round(Math.min(contentRect.width, contentRect.height) * window.devicePixelRatio);
    const side = Math.min(MOST_PIXELS, Math.max(FEWEST_PIXELS, room));
    if (side !== renderer?.image.width) [renderer, shown] = [new HandRenderer(side, side), null];
    glide();
  }).observe(canvas);

  return (pose) => {
    wanted = [...pose.fingers, ...pose.wrist];
    glide();
  };
}
