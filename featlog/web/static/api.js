// Talks to the JSON API.

export function address(path, query = {}) {
  const given = Object.entries(query).filter(([, value]) => value != null && value !== "");
  return given.length ? `${path}?${new URLSearchParams(given)}` : path;
}

async function request(url, options) {
  let response;
  try {
    response = await fetch(url, options);
  } catch {
    throw new Error("The server does not answer. Is featlog serve still running?");
  }
  const data = await response.json().catch(() => null);
  if (response.ok && data) return data;
  const error = new Error(data?.error ?? `The server failed (${response.status}).`);
  throw Object.assign(error, { status: response.status });
}

export const get = (path, query) => request(address(`/api/${path}`, query));

export const post = (path, body) =>
  request(`/api/${path}`, {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: JSON.stringify(body),
  });

const KEPT = 60;

/**
 * Replies about fixed revisions, which never change. `want` returns `{data}`, `{error}` or, until
 * `changed` is called, `{pending}`. Requests in one `lane` go one at a time, and only the latest
 * waits its turn, so that holding down an arrow key does not queue up work for the kernel.
 */
export class Replies {
  #known = new Map();
  #busy = new Set();

  constructor(changed) {
    this.changed = changed;
  }

  want(path, query, lane = path) {
    const key = address(path, query);
    const entry = this.#known.get(key) ?? { pending: true };
    if (!this.#known.delete(key)) {
      if (this.#busy.has(lane)) return entry;
      this.#busy.add(lane);
      get(path, query)
        .then((data) => (entry.data = data), (error) => (entry.error = error.message))
        .then(() => {
          entry.pending = false;
          this.#busy.delete(lane);
          this.changed();
        });
    }
    this.#known.set(key, entry);
    if (this.#known.size > KEPT) this.#known.delete(this.#known.keys().next().value);
    return entry;
  }

  /** Forgets the failures, and the replies whose address begins with `prefix`. */
  forget(prefix) {
    for (const [key, entry] of this.#known) {
      if (entry.error || (prefix && key.startsWith(prefix))) this.#known.delete(key);
    }
  }
}
