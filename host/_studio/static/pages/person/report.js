// The two buttons above a report, in the tab that shows it.
import { h } from "../../dom.js";
import { post } from "./files.js";

const bar = document.querySelector("nav");
document.getElementById("print").addEventListener("click", () => window.print());
document.getElementById("save").addEventListener("click", async () => {
  const { number, day } = bar.dataset;
  const { value, error } = await post("api/person/report", JSON.stringify({ number: Number(number), day }));
  bar.querySelector("[role=alert]").textContent = error ?? "";
  if (value) h("a", { download: value.name, href: URL.createObjectURL(new Blob([value.page])) }).click();
});
