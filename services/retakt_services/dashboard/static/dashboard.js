// Routes, live updates, and what the buttons do. The server draws the pages and escapes every name in them.

import { accessNotice, askForTokens, needsAccess } from "./access.js";
import { allowDragging, isDragging, stationAt } from "./drag.js";
import { actionIn, fieldsOf } from "./forms.js";
import { dress, filter, paragraph, toast } from "./page.js";
import { confirmPreview } from "./preview.js";
import { redraw } from "./redraw.js";
import { look, route, view } from "./route.js";
import { listen, request } from "./service.js";
import { uploadIn, uploadPage } from "./upload.js";

const $ = (id) => document.getElementById(id);
const main = document.querySelector("main");
/** The events that we sent and that are not yet decided: their line, by id. */
const awaited = new Map();

/** A station's screen may not listen to the stream, so it asks this often, in milliseconds. */
const SCREEN_PERIOD = 3000;

async function getTokens(reason) {
  const areNew = await askForTokens(reason);
  if (areNew) refresh();
  return areNew;
}

// Drawing

let isDrawing = false;
let isOutdated = false;

/** Draw the page again. A call during a drawing gives one more after it, however many such calls there are. */
async function refresh() {
  isOutdated = true;
  if (isDrawing) return;
  isDrawing = true;
  while (isOutdated) {
    isOutdated = false;
    await draw();
    await new Promise((resolve) => setTimeout(resolve, 150));
  }
  isDrawing = false;
}

const isUpload = () => ["new", "revise"].includes(route().page);

function address() {
  const { page, tab, before, settings } = route();
  if (page === "station") return view("station", { station: tab });
  if (page === "plant") return view("plant");
  return page === "line" ? view("line", { ...settings, tab, ...(before && { before }) }) : "view/overview";
}

async function draw() {
  const { page, line } = route();
  const hash = location.hash;
  if (isUpload()) return;
  clearTimeout(draw.timer);
  if (page === "station") draw.timer = setTimeout(refresh, SCREEN_PERIOD);
  try {
    const html = await (await request(address())).text();
    if (hash !== location.hash || isDragging()) return;
    redraw(main, html);
    dress(main);
    if (page === "station") showConnection(null, false);
    if ($("study-result")?.childElementCount === 0) study(main.querySelector("[data-study]:not([data-on-request])"));
    main.querySelectorAll("[data-fill]:empty").forEach((each) => fill(each, each.dataset.fill, {}));
    if (main.querySelector("[data-looking]")) draw.timer = setTimeout(refresh, 2000); // No event says when it stops.
  } catch (error) {
    const isPassing = error.status === 0 || error.status === 503;
    if (page === "station") showConnection(error, false);
    if (hash !== location.hash || (isPassing && !main.querySelector(".loading"))) return;
    const isComing = error.status === 404 && [...awaited.values()].includes(line);
    main.replaceChildren(paragraph(isComing ? "Loading…" : needsAccess(error) ? accessNotice() : error.message, "loading"));
    if (needsAccess(error) && !draw.hasAsked) draw.hasAsked = getTokens("This service needs a token.");
  }
}

function navigate(event) {
  const { page, line } = route();
  const last = route(event ? new URL(event.oldURL).hash : "");
  const isSameLine = page === "line" && last.page === page && last.line === line;
  document.body.dataset.page = page;
  document.title = line ? `${line} · Retakt` : "Retakt";
  $("study-result")?.remove();
  if (isUpload()) main.replaceChildren(uploadPage(line));
  else if (!isSameLine) main.replaceChildren(paragraph("Loading…", "loading"));
  if (event && !isSameLine) main.focus();
  refresh();
}

// Acting

async function send(events) {
  for (const { id, subject } of events) awaited.set(id, subject);
  try {
    await request("v1/events", { body: events, access: "write" });
  } catch (error) {
    for (const { id } of events) awaited.delete(id);
    if (!(needsAccess(error) && (await getTokens("Changes need a token that may write.")))) throw error;
    return send(events);
  }
  if (events.some(({ id }) => awaited.has(id))) toast("Sent. Waiting for the plan…");
}

/** Run what a form does, and show any failure under it. */
async function attempt(form, work) {
  const output = form.querySelector("output");
  form.ariaBusy = "true";
  Object.assign(output, { className: "", textContent: "Working…" });
  try {
    const verdict = await work();
    output.replaceChildren(...(verdict ? [verdict] : []));
  } catch (error) {
    Object.assign(output, { className: "failed", textContent: `✕ ${error.message}` });
  }
  form.ariaBusy = "false";
}

async function eventsFrom(address, body) {
  const answer = await (await request(address, { body })).json();
  return answer.events ?? answer;
}

async function submit(form, wantsPreview) {
  if (form.dataset.send) return send(JSON.parse(form.dataset.send));
  const line = form.dataset.line ? { id: form.dataset.line } : {};
  const body = await (isUpload() ? uploadIn(form) : actionIn(form));
  const address = view(isUpload() ? "upload" : wantsPreview ? "preview" : "events", line);
  const label = route().page === "new" ? "Start the line" : "Apply";
  const events = await (wantsPreview ? confirmPreview(address, body, label) : eventsFrom(address, body));
  if (!events) return;
  await send(events);
  if (isUpload()) location.hash = `#/line/${encodeURIComponent(events[0].subject)}/plan`;
  else if (form.dataset.action === "choose") location.hash = `#/line/${encodeURIComponent(route().line)}/plan`;
  else form.reset();
}

/** Say at once what a move by hand would do, or which rule it breaks. */
function judge(form) {
  if (!form?.checkValidity()) return;
  attempt(form, async () => {
    const { html } = await (await request(view("preview"), { body: await actionIn(form) })).json();
    return Object.assign(document.createElement("template"), { innerHTML: html }).content.querySelector("[data-verdict]");
  });
}

const study = (form) => form && fill($("study-result"), form.dataset.study, fieldsOf(form));

/** Fill an element with something that the service has to search for. */
async function fill(result, name, body) {
  result.replaceChildren(paragraph("Searching. This takes a few seconds…", "loading"));
  try {
    result.innerHTML = await (await request(view(name), { body })).text();
  } catch (error) {
    result.replaceChildren(paragraph(`✕ ${error.message}`, "over"));
  }
}

async function printSheets(shift) {
  $("paper").innerHTML = await (await request(view("print", { shift }))).text();
  main.querySelectorAll("pattern").forEach((pattern) => pattern.removeAttribute("id")); // A hidden one would win.
  window.print();
}

async function download(format) {
  const { line } = route();
  const [path, name] = format === "workbook" ? [format, `${line}.xlsx`] : [`report?format=${format}`, `${line} plan.${format}`];
  const file = await (await request(`v1/lines/${encodeURIComponent(line)}/${path}`)).blob();
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(file), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

main.addEventListener("submit", (event) => {
  event.preventDefault();
  const form = event.target;
  if ("view" in form.dataset) return;
  if (form.dataset.study) study(form);
  else attempt(form, () => submit(form, event.submitter?.value !== "apply"));
});
main.addEventListener("change", ({ target }) => {
  if (target.closest("[data-view]")) look({ [target.name]: target.value, ...(target.name === "find" && { station: "" }) });
  judge(target.closest("[data-instant]"));
});
main.addEventListener("input", ({ target }) => target.dataset.filter && filter(target));
main.addEventListener("click", (event) => {
  const { dataset } = event.target;
  const task = event.target.closest("[data-task]")?.dataset.task;
  const station = dataset.station ?? stationAt(event);
  const report = (error) => toast(`✕ ${error.message}`);
  if ("print" in dataset) printSheets(dataset.print || "running").catch(report);
  if ("printPage" in dataset) window.print();
  if (dataset.download) download(dataset.download).catch(report);
  if (dataset.option) $(`option-${dataset.option}`).click();
  if (station) look({ station });
  if (task) main.querySelectorAll("input[list=tasks]").forEach((input) => (input.value = task));
  if (task) judge($("move-task")?.form);
});
allowDragging(main, (task, station) => {
  if (station) {
    [$("move-task").value, $("move-station").value] = [task, station];
    const { form } = $("move-task");
    attempt(form, () => submit(form, true)).then(() => form.querySelector(".failed") && toast(form.querySelector(".failed").textContent));
  }
  refresh();
});
$("show-tokens").addEventListener("click", () => getTokens());
window.addEventListener("hashchange", navigate);
window.addEventListener("afterprint", () => {
  $("paper").replaceChildren();
  refresh();
});

// Listening

function hear({ type, subject, data }) {
  if (type === "retakt.event.rejected" && awaited.delete(data.event?.id)) toast(`✕ Rejected: ${data.reason}`);
  if (type === "retakt.kpis.updated" && data.caused_by.filter(({ id }) => awaited.delete(id)).length) {
    if (!$("toast").textContent.startsWith("✕")) toast(data.status === "idle" || route().page === "plant" ? "Done." : data.cycle_time === null ? "Done. No plan is in force." : `Done. Plan ${data.version} is in force.`);
  }
  if (!route().line || route().page === "plant" || route().line === subject) refresh();
}

function showConnection(error, isOfTheStream = true) {
  if (isOfTheStream && route().page === "station") return;
  $("connection").textContent = !error ? "● Live" : needsAccess(error) ? "○ No access" : "○ Disconnected";
  $("disconnected").hidden = !error || needsAccess(error);
  if (!error && isOfTheStream) refresh();
}

navigate();
listen(hear, showConnection);
