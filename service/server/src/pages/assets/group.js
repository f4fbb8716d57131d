// A group of jobs, such as a class: how each ended, and which make the same mistake.

import { hasEnded, json, request } from "./api.js";
import { action, count, h, prose, refill, save, section } from "./dom.js";
import { follow, newestJobs } from "./following.js";
import { jobLink } from "./jobs.js";
import { OUTCOMES, nameOf, outcomeOf } from "./outcome.js";
import { changeSettings, jobAddress, setting } from "./routes.js";

const MOST_JOBS = 20_000;
/** A record may have line ends between its quotes. */
const CSV_RECORD = /(?:[^"\n]|"[^"]*")*\n/g;
const byName = new Intl.Collator(undefined, { numeric: true }).compare;

export function groupPage(name, signal) {
  document.title = `${name} · MintHint`;
  const query = new URLSearchParams({ group: name });
  const facts = h("p.muted", { "aria-live": "polite" }, "Loading…");
  const body = h("div.sections");
  let submissions = [];
  let mistakes = [];
  /** The ids of the submissions that had ended when `mistakes` was read. */
  let gathered = "";
  const listed = () => submissions.filter((job) => !setting("outcome") || outcomeOf(job) === setting("outcome"));

  function show() {
    const choose = (outcome) => {
      changeSettings({ outcome: outcome === setting("outcome") ? null : outcome });
      show();
    };
    const rows = listed().map(row);
    const list = h("div.card.list", rows.length > 0 ? rows : h("p.muted.empty", "None."));
    const all = section("Submissions", null, filters(submissions, setting("outcome"), choose), list);
    csv.hidden = rows.length === 0;
    refill(body, submissions.length > 0 && [sharedMistakes(mistakes, submissions), all]);
  }

  async function refresh() {
    const { jobs, hasMore } = await newestJobs({ group: name }, MOST_JOBS, signal);
    const newest = newestOfEachLabel(jobs).toSorted((a, b) => byName(nameOf(a), nameOf(b)));
    const ended = newest.filter(hasEnded).map((job) => job.id).join();
    if (ended !== gathered) ({ mistakes } = await json(`mistakes?${query}`, { signal }));
    [submissions, gathered] = [newest, ended];
    refill(facts, describe(jobs, submissions, hasMore));
    show();
  }

  const csv = action("button.small", "Download CSV", async () => save(await csvOf(listed(), query), `${name}.csv`));
  csv.hidden = true;
  return h("div.stack", h("header.row.spread.job-head", h("div", h("h1", name), facts), h("div.row", csv)), follow(refresh, signal), body);
}

/** The API's CSV has every job of the group. This keeps the records of `jobs`, in their order. */
async function csvOf(jobs, query) {
  const [header, ...records] = (await (await request(`jobs?${query}&format=csv`)).text()).match(CSV_RECORD);
  const idOf = (record) => record.slice(record.lastIndexOf(",") + 1).trim();
  const byId = new Map(records.map((record) => [idOf(record), record]));
  return new Blob([header, ...jobs.map((job) => byId.get(job.id) ?? "")], { type: "text/csv" });
}

/** A submission that was sent again replaces the one before. */
const newestOfEachLabel = (jobs) => [...new Map(jobs.toReversed().map((job) => [job.label ?? job.id, job])).values()];

function describe(jobs, submissions, hasMore) {
  if (jobs.length === 0) return "No job is in this group yet. Jobs show here as they arrive.";
  const unfinished = submissions.filter((job) => !hasEnded(job)).length;
  const replaced = jobs.length - submissions.length;
  const facts = [
    count(submissions.length, "submission"),
    unfinished > 0 && `${unfinished} to go`,
    replaced > 0 && `${count(replaced, "job")} replaced by a later one of the same label`,
    hasMore && `only the newest ${count(MOST_JOBS, "job")}`,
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

function sharedMistakes(mistakes, submissions) {
  if (mistakes.length === 0) return null;
  const item = ({ text, symptom, jobs }) => {
    const ids = new Set(jobs);
    const members = submissions.filter((job) => ids.has(job.id));
    return h(
      "div.stack.mistake",
      h("div.row", h("p.grow", prose(text)), h("span.badge", count(members.length, "submission"))),
      symptom && h("p.muted.gist", prose(symptom)),
      h("div.row", members.map((job) => h("a.chip", { href: jobAddress(job.id) }, nameOf(job)))),
    );
  };
  const note = prose("They fail alike, or the same change mends them. The commonest fix is shown; `x` and `y` stand for any variable.");
  return section("The same mistake", note, h("div.card.list", mistakes.map(item)));
}

function row(job) {
  const { file, line, tests } = job.summary ?? {};
  return jobLink(job, line && (file === job.program ? `line ${line}` : `${file}:${line}`), tests && `${tests.passed} of ${tests.total} pass`);
}
