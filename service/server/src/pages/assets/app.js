// Shows the page that the address names: the form, the list, a job or a group.

import { fill } from "./dom.js";
import { groupPage } from "./group.js";
import { jobPage } from "./job.js";
import { jobList } from "./jobs.js";
import { askForKey } from "./key-dialog.js";
import { currentRoute } from "./routes.js";
import { restoreScroll } from "./scrolling.js";
import { submitForm } from "./submit.js";

const main = document.querySelector("main");
let leaving = new AbortController();
let shownJob;

function show() {
  leaving.abort();
  leaving = new AbortController();
  const { signal } = leaving;
  const { path, job, group } = currentRoute();
  shownJob = job;
  document.title = "MintHint";
  if (job) fill(main, jobPage(job, signal));
  else if (group) fill(main, groupPage(group, signal));
  else if (path === "/jobs") fill(main, jobList({ title: "Jobs", pageSize: 25, hasFilters: true }, signal));
  else fill(main, submitForm(), jobList({ title: "Recent jobs", pageSize: 5 }, signal));
  restoreScroll(signal);
}

addEventListener("hashchange", () => {
  // A job's page goes to another of its lines by itself.
  if (shownJob && currentRoute().job === shownJob) return;
  show();
  main.focus({ preventScroll: true });
});
// A file dropped beside its target would otherwise replace the page.
for (const type of ["dragover", "drop"]) {
  addEventListener(type, (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());
}
document.querySelector("#open-key").addEventListener("click", async () => (await askForKey()) && show());
show();
