// A finished job's result, most useful first.

import { download, json, request } from "./api.js";
import { tokenize } from "./code.js";
import { action, copyButton, count, disclosure, fill, h, prose, section, table } from "./dom.js";
import { failureSection } from "./failures.js";
import { bestFix, otherHints, questions } from "./fixes.js";
import { leads } from "./leads.js";
import { sourceSection } from "./source.js";
import { statementSection } from "./statements.js";

const FORMATS = { json: "json", markdown: "md", sarif: "sarif", text: "txt" };

export async function showResult(element, id, signal) {
  const parts = ["result", "sources", "tests?verdict=failed"].map((part) => json(`jobs/${id}/${part}`, { signal }));
  const [result, { sources }, { tests }] = await Promise.all(parts);
  const texts = new Map(sources.map(({ file, text }) => [file, text]));
  const view = { id, result, texts, sources: new Map(sources.map(({ file, text }) => [file, tokenize(text)])) };
  const source = sourceSection(view);
  view.link = source.link;
  const warnings = result.warnings.map((warning) => h("p.notice.warn", prose(warning)));
  fill(
    element,
    h("div.stack", tally(result.tests), leads(view), bestFix(view), warnings),
    questions(view),
    otherHints(view),
    source.element,
    failureSection(tests, view),
    statementSection(view),
    about(id, result),
  );
  source.followAddress();
  addEventListener("hashchange", source.followAddress, { signal });
}

function tally({ total, passed, failed }) {
  const text = failed === 0 ? `${count(total, "test")}, none failing` : `${failed} of ${count(total, "test")} failing`;
  return h("p.tally", h("span.bar", { "--passed": passed / total }), text);
}

export const buildLog = (id) =>
  disclosure("Build log", async () => {
    const log = await (await request(`jobs/${id}/log`)).text();
    return h("pre.scroll", { tabindex: 0 }, log || "The build printed nothing.");
  });

function repeating(plan) {
  const commands = [plan.build, plan.test].filter(Boolean).join("\n");
  return disclosure("Repeat the build and the tests yourself", () => [
    h("p.muted", "From the root of a clean copy:"),
    h("pre.scroll", { tabindex: 0 }, commands),
    h("div.row", copyButton("button.small", "Copy the commands", commands)),
  ]);
}

function about(id, { stages, plan }) {
  const row = ({ stage, seconds, runs, builds }) =>
    h("tr", h("th", { scope: "row" }, stage), [seconds.toFixed(2), runs, builds].map((figure) => h("td.value", figure)));
  const times = () => table("Stages", ["Stage", "Seconds", "Test runs", "Builds"], stages.map(row));
  const saves = Object.entries(FORMATS).map(([format, extension]) =>
    action("button.small", format, () => download(`jobs/${id}/result?format=${format}`, `minthint.${extension}`)),
  );
  return section(
    "About this run",
    null,
    h("div.card.list", plan && repeating(plan), disclosure("Where the time went", times), buildLog(id)),
    h("div.row", h("span.muted", "Download the result as"), saves),
  );
}
