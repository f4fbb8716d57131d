// The list of jobs, newest first, kept current.

import { action, fill, h, moment, prose, refill, section } from "./dom.js";
import { follow, newestJobs } from "./following.js";
import { nameOf, outcomeBadges } from "./outcome.js";
import { changeSettings, groupAddress, jobAddress, setting } from "./routes.js";

const LONG_HINT_CHARS = 100;
const MOST_SHOWN = 2000;
const MAX_SEARCH_CHARS = 255;
const TYPING_PAUSE_MILLISECONDS = 250;
const STATUSES = ["queued", "running", "succeeded", "failed", "cancelled"];

export function jobList({ title, pageSize, hasFilters = false }, signal) {
  const list = h("div.card.list", h("p.muted.empty", "Loading…"));
  const groups = h("div.row");
  const trouble = h("div.contents");
  const limit = h("p.muted", { hidden: true }, "Search to find older jobs.");
  const wantedCount = () => Math.min(Math.max(Number.parseInt(setting("shown")) || 0, pageSize), MOST_SHOWN);
  const older = action("button", "Older jobs", () => change({ shown: wantedCount() + pageSize }));
  older.hidden = true;
  let reading = new AbortController();

  function show({ jobs, hasMore }, isFiltered) {
    older.hidden = !hasMore || jobs.length === MOST_SHOWN;
    limit.hidden = !hasMore || !older.hidden;
    const rows = jobs.map((job) => jobLink(job, job.group, moment(job.created_at)));
    refill(list, rows.length > 0 ? rows : h("p.muted.empty", isFiltered ? "No job fits." : "No jobs yet."));
    const names = [...new Set(jobs.map((job) => job.group).filter(Boolean))];
    refill(groups, names.length > 0 && [h("span.muted", "Groups"), names.map((name) => h("a.chip", { href: groupAddress(name) }, name))]);
  }

  function read() {
    reading.abort();
    reading = new AbortController();
    const until = AbortSignal.any([signal, reading.signal]);
    const given = ["search", "status"].map((name) => [name, setting(name).trim()]).filter(([, value]) => value);
    const refresh = async () => show(await newestJobs(Object.fromEntries(given), wantedCount(), until), given.length > 0);
    fill(trouble, follow(refresh, until));
  }

  function change(settings) {
    if (signal.aborted) return;
    changeSettings(settings);
    read();
  }

  read();
  return section(title, null, hasFilters && filters(change), trouble, groups, list, h("div.row", older, limit));
}

function filters(change) {
  let typing;
  const apply = () => change({ search: search.value, status: status.value, shown: null });
  const oninput = () => {
    clearTimeout(typing);
    typing = setTimeout(apply, TYPING_PAUSE_MILLISECONDS);
  };
  const attributes = { type: "search", placeholder: "Label, group or file name", maxlength: MAX_SEARCH_CHARS };
  const search = h("input", { ...attributes, "aria-label": "Search", value: setting("search"), oninput });
  const option = (value) => h("option", { value, selected: value === setting("status") }, value || "any status");
  const status = h("select", { "aria-label": "Status", onchange: apply }, ["", ...STATUSES].map(option));
  return h("div.row.filters", { role: "search" }, h("div.field.grow", search), status);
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
