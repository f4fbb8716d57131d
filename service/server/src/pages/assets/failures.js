// The failing tests: the input, then expected beside actual.

import { difference, highlighted, linesOf } from "./code.js";
import { action, disclosure, h, section } from "./dom.js";
import { REASONS, standing } from "./leads.js";

const AT_A_TIME = 10;

export function failureSection(tests, view) {
  const failing = tests.filter((test) => test.verdict === "failed");
  if (failing.length === 0) return null;
  const list = h("div.card.list");
  const more = action("button", "Show more", showMore);
  function showMore() {
    const shown = list.children.length;
    list.append(...failing.slice(shown, shown + AT_A_TIME).map((test, index) => failure(test, view, shown + index === 0)));
    more.hidden = list.children.length === failing.length;
  }
  showMore();
  return section("Failing tests", null, list, h("div.row", more));
}

function failure(test, { result, link }, open) {
  const cause = result.failures?.find((each) => each.test === test.name);
  const command = test.command ?? test.args?.map(shellWord).join(" ");
  const { expected, actual = "" } = test;
  const summary = [
    h("strong.grow", test.name),
    test.set_aside && h("span.badge.warn", "set aside as unstable"),
    standing(cause),
    h("span.badge.bad", (cause?.message && REASONS[cause.reason]) || (test.reason ?? "failed")),
  ];
  const content = () => [
    cause?.file && h("p", link(cause.file, cause.line)),
    // Where the two outputs are shown, they say the same more clearly.
    cause?.message && (cause.reason !== "wrong_output" || expected === undefined) && h("p.message", cause.message),
    command && output(test.command ? "Command" : "Arguments", "context", command),
    test.stdin && output("Input", "context", test.stdin),
    expected === undefined
      ? actual && output("Output", "context", actual)
      : h("div.pair", output("Expected", "added", expected, actual), output("Actual", "removed", actual, expected)),
    test.stderr && output("Standard error", "context", test.stderr),
  ];
  return disclosure(summary, content, open);
}

const shellWord = (word) => (/^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", String.raw`'\''`)}'`);

/** Lines that differ from the same line of `other` get the class `kind`. */
function output(title, kind, text, other = text) {
  const others = linesOf(other);
  const lines = linesOf(text).map((line, index) => {
    const differs = line !== others[index];
    const marks = differs ? difference(line, others[index] ?? "")[0] : [];
    return h(`div.line.${differs ? kind : "context"}`, h("span.number", index + 1), h("code", highlighted([[line]], ...marks)));
  });
  const empty = h("p.muted.empty", "No output.");
  return h("figure.listing.output", { "aria-label": title }, h("figcaption", title), h("div.scroll", { tabindex: 0 }, lines.length > 0 ? lines : empty));
}
