// Shows the page that the address names: the form, the list, a job or a group.

import { fill } from "./dom.js";
import { groupPage } from "./group.js";
import { jobPage } from "./job.js";
import { jobList } from "./jobs.js";
import { askForKey } from "./key.js";
import { currentRoute } from "./routes.js";
import { submitForm } from "./submit.js";

const main = document.querySelector("main");
let leaving = new AbortController();
let shownPage;

function show() {
  leaving.abort();
  leaving = new AbortController();
  const { signal } = leaving;
  const { page, job, group } = currentRoute();
  shownPage = page;
  document.title = "MintHint";
  if (job) fill(main, jobPage(job, signal));
  else if (group) fill(main, groupPage(group, signal));
  else if (page === "/jobs") fill(main, jobList("Jobs", 25, signal));
  else fill(main, submitForm(), jobList("Recent jobs", 5, signal));
}

addEventListener("hashchange", () => {
  if (currentRoute().page === shownPage) return;
  show();
  scrollTo(0, 0);
  main.focus({ preventScroll: true });
});
// A file dropped beside its target would otherwise replace the page.
for (const type of ["dragover", "drop"]) {
  addEventListener(type, (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());
}
document.querySelector("#open-key").addEventListener("click", async () => (await askForKey()) && show());
show();
