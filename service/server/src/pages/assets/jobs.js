// The list of jobs, newest first, kept current while any is unfinished.

import { hasEnded, json, pause } from "./api.js";
import { action, fill, h, moment, problem, prose, refill, section } from "./dom.js";
import { nameOf, outcomeBadges } from "./outcome.js";
import { groupAddress, jobAddress } from "./routes.js";

export const REFRESH_MILLISECONDS = 2000;
const LONG_HINT_CHARS = 100;

export function jobList(title, pageSize, signal) {
  const list = h("div.card.list", h("p.muted.empty", "Loading…"));
  const groups = h("div.row");
  let jobs = [];
  let next = null;
  let isPaging = false;
  const older = action("button", "Older jobs", async () => {
    isPaging = true;
    show(jobs, await json(`jobs?limit=${pageSize}&cursor=${encodeURIComponent(next)}`));
  });
  older.hidden = true;

  function show(newer, page) {
    jobs = [...newer, ...page.jobs];
    older.hidden = !(next = page.next);
    const rows = jobs.map((job) => jobLink(job, job.group, moment(job.created_at)));
    refill(list, rows.length > 0 ? rows : h("p.muted.empty", "No jobs yet."));
    const names = [...new Set(jobs.map((job) => job.group).filter(Boolean))];
    refill(groups, names.length > 0 && [h("span.muted", "Groups"), names.map((name) => h("a.chip", { href: groupAddress(name) }, name))]);
  }

  async function refresh() {
    while (!signal.aborted) {
      const page = await json(`jobs?limit=${pageSize}`, { signal });
      if (isPaging) return;
      show([], page);
      if (page.jobs.every(hasEnded)) return;
      await pause(REFRESH_MILLISECONDS);
    }
  }
  refresh().catch((error) => fill(list, problem(error)));
  return section(title, null, groups, list, h("div.row", older));
}

/** A job's row in a list, with a `note` after its name and a `figure` before its outcome. */
export function jobLink(job, note, figure) {
  const { summary, error } = job;
  const gist = summary ? shortHint(summary) : error && firstComplaint(error.message);
  return h(
    "a.job-link",
    { href: jobAddress(job.id) },
    h("div.grow", h("strong", nameOf(job)), note && [" ", h("span.muted.place", note)], gist && h("p.muted.gist", prose(gist))),
    h("span.figure", figure),
    outcomeBadges(job),
  );
}

/** A fix that quotes a long string twice hides what it changes. Its mistake names just that. */
const shortHint = ({ best_hint, repaired, mistake }) =>
  repaired && mistake && best_hint?.length > LONG_HINT_CHARS ? mistake.text : best_hint;

/** A compiler's first error says more than that the build failed. */
function firstComplaint(message) {
  const lines = message.split("\n");
  return lines.find((line) => /\berror: |undefined reference/.test(line)) ?? lines[0];
}
