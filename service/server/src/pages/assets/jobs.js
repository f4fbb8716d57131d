// The list of jobs, newest first, kept current while any is unfinished.

import { hasEnded, json, pause } from "./api.js";
import { action, fill, h, moment, problem, prose, section, statusBadge } from "./dom.js";

const REFRESH_MILLISECONDS = 2000;

export function jobList(title, pageSize, signal) {
  const firstPage = h("div.list", h("p.muted.empty", "Loading…"));
  const card = h("div.card.list", firstPage);
  let next = null;
  let isPaging = false;
  const older = action("button", "Older jobs", async () => {
    isPaging = true;
    const page = await json(`jobs?limit=${pageSize}&cursor=${encodeURIComponent(next)}`);
    card.append(...page.jobs.map(jobLink));
    older.hidden = !(next = page.next);
  });
  older.hidden = true;

  async function refresh() {
    while (!signal.aborted) {
      const page = await json(`jobs?limit=${pageSize}`, { signal });
      if (isPaging) return;
      const focused = firstPage.querySelector(":focus")?.hash;
      fill(firstPage, page.jobs.length > 0 ? page.jobs.map(jobLink) : h("p.muted.empty", "No jobs yet."));
      firstPage.querySelector(`[href="${focused}"]`)?.focus();
      older.hidden = !(next = page.next);
      if (page.jobs.every(hasEnded)) return;
      await pause(REFRESH_MILLISECONDS);
    }
  }
  refresh().catch((error) => fill(firstPage, problem(error)));
  return section(title, null, card, h("div.row", older));
}

function jobLink(job) {
  const gist = job.summary?.best_hint ?? job.error?.message ?? OUTCOMES[job.summary?.outcome];
  return h(
    "a.job-link",
    { href: `#/jobs/${job.id}` },
    h("div.grow", h("strong", job.program), gist && h("p.muted.gist", prose(gist))),
    moment(job.created_at),
    job.summary?.repaired ? h("span.badge.good", "fix found") : statusBadge(job.status),
  );
}

const OUTCOMES = { all_tests_pass: "All tests pass.", no_hints: "No hint was found." };
