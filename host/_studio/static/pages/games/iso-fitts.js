// The ISO Fitts test.
export { fittsMeasures as measures } from "./format.js";
export { between, details, legend, prompt, scene, score } from "./targets.js";

export const title = "ISO Fitts test";
export const purpose = "Eight targets in a circle. The standard measure of how fast and straight someone steers.";
export const howTo = "Steer onto each filled target as quickly and directly as you can, and rest there for 3 seconds.";
export const icon = [
  [24, 8],
  [38, 16],
  [38, 32],
  [24, 40],
  [10, 32],
  [10, 16],
]
  .map(([x, y]) => `M${x - 4} ${y}a4 4 0 1 0 8 0a4 4 0 1 0-8 0`)
  .join("")
  .concat("M24 17v14");
export const isTest = true;
export const options = ["proportional"];

export function done(state) {
  return [state.reached + state.missed, state.targets.length, "Target"];
}
