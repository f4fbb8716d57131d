// A group of jobs, such as a class: how each ended, and which make the same mistake.

import { download, hasEnded, json, pause } from "./api.js";
import { action, count, fill, h, problem, prose, refill, section } from "./dom.js";
import { REFRESH_MILLISECONDS, jobLink } from "./jobs.js";
import { OUTCOMES, nameOf, outcomeOf } from "./outcome.js";
import { jobAddress } from "./routes.js";

const PAGE_SIZE = 1000;
const MOST_JOBS = 5000;
const byName = new Intl.Collator(undefined, { numeric: true }).compare;

export function groupPage(name, signal) {
  document.title = `${name} · MintHint`;
  const path = `jobs?${new URLSearchParams({ group: name })}`;
  const facts = h("p.muted", { "aria-live": "polite" }, "Loading…");
  const trouble = h("div", { hidden: true });
  const body = h("div.sections");
  let submissions = [];
  let wanted = null;

  function show() {
    const choose = (outcome) => {
      wanted = outcome === wanted ? null : outcome;
      show();
    };
    const listed = submissions.filter((job) => !wanted || outcomeOf(job) === wanted);
    const rows = h("div.card.list", listed.length > 0 ? listed.map(row) : h("p.muted.empty", "None."));
    refill(body, sharedMistakes(submissions), section("Submissions", null, filters(submissions, wanted, choose), rows));
  }

  async function refresh() {
    const jobs = await allJobs(path, signal);
    submissions = newestOfEachLabel(jobs).toSorted((a, b) => byName(nameOf(a), nameOf(b)));
    fill(facts, describe(jobs, submissions));
    if (submissions.length > 0) show();
    return submissions.every(hasEnded);
  }

  async function follow() {
    while (!signal.aborted) {
      try {
        const isDone = await refresh();
        trouble.hidden = true;
        if (isDone) return;
      } catch (error) {
        fill(trouble, problem(error)).hidden = false;
        // A class takes minutes, and outlives a restarting server; only a refusal is final.
        if (error.status < 500) return;
      }
      await pause(REFRESH_MILLISECONDS);
    }
  }
  follow();

  const csv = action("button.small", "Download CSV", () => download(`${path}&format=csv`, `${name}.csv`));
  return h("div.stack", h("header.row.spread.job-head", h("div", h("h1", name), facts), h("div.row", csv)), trouble, body);
}

async function allJobs(path, signal) {
  const jobs = [];
  let cursor = "";
  do {
    const page = await json(`${path}&limit=${PAGE_SIZE}${cursor}`, { signal });
    jobs.push(...page.jobs);
    cursor = page.next && `&cursor=${page.next}`;
  } while (cursor && jobs.length < MOST_JOBS);
  return jobs;
}

/** A submission that was sent again replaces the one before. */
const newestOfEachLabel = (jobs) => [...new Map(jobs.toReversed().map((job) => [job.label ?? job.id, job])).values()];

function describe(jobs, submissions) {
  if (jobs.length === 0) return "No job is in this group.";
  const unfinished = submissions.filter((job) => !hasEnded(job)).length;
  const replaced = jobs.length - submissions.length;
  const facts = [
    count(submissions.length, "submission"),
    unfinished > 0 && `${unfinished} to go`,
    replaced > 0 && `${count(replaced, "job")} replaced by a later one of the same label`,
    jobs.length >= MOST_JOBS && `only the newest ${count(MOST_JOBS, "job")}; the CSV has all`,
  ];
  return facts.filter(Boolean).join(" · ");
}

function filters(submissions, wanted, choose) {
  const filter = ([outcome, tone]) => {
    const number = submissions.filter((job) => outcomeOf(job) === outcome).length;
    const attributes = { type: "button", value: outcome, "aria-pressed": String(outcome === wanted), onclick: () => choose(outcome) };
    return (number > 0 || outcome === wanted) && h(`button.badge.filter.${tone}`, attributes, `${number} ${outcome}`);
  };
  return h("div.row", { role: "group", "aria-label": "Show only" }, Object.entries(OUTCOMES).map(filter));
}

function sharedMistakes(submissions) {
  const mistaken = submissions.filter((job) => job.summary?.mistake);
  const gathered = [...Map.groupBy(mistaken, (job) => job.summary.mistake.id).values()];
  const shared = gathered.filter((jobs) => jobs.length > 1).toSorted((a, b) => b.length - a.length);
  if (shared.length === 0) return null;
  const item = (jobs) =>
    h(
      "div.stack.mistake",
      h("div.row", h("p.grow", prose(jobs[0].summary.mistake.text)), h("span.badge", count(jobs.length, "submission"))),
      h("div.row", jobs.map((job) => h("a.chip", { href: jobAddress(job.id) }, nameOf(job)))),
    );
  const note = prose("The same change mends them, or they fail alike. `x` and `y` stand for any variable.");
  return section("The same mistake", note, h("div.card.list", shared.map(item)));
}

function row(job) {
  const { file, line, tests } = job.summary ?? {};
  return jobLink(job, line && (file === job.program ? `line ${line}` : `${file}:${line}`), tests && `${tests.passed} of ${tests.total} pass`);
}
