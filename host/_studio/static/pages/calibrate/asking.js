// Nothing that a model has learned is set aside without asking.
import { confirmed } from "../../widgets.js";

const LEARNED = { yes: "has learned", maybe: "may have learned" };

/** A promise of whether to go on with what ends in a new model. With a `text`, it asks even if nothing was learned. */
export async function mayReplace(studio, title, label, text) {
  const learned = LEARNED[await studio.call("calibrate/adapted")];
  const loss =
    learned &&
    `The present model ${learned} from use, which a new one will lack. ` +
      `The present one stays in ${studio.status.person.name}'s list of models, on the Person page, where you can restore it.`;
  const texts = [text, loss].filter(Boolean);
  return !texts.length || confirmed(title, texts.join(" "), label);
}
