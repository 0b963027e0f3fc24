import { fill, h, onChange } from "../../dom.js";
import { card, field, form, select } from "../../widgets.js";

export function personCard(studio) {
  const list = select([], "", (number) => studio.call("signal/choose", { number: Number(number) }));
  const listed = field("Who is here", list);
  const name = h("input", { required: true, maxlength: 80, autocomplete: "off" });
  const add = async () => {
    await studio.call("signal/add", { name: name.value });
    name.value = "";
    name.blur();
  };
  const refresh = onChange(async (chosen) => {
    const people = await studio.call("signal/people");
    const options = people.map(({ number, name }) => h("option", { value: number }, name));
    fill(list, h("option", { value: "", disabled: true }, "Choose a person"), options);
    list.value = chosen;
    listed.hidden = !people.length;
  });
  listed.hidden = true;
  studio.on("status", ({ person }) => refresh(person?.number ?? ""));
  return card("Person", listed, form("Add", add, field("New name or code", name), { kind: "" }));
}
