// Side, level and notes, which are saved as they change, and renaming, exporting and deleting the person.
import { h } from "../../dom.js";
import { button, card, field, select } from "../../widgets.js";
import { askFor, nameInput } from "./dialogs.js";
import { download } from "./files.js";

const PAUSE_MS = 600;

/** Returns the element, and `show(overview)`, which leaves alone what is being typed. */
export function detailsCard(studio, { number, choices }) {
  const saved = h("small", { class: "muted", role: "status" });
  const save = async (key) => {
    const value = controls[key].value;
    await studio.call("person/describe", { number, [key]: value });
    if (controls[key].value === value) unsaved.delete(key);
    saved.textContent = "Saved";
  };
  const unsaved = new Set();
  let timer;
  const edited = (key, wait) => {
    unsaved.add(key);
    saved.textContent = "";
    if (key === "notes") clearTimeout(timer);
    if (wait) timer = setTimeout(() => save(key), PAUSE_MS);
    else save(key);
  };
  const controls = {
    side: select(choices.side, "", () => edited("side")),
    level: select(choices.level, "", () => edited("level")),
    notes: h("textarea", {
      rows: 5,
      maxlength: choices.longest,
      dir: "auto",
      oninput: () => edited("notes", true),
      onchange: () => edited("notes"),
    }),
  };
  let person;
  const manage = [
    button("Rename", () => rename(studio, person), { kind: "quiet" }),
    button("Export", () => download(`people/${number}/export`), { kind: "quiet", title: "All their files, as a zip" }),
    button("Delete", () => remove(studio, person), { kind: "quiet delete" }),
  ];
  const element = card(
    null,
    h("div", { class: "row spread" }, h("h2", {}, "Details"), saved),
    h("div", { class: "limb" }, field("Side", controls.side), field("Level", controls.level)),
    field("Notes", controls.notes),
    h("div", { class: "row spread manage", role: "group", "aria-label": "This person" }, manage),
  );
  const show = (overview) => {
    person = overview;
    for (const [key, control] of Object.entries(controls)) {
      const typing = key === "notes" && control === document.activeElement && document.hasFocus();
      if (!unsaved.has(key) && !typing) control.value = overview.details[key];
    }
  };
  return { element, show };
}

function rename(studio, { number, name, code }) {
  const text = `Their models and devices stay marked with the code ${code}.`;
  const question = { title: `Rename ${name}`, text, label: "Name", control: nameInput(name), submit: "Save" };
  askFor(question, (name) => studio.call("person/rename", { number, name }));
}

function remove(studio, { number, name }) {
  const question = {
    title: `Delete ${name}?`,
    text:
      "This deletes their recordings, models, results and notes for good, and ends anything under way. " +
      "Export them first to keep a copy. What a device holds, and this computer's record of that device, stay.",
    label: "Type their name to confirm",
    control: nameInput(),
    submit: "Delete for good",
    kind: "danger",
  };
  askFor(question, (name) => studio.call("person/delete", { number, name }));
}
