// What a running job knows so far: its failures and its suspicious code.

import { h } from "./dom.js";

export function preview(known) {
  if (!known) return null;
  const place = ({ file, line }) => file && h("span.muted.place", ` ${file}:${line}`);
  const list = (title, entries, item) => entries.length > 0 && [h("h3", title), h("ul", entries.map((entry) => h("li", item(entry))))];
  return h(
    "section.card.stack.preview",
    { "aria-label": "Found so far" },
    h("h2", "Found so far"),
    list(`Failing: ${known.tests.failed} of ${known.tests.total}`, known.failures, (each) => [h("code", each.test), ` ${each.message}`, place(each)]),
    list("Suspicious functions", known.functions, (each) => [h("code", each.name), place(each)]),
    list("Suspicious lines", known.localization.slice(0, 5), place),
  );
}
