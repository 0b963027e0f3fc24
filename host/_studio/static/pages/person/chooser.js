// Choosing who is here, or adding someone.
import { fill, h, onChange } from "../../dom.js";
import { card, field, form, select } from "../../widgets.js";
import { askingFirst, nameInput } from "./dialogs.js";

export function chooserCard(studio) {
  const list = select([], "", async (chosen) => {
    let changed = false;
    try {
      changed = await askingFirst((ask) => studio.call("signal/choose", { number: Number(chosen), ask }));
    } finally {
      if (!changed) list.value = studio.status.person?.number ?? "";
    }
  });
  const listed = field("Who is here", list);
  const name = nameInput();
  const add = async () => {
    if (!(await askingFirst((ask) => studio.call("signal/add", { name: name.value, ask })))) return;
    name.value = "";
    name.blur();
  };
  const refresh = async () => {
    const people = await studio.call("signal/people");
    const options = people.map(({ number, name }) => h("option", { value: number }, name));
    fill(list, h("option", { value: "", disabled: true }, "Choose a person"), options);
    list.value = studio.status.person?.number ?? "";
    listed.hidden = !people.length;
  };
  listed.hidden = true;
  const follow = onChange(refresh);
  let changes;
  const look = () => follow(studio.status.person?.number, studio.status.person?.name, changes);
  studio.on("status", look);
  studio.on("person", (newest) => {
    changes = newest;
    look();
  });
  return card(null, listed, form("Add", add, field("New name or code", name), { kind: "" }));
}
