// Calls to the API. Paths are relative, so that the pages work under a proxy's prefix.

import { save } from "./dom.js";
import { askForKey } from "./key-dialog.js";
import { currentKey, noteAccepted } from "./key.js";

/** Fails with the server's own explanation, and with its `status` if it answered at all. */
export async function request(path, init = {}) {
  const key = currentKey();
  const headers = key ? { Authorization: `Bearer ${key}` } : {};
  const response = await fetch(`v1/${path}`, { ...init, headers }).catch(() => {
    throw new Error("The server cannot be reached.");
  });
  if (response.ok) {
    noteAccepted(key);
    return response;
  }
  if (response.status === 401 && (await askForKey({ refused: key !== null }))) return request(path, init);
  const refusal = await response.json().catch(() => ({}));
  const message = refusal.detail ?? refusal.title ?? `The server answered ${response.status}.`;
  throw Object.assign(new Error(message), { status: response.status });
}

export const json = async (path, init) => (await request(path, init)).json();

/** As `json`, but an integer of 16 digits or more arrives as a string, since a JavaScript number would round it. */
export async function exactJson(path) {
  const stringOrNumber = /"(?:[^"\\]|\\.)*"|[-+.\deE]+/g;
  const text = await (await request(path)).text();
  return JSON.parse(text.replace(stringOrNumber, (token) => (/^-?\d{16,}$/.test(token) ? `"${token}"` : token)));
}

/** A link cannot carry the key, so the file is fetched and then handed to the browser. */
export const download = async (path, name) => save(await (await request(path)).blob(), name);

/** Calls `receive` with each server-sent event's data. EventSource cannot carry the key either. */
export async function events(path, signal, receive) {
  const reader = (await request(path, { signal })).body.pipeThrough(new TextDecoderStream()).getReader();
  let unfinished = "";
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const lines = (unfinished + chunk.value).split("\n");
    unfinished = lines.pop();
    for (const line of lines) if (line.startsWith("data:")) receive(JSON.parse(line.slice(5)));
  }
}

export const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

export const hasEnded = (job) => job.status !== "queued" && job.status !== "running";
