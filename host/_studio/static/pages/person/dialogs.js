// Questions that the Person page asks.
import { h } from "../../dom.js";
import { button, confirmed, field } from "../../widgets.js";

/** `act(ask)` may answer with a question, and is then done again if the user agrees. A promise of whether it was done. */
export async function askingFirst(act) {
  const question = await act(true);
  if (!question) return true;
  if (!(await confirmed(question.title, question.text, question.label))) return false;
  await act(false);
  return true;
}

/** A dialog with one `control`. It stays open, with what was typed, until `act(value)` succeeds. */
export function askFor({ title, text, label, control, submit, kind = "primary" }, act) {
  const problem = h("p", { class: "banner problem", role: "alert", hidden: true });
  const onsubmit = async (event) => {
    event.preventDefault();
    try {
      await act(control.value);
      dialog.close();
    } catch (error) {
      [problem.hidden, problem.textContent] = [false, error.message];
    }
  };
  const cancel = button("Cancel", () => dialog.close());
  const answers = h("div", { class: "row" }, cancel, h("button", { type: "submit", class: kind }, submit));
  const parts = [h("h2", {}, title), text && h("p", {}, text), field(label, control), problem, answers];
  const content = h("form", { class: "stack", onsubmit }, parts);
  const dialog = h("dialog", { class: "person-dialog", "aria-label": title, onclose: () => dialog.remove() }, content);
  document.body.append(dialog);
  dialog.showModal();
  if (control.tagName === "INPUT") control.select();
}

export function nameInput(value = "") {
  return h("input", { required: true, maxlength: 80, autocomplete: "off", value });
}
