// Bringing the page in line with the server's HTML, at any moment.
//
// Elements that stay are changed in place. So a press, the caret, the focus, an open list and a scroll position
// are not lost. An element with `data-keep` is left alone for as long as that attribute has the same value.

/** The attributes that say which element this is. They are read as attributes, since a field named "id" hides `form.id`. */
const IDENTITY = ["id", "data-action", "data-keep"];
const LEFT_ALONE = "[data-keep], form[data-action] > output";

export function redraw(container, html) {
  matchChildren(container, Object.assign(document.createElement("template"), { innerHTML: html }).content);
}

function matchChildren(parent, model) {
  const unclaimed = new Set(parent.childNodes);
  const children = [...model.childNodes].map((fresh) => {
    for (const old of unclaimed) {
      if (!standsFor(old, fresh)) continue;
      unclaimed.delete(old);
      match(old, fresh);
      return old;
    }
    return fresh;
  });
  unclaimed.forEach((old) => old.remove());
  let next = parent.firstChild;
  for (const child of children) {
    if (child === next) next = next.nextSibling;
    else parent.insertBefore(child, next);
  }
}

/** An element without an id is known by the ids inside it. */
function standsFor(old, fresh) {
  if (old.nodeName !== fresh.nodeName) return false;
  if (old.nodeType !== Node.ELEMENT_NODE) return true;
  if (IDENTITY.some((name) => old.getAttribute(name) !== fresh.getAttribute(name))) return false;
  if (old.hasAttribute("id")) return true;
  const ids = [...fresh.querySelectorAll("[id]")].map((each) => each.getAttribute("id"));
  return ids.length ? ids.some((id) => old.contains(document.getElementById(id))) : !old.querySelector("[id]");
}

function match(old, fresh) {
  if (old.nodeType !== Node.ELEMENT_NODE) {
    if (old.data !== fresh.data) old.data = fresh.data;
    return;
  }
  if (old.matches(LEFT_ALONE)) return;
  if (old.matches("details")) fresh.open = old.open;
  const state = old.matches("input, select") && (old.type === "checkbox" ? "checked" : "value");
  const shown = state && (isEdited(old) ? old : fresh)[state];
  for (const name of old.getAttributeNames()) if (!fresh.hasAttribute(name)) old.removeAttribute(name);
  for (const { name, value } of fresh.attributes) if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  matchChildren(old, fresh);
  if (state && old[state] !== shown) old[state] = shown;
}

function isEdited(field) {
  if (field.type === "checkbox") return field.checked !== field.defaultChecked;
  if (field.closest("[data-view]") && field !== document.activeElement) return false;
  if (field.tagName === "SELECT") return field.selectedIndex > 0;
  return field.value !== field.defaultValue;
}
