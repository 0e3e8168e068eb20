// Putting the server's HTML on the page without undoing what the user is in the middle of.

const isEdited = (field) => {
  if (field.type === "checkbox") return field.checked !== field.defaultChecked;
  if (field.closest("[data-view]") && field !== document.activeElement) return false;
  if (field.tagName === "SELECT") return field.selectedIndex > 0;
  return field.value !== field.defaultValue;
};

/** The form that has taken the place of one, after the page was drawn again. */
export const successorOf = (form, container) =>
  form.id ? document.getElementById(form.id) : container.querySelector(`form[data-action="${form.dataset.action}"]`);

/** Replace the content. Edits, messages, open details, scroll positions, studies and the focus carry over by id. */
export function update(container, html) {
  const old = new Map([...container.querySelectorAll("[id]")].map((element) => [element.id, element]));
  const scrolls = [...old.values()].map(({ id, scrollLeft, scrollTop }) => ({ id, scrollLeft, scrollTop }));
  const messages = [...container.querySelectorAll("form[data-action] > output")].filter((each) => !each.closest("[data-keep]"));
  const focused = container.contains(document.activeElement) && document.activeElement;
  const edited = new Set([...container.querySelectorAll("input, select")].filter(isEdited));
  container.innerHTML = html;
  for (const element of container.querySelectorAll("[id]")) {
    const before = old.get(element.id);
    if (!before || element.type === "file") continue;
    if (edited.has(before)) {
      if (element.type === "checkbox") element.checked = before.checked;
      else element.value = before.value;
    }
    if (element.tagName === "DETAILS") element.open = before.open;
    if (element.dataset.keep && element.dataset.keep === before.dataset.keep) element.replaceWith(before);
  }
  for (const message of messages.filter((each) => each.textContent && !container.contains(each))) {
    successorOf(message.parentElement, container)?.querySelector(":scope > output")?.replaceWith(message);
  }
  for (const { id, ...position } of scrolls) {
    if (position.scrollLeft || position.scrollTop) Object.assign(document.getElementById(id) ?? {}, position);
  }
  if (focused?.id) document.getElementById(focused.id)?.focus({ preventScroll: true });
  dress(container);
}

function dress(container) {
  for (const time of container.querySelectorAll("time")) {
    time.textContent = new Date(time.dateTime).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
  }
  container.querySelectorAll("[data-filter]").forEach(filter);
}

export function filter(input) {
  const wanted = input.value.toLowerCase();
  for (const row of document.querySelectorAll(input.dataset.filter)) {
    row.hidden = !row.firstElementChild.textContent.toLowerCase().includes(wanted);
  }
}

/** A paragraph of plain text, or of one element. */
export function paragraph(content, className) {
  const element = Object.assign(document.createElement("p"), { className });
  element.append(content);
  return element;
}

let toastTimer;

export function toast(text) {
  const element = document.getElementById("toast");
  element.textContent = text;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (element.textContent = ""), 8000);
}

/** Show a dialog, and resolve to the value of the button that closes it. */
export function ask(dialog) {
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => dialog.addEventListener("close", () => resolve(dialog.returnValue), { once: true }));
}
