// Each task of the host, by its name there. Its module only describes and draws it, and exports:
//   title, purpose, howTo, icon (path data in a box of 48), isTest, and the names of its `options` (setup.js)
//   scene(model) -> {element, draw(state)}, and between(from, to, share, step_s) for a state between two decisions
//   prompt(state, model), legend(state) -> [key, text, movements], score(state) -> [name, value], done(state, play)
//   measures(figures) -> [name, value] with the chief one first, and details(trials, figures, model) -> {title, element}
import * as aperture from "./aperture.js";
import * as isoFitts from "./iso-fitts.js";
import * as motion from "./motion.js";
import * as objects from "./objects.js";
import * as rhythm from "./rhythm.js";
import * as targets from "./targets.js";

export const GAMES = {
  targets,
  rhythm,
  objects,
  "iso-fitts": isoFitts,
  "aperture-fitts": aperture,
  "motion-test": motion,
};
