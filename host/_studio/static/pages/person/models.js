// Every model that the person has had: restoring, renaming, exporting and importing.
import { h } from "../../dom.js";
import { titleOf } from "../../movements.js";
import { button } from "../../widgets.js";
import { askFor, askingFirst, nameInput } from "./dialogs.js";
import { download, post } from "./files.js";
import { heading, row, shortList, simulatedBadge } from "./parts.js";

const SIMULATED = { yes: "Simulated arm", maybe: "May be simulated" };

export function models(studio, { number, models }, view) {
  const rows = models.map((model) => modelRow(studio, number, model));
  const none = h("p", { class: "muted" }, "None yet. Each model that is trained, tuned or adapted is kept here.");
  return [heading("Models", importer(studio, number)), rows.length ? shortList("Models", rows, 4, view) : none];
}

function modelRow(studio, number, { id, name, time, origin, in_use, damaged, movements, simulated }) {
  const restore = async () => {
    if (await askingFirst((ask) => studio.call("person/restore", { number, model: id, ask })))
      studio.toast(`${name} is in use again. The model that it replaced is kept.`, "good");
  };
  const rename = () => {
    const question = { title: `Rename ${name}`, label: "Name", control: nameInput(name), submit: "Save" };
    askFor(question, (name) => studio.call("person/rename_model", { number, model: id, name }));
  };
  const action = (label, act, kind) => button(label, act, { kind, "aria-label": `${label} ${name}` });
  const actions = !damaged && [
    !in_use && action("Restore", restore),
    action("Rename", rename, "quiet"),
    action("Export", () => download(`people/${number}/models/${id}`), "quiet"),
  ];
  const title = [
    h("strong", {}, h("bdi", {}, name)),
    in_use && h("span", { class: "badge good" }, "In use"),
    damaged && h("span", { class: "badge problem" }, "File damaged or missing"),
    SIMULATED[simulated] && simulatedBadge(SIMULATED[simulated]),
  ];
  const when = new Date(time).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
  const count = movements && `, ${movements.length} movement${movements.length === 1 ? "" : "s"}`;
  return row(title, [origin, h("span", { title: movements?.map(titleOf).join(", ") }, when, count)], actions);
}

function importer(studio, number) {
  const chooser = h("input", { type: "file", accept: ".myo", hidden: true, "aria-label": "Model file" });
  const opener = button("Import a model", () => chooser.click(), { kind: "quiet" });
  const send = async (file, ask) => {
    const query = new URLSearchParams({ name: file.name, ...(ask ? {} : { sure: "" }) });
    const { value, error } = await post(`people/${number}/models?${query}`, file);
    if (error !== undefined) throw new Error(error);
    return value;
  };
  chooser.addEventListener("change", async () => {
    const [file] = chooser.files;
    if (!file) return;
    opener.ariaBusy = "true";
    try {
      if (await askingFirst((ask) => send(file, ask))) studio.toast(`${file.name} is imported, and in use.`, "good");
    } catch (error) {
      studio.toast(error.message, "problem");
    } finally {
      [opener.ariaBusy, chooser.value] = [null, ""];
    }
  });
  return [opener, chooser];
}
