// Small parts of every page: times, filters, messages and dialogs.

/** Do what the server cannot: give times in the user's own zone, and apply the filters that they have typed. */
export function dress(container) {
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
