// Dragging a task to another station. While it is held, each station shows whether it may go there.

import { view } from "./route.js";
import { request } from "./service.js";

const THRESHOLD = 6;
let held = null;

export const isDragging = () => Boolean(held?.places);

const stations = () => document.querySelectorAll("#yamazumi [data-station]");
const say = (words) => (document.getElementById("drag-hint").textContent = words);

/** The station of the chart that is under the pointer. */
export const stationAt = ({ clientX, clientY }) =>
  document.elementsFromPoint(clientX, clientY).find((each) => each.matches("#yamazumi [data-station]"))?.dataset.station;

/** `onEnd` gets the task and the station that it was dropped on, if any. */
export function allowDragging(container, onEnd) {
  container.addEventListener("pointerdown", (event) => {
    const task = event.target.closest(":is(#yamazumi, #station) [data-task]")?.dataset.task;
    held = task && event.button === 0 ? { task, x: event.clientX, y: event.clientY, from: stationAt(event) } : null;
  });
  window.addEventListener("pointermove", (event) => {
    if (!held || (!held.places && Math.hypot(event.clientX - held.x, event.clientY - held.y) < THRESHOLD)) return;
    if (!held.places) lift(held);
    const station = stationAt(event);
    const place = held.places[station];
    stations().forEach((each) => each.classList.toggle("target", each.dataset.station === station));
    if (place) say(`${place.verdict === "barred" ? "✕ Not" : "Drop"} at ${station}: ${place.words}.`);
  });
  for (const type of ["pointerup", "pointercancel"]) {
    window.addEventListener(type, (event) => {
      const { task, places, from } = held ?? {};
      held = null;
      container.classList.remove("dragging");
      if (places) onEnd(task, type === "pointerup" && stationAt(event) !== from && stationAt(event));
    });
  }
}

async function lift(drag) {
  drag.places = {};
  document.querySelector("main").classList.add("dragging");
  try {
    drag.places = await (await request(view("places", { task: drag.task }))).json();
  } catch (error) {
    if (drag === held) say(`✕ ${error.message}`);
    return;
  }
  if (drag !== held) return;
  stations().forEach((each) => each.classList.add(drag.places[each.dataset.station]?.verdict ?? "barred"));
  say(`Task ${drag.task} fits at the green stations. At a dashed one it may go, but the takt is missed.`);
}
