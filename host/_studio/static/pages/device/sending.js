// A push or a rollback, with the confirmation that the server wants for it.
import { confirmed } from "../../widgets.js";

export async function send(studio, action, body) {
  const checked = await studio.call("device/check", { to: body.to });
  if (!checked) return; // The page shows why.
  const { question } = checked;
  if (question && !(await confirmed(question.title, question.text, question.label))) return;
  await studio.call(action, { ...body, agreed: question?.token });
}
