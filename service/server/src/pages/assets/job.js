// One job: its progress while it runs, then its result or its error.

import { events, hasEnded, json, pause, request } from "./api.js";
import { action, fill, h, moment, problem, prose } from "./dom.js";
import { draftOf, reopen, run } from "./draft.js";
import { nameOf, outcomeBadges, uploadName } from "./outcome.js";
import { preview } from "./preview.js";
import { buildLog, showResult } from "./result.js";
import { groupAddress } from "./routes.js";

const RECONNECT_MILLISECONDS = 1000;
const ACTIVITIES = {
  unpack: "Unpacking",
  build: "Building",
  test: "Running the tests",
  localize: "Finding suspicious lines",
  parse: "Reading the source",
  transform: "Recording states",
  search: "Searching for the right values",
  klee: "Solving with KLEE",
  rank: "Ranking expressions",
  patch: "Trying patches",
  confirm: "Confirming patches",
};

export function jobPage(id, signal) {
  const page = h("div.stack", h("p.muted", "Loading…"));
  follow(page, id, signal).catch((error) => fill(page, problem(error), error.status === 404 && nextSteps(id)));
  return page;
}

async function follow(page, id, signal) {
  let job = await json(`jobs/${id}`, { signal });
  document.title = `${nameOf(job)} · MintHint`;
  if (!hasEnded(job)) {
    const activity = h("h2", { "aria-live": "polite" });
    const bar = h("progress", { "aria-label": "Progress" });
    const known = h("div");
    const show = (now) => {
      job = now;
      fill(activity, ACTIVITIES[job.stage] ?? (job.status === "queued" ? "Waiting for a worker" : "Working"));
      bar.value = job.progress;
      if (!job.preview || !known.firstChild) fill(known, preview(job.preview));
    };
    show(job);
    const cancel = action("button.small", "Cancel", () => request(`jobs/${id}/cancel`, { method: "POST" }));
    fill(page, heading(job, cancel), h("div.card.stack", activity, bar), known);
    while (!hasEnded(job) && !signal.aborted) {
      // The job outlives a broken connection or a restarting server; only a refusal is final.
      await events(`jobs/${id}/events`, signal, show).catch((error) => {
        if (error.status < 500) throw error;
        fill(activity, "Reconnecting");
      });
      if (!hasEnded(job)) await pause(RECONNECT_MILLISECONDS);
    }
    if (signal.aborted) return;
  }
  if (job.deleted) return fill(page, heading(job, editButton(id)), stopped("This job was deleted before it finished.", id));
  const body = h("div.sections", h("p.muted", "Loading…"));
  fill(page, heading(job, outcomeBadges(job).toReversed(), editButton(id), deleter(id)), body);
  if (job.status === "succeeded") await showResult(body, id, signal).catch((error) => fill(body, problem(error)));
  else fill(body, withoutResult(job));
}

function heading(job, ...controls) {
  const seconds = job.started_at && job.finished_at && (new Date(job.finished_at) - new Date(job.started_at)) / 1000;
  const program = uploadName(job.program);
  const facts = [
    job.group && ["in ", h("a", { href: groupAddress(job.group) }, job.group)],
    [program !== nameOf(job) && program, job.tests && `with ${uploadName(job.tests)}`].filter(Boolean).join(" "),
    moment(job.created_at),
    seconds && `took\u00a0${seconds.toFixed(1)}\u00a0s`,
  ];
  const line = facts.filter(Boolean).map((fact, index) => [index > 0 && " · ", fact]);
  return h("header.row.spread.job-head", h("div", h("h1", nameOf(job)), h("p.muted", line)), h("div.row", controls));
}

function editButton(id) {
  const draft = draftOf(id);
  return draft && action("button.small", "Edit and run again", () => reopen(draft));
}

function deleter(id) {
  return action("button.small", "Delete", async () => {
    if (!confirm("Delete this job, with its uploads and its result?")) return;
    await request(`jobs/${id}`, { method: "DELETE" });
    location.hash = "#/jobs";
  });
}

const stopped = (reason, id) => h("div.card.stack", h("p", reason), nextSteps(id));

function nextSteps(id) {
  const draft = draftOf(id);
  const again = draft && action("button.primary", "Run it again", () => run(draft));
  const link = (label, href) => h("a.button", { href }, label);
  return [
    !draft && h("p.muted", "The server keeps no uploads after a job has ended. To run it again, send its files again."),
    h("div.row", again, link("Start a new job", "#/"), link("All jobs", "#/jobs")),
  ];
}

function withoutResult(job) {
  if (job.status === "cancelled") return stopped("This job was cancelled.", job.id);
  const [cause, ...rest] = job.error.message.split("\n");
  const details = rest.length > 0 && h("pre.scroll", { tabindex: 0 }, rest.join("\n"));
  return h(
    "div.stack",
    h("section.card.stack", { role: "alert" }, h("h2", "This job has no result"), h("p.notice.bad", prose(cause)), details),
    h("div.card.list", buildLog(job.id)),
  );
}
