// Fetching and sending a person's files: see records/routes.py.
import { h } from "../../dom.js";

export const address = (path) => new URL(`../../../${path}`, import.meta.url);

export function download(path) {
  h("a", { href: address(path), download: "" }).click();
}

/** A promise of {value} or {error}. */
export async function post(path, body) {
  try {
    return await (await fetch(address(path), { method: "POST", body })).json();
  } catch {
    return { error: "The studio did not take that. Check that it is still running, and try again." };
  }
}
