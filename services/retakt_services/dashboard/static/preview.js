// The preview's dialog. While it is open, longer searches try to beat the plan that it shows.

import { ask } from "./page.js";
import { request } from "./service.js";

const $ = (id) => document.getElementById(id);

/** Show what `body` would lead to. Returns the events of the plan that is on show when it is applied, or null. */
export async function confirmPreview(address, body, label) {
  const closing = new AbortController();
  let shown;

  function show(answer) {
    shown = answer;
    $("preview-body").innerHTML = answer.html;
  }

  async function improve() {
    let found = "";
    for (let { longer } = shown; longer; ) {
      $("preview-search").textContent = `${found}Retakt is still looking for a better plan. You need not wait.`;
      const response = await request(`${address}&${new URLSearchParams({ longer })}`, { body, signal: closing.signal });
      const answer = await response.json();
      if (!$("preview").open) return;
      if (answer.html) {
        show(answer);
        found = "A longer search has found this plan, which is better than the first. ";
      }
      longer = answer.longer;
      $("preview-search").textContent = found || "A longer search has found no better plan.";
    }
  }

  show(await (await request(address, { body })).json());
  $("confirm").textContent = label;
  $("preview-search").textContent = "";
  const choice = ask($("preview"));
  improve().catch((error) => {
    if (!closing.signal.aborted) $("preview-search").textContent = `The longer search has stopped. ${error.message}`;
  });
  const isApplied = (await choice) === "apply";
  closing.abort();
  $("preview-body").replaceChildren();
  return isApplied ? shown.events : null;
}
