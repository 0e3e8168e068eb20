// The page on which a task list is uploaded, and the roles of its columns are put right.

import { fieldsOf, filesIn, ticked } from "./forms.js";
import { paragraph } from "./page.js";
import { request } from "./service.js";

/** The roles that several columns can have at once. */
const SHARED = ["models", "readings", "after", "equipment", "ignore"];
/** What the user has chosen: the role of some columns, and the sheets. */
let roles = new Map();
let sheets = [];
let latest;

/** With a line, the file is a new version of its tasks. */
export function uploadPage(line) {
  const page = document.getElementById("task-file").content.cloneNode(true);
  [roles, sheets] = [new Map(), []];
  if (line) {
    page.querySelector("h1").textContent = `New version of ${line}`;
    page.querySelector("[name=revises]").value = line;
    page.querySelectorAll("[data-new]").forEach((part) => part.remove());
  }
  page.querySelector("form").addEventListener("change", ({ target, currentTarget: form }) => {
    if (target.id === "file" || "sheet" in target.dataset) roles = new Map();
    if (target.id === "file") sheets = [];
    if ("sheet" in target.dataset) sheets = ticked(form, "[data-sheet]");
    if (target.dataset.column) choose(form, target);
    if (form.elements.file.files.length && !target.closest("[data-new]")) showSheet(form);
  });
  return page;
}

function choose(form, { dataset: { column }, value: role }) {
  const isRival = (other) => other === role || [other, role].sort().join() === "models,time";
  for (const [other, its] of roles) if (isRival(its) && !(its === role && SHARED.includes(role))) roles.delete(other);
  for (const { dataset, value } of form.querySelectorAll("[data-column]")) {
    if (value === role && role !== "ignore" && SHARED.includes(role)) roles.set(dataset.column, role);
  }
  roles.set(column, role);
}

async function showSheet(form) {
  const asked = (latest = Symbol());
  const sheet = form.querySelector("#sheet");
  try {
    const html = await (await request("view/sheet", { body: await uploadIn(form) })).text();
    const focused = sheet.contains(document.activeElement) && document.activeElement.id;
    if (asked !== latest) return;
    sheet.innerHTML = html;
    if (focused) document.getElementById(focused)?.focus();
  } catch (error) {
    sheet.replaceChildren(paragraph(`✕ ${error.message}`, "over"));
  }
}

export async function uploadIn(form) {
  const columns = {};
  for (const [column, role] of roles) (columns[role] ??= []).push(column);
  const parallel = form.querySelector("#parallel:checked") ? { parallel: true } : {};
  return { ...fieldsOf(form), ...(await filesIn(form)), ...parallel, columns, sheet: sheets };
}
