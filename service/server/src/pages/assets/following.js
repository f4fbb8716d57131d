// Keeps a page current for as long as it is shown.

import { json, pause } from "./api.js";
import { fill, h, problem } from "./dom.js";

const SHORTEST_PAUSE_MILLISECONDS = 2000;
const LONGEST_PAUSE_MILLISECONDS = 30_000;
/** A pause is this many times as long as the reading before it, so a long list cannot keep the server busy. */
const PAUSE_FACTOR = 5;
const PAGE_SIZE = 1000;

/** Calls `refresh` again and again until `signal` aborts. Returns an element that shows its latest error. */
export function follow(refresh, signal) {
  const trouble = h("div", { hidden: true });
  async function repeat() {
    while (!signal.aborted) {
      const start = performance.now();
      try {
        await refresh();
        trouble.hidden = true;
      } catch (error) {
        if (signal.aborted) return;
        // Jobs outlive a restarting server; only a refusal is final.
        const isFinal = error.status < 500;
        const message = isFinal ? error.message : `${error.message} This page keeps trying.`;
        if (trouble.hidden || trouble.dataset.message !== message) fill(trouble, problem({ message }));
        [trouble.hidden, trouble.dataset.message] = [false, message];
        if (isFinal) return;
      }
      const wanted = PAUSE_FACTOR * (performance.now() - start);
      await pause(Math.min(Math.max(wanted, SHORTEST_PAUSE_MILLISECONDS), LONGEST_PAUSE_MILLISECONDS));
      // Frames are not drawn in a hidden tab, so this waits until somebody looks.
      await new Promise(requestAnimationFrame);
    }
  }
  repeat();
  return trouble;
}

/** {jobs, hasMore}: up to `most` of the newest jobs that fit `filter`, which holds parameters of the API's list. */
export async function newestJobs(filter, most, signal) {
  const jobs = [];
  let cursor = null;
  do {
    const limit = Math.min(PAGE_SIZE, most - jobs.length);
    const page = await json(`jobs?${new URLSearchParams({ ...filter, limit, ...(cursor && { cursor }) })}`, { signal });
    jobs.push(...page.jobs);
    cursor = page.next;
  } while (cursor && jobs.length < most);
  return { jobs, hasMore: cursor !== null };
}
