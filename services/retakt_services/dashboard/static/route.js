// Where the user is: #/PAGE/NAME/TAB/BEFORE?SETTINGS.

export function route(hash = location.hash) {
  const [path, query = ""] = hash.split("?");
  const settings = Object.fromEntries(new URLSearchParams(query));
  try {
    const [, page = "", line = "", tab = "plan", before = ""] = path.split("/").map(decodeURIComponent);
    return { page, line, tab, before, settings };
  } catch {
    return { page: "", settings };
  }
}

/** The address of a part of the page that the user is on. */
export function view(name, more = {}) {
  const { page, line, settings } = route();
  const about = page === "plant" && !more.id ? { ...settings, plant: line } : { id: line };
  return `view/${name}?${new URLSearchParams({ ...about, ...more })}`;
}

/** Change how the page is looked at, such as its model or its chosen station. */
export function look(changes) {
  const settings = Object.entries({ ...route().settings, ...changes }).filter(([, value]) => value);
  location.hash = `${location.hash.split("?")[0]}?${new URLSearchParams(settings)}`;
}
