// A finished job's result, most useful first.

import { download, json, request } from "./api.js";
import { tokenize } from "./code.js";
import { action, count, disclosure, h, prose, section, table } from "./dom.js";
import { failureSection } from "./failures.js";
import { bestFix, otherHints } from "./fixes.js";
import { sourceSection } from "./source.js";
import { statementSection } from "./statements.js";

const FORMATS = { json: "json", markdown: "md", sarif: "sarif", text: "txt" };

export async function resultView(id) {
  const parts = ["result", "sources", "tests?verdict=failed"].map((part) => json(`jobs/${id}/${part}`));
  const [result, { sources }, { tests }] = await Promise.all(parts);
  const view = { id, result, sources: new Map(sources.map(({ file, text }) => [file, tokenize(text)])) };
  const source = sourceSection(view);
  view.reveal = source.reveal;
  return [
    h("div.stack", tally(result.tests), bestFix(view), result.warnings.map((warning) => h("p.notice.warn", prose(warning)))),
    otherHints(view),
    source.element,
    failureSection(tests),
    statementSection(view),
    about(id, result),
  ];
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

function about(id, { stages }) {
  const row = ({ stage, seconds, runs, builds }) =>
    h("tr", h("th", { scope: "row" }, stage), [seconds.toFixed(2), runs, builds].map((figure) => h("td.value", figure)));
  const times = () => table("Stages", ["Stage", "Seconds", "Test runs", "Builds"], stages.map(row));
  const saves = Object.entries(FORMATS).map(([format, extension]) =>
    action("button.small", format, () => download(`jobs/${id}/result?format=${format}`, `minthint.${extension}`)),
  );
  return section(
    "About this run",
    null,
    h("div.card.list", disclosure("Where the time went", times), buildLog(id)),
    h("div.row", h("span.muted", "Download the result as"), saves),
  );
}
