// Shows the page that the address names: #/ to submit, #/jobs for the list, #/jobs/ID for a job.

import { fill } from "./dom.js";
import { jobPage } from "./job.js";
import { jobList } from "./jobs.js";
import { askForKey } from "./key.js";
import { submitForm } from "./submit.js";

const main = document.querySelector("main");
let leaving = new AbortController();

function show() {
  leaving.abort();
  leaving = new AbortController();
  const { signal } = leaving;
  const id = location.hash.match(/^#\/jobs\/([\w-]+)$/)?.[1];
  document.title = "MintHint";
  if (id) fill(main, jobPage(id, signal));
  else if (location.hash === "#/jobs") fill(main, jobList("Jobs", 25, signal));
  else fill(main, submitForm(), jobList("Recent jobs", 5, signal));
}

addEventListener("hashchange", () => {
  show();
  scrollTo(0, 0);
  main.focus({ preventScroll: true });
});
// A file dropped beside its target would otherwise replace the page.
for (const type of ["dragover", "drop"]) addEventListener(type, (event) => event.preventDefault());
document.querySelector("#open-key").addEventListener("click", async () => (await askForKey()) && show());
show();
