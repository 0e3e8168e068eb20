// Requests to the service, and its stream of events. Tokens go in a header, which no other site can make us send.

export class Refused extends Error {
  constructor(message, status, access) {
    super(message);
    Object.assign(this, { status, access });
  }
}

export const tokens = {
  get: (access) => sessionStorage.getItem(`retakt-${access}`) ?? "",
  set: (access, token) => sessionStorage.setItem(`retakt-${access}`, token.trim()),
};

export async function request(path, { body, access = "read", signal } = {}) {
  const token = tokens.get(access);
  const headers = { ...(token && { Authorization: `Bearer ${token}` }), ...(body && { "Content-Type": "application/json" }) };
  let response;
  try {
    response = await fetch(path, { method: body ? "POST" : "GET", body: body && JSON.stringify(body), headers, signal });
  } catch {
    throw new Refused("The service cannot be reached.", 0, access);
  }
  if (response.ok) return response;
  const problem = await response.json().catch(() => ({ detail: response.statusText }));
  const lines = problem.errors?.map(({ place, cause }) => (place ? `${place}: ${cause}` : cause));
  throw new Refused(lines?.join("\n") ?? problem.detail, response.status, access);
}

const SILENCE = 8000; // The service sends something every second.

/** Call `onEvent` for each outgoing event, and `onState` when the stream opens or breaks. */
export function listen(onEvent, onState) {
  let controller;

  async function follow() {
    controller = new AbortController();
    let watchdog = setTimeout(() => controller.abort(), SILENCE);
    try {
      const response = await request("v1/stream", { signal: controller.signal });
      const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
      onState(null);
      for (let rest = "", chunk; !(chunk = await reader.read()).done; ) {
        clearTimeout(watchdog);
        watchdog = setTimeout(() => controller.abort(), SILENCE);
        const lines = (rest + chunk.value).split("\n");
        rest = lines.pop();
        for (const line of lines) if (line.startsWith("data: ")) onEvent(JSON.parse(line.slice(6)));
      }
      onState(new Refused("The stream ended.", 0));
    } catch (error) {
      onState(error);
    }
    clearTimeout(watchdog);
    setTimeout(follow, 1000);
  }

  follow();
}
