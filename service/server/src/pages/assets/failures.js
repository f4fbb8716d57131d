// The failing tests, expected beside actual.

import { difference, highlighted, linesOf } from "./code.js";
import { action, disclosure, h, section } from "./dom.js";

const AT_A_TIME = 10;

export function failureSection(tests) {
  const failing = tests.filter((test) => test.verdict === "failed");
  if (failing.length === 0) return null;
  const list = h("div.card.list");
  const more = action("button", "Show more", showMore);
  function showMore() {
    const shown = list.children.length;
    list.append(...failing.slice(shown, shown + AT_A_TIME).map((test, index) => failure(test, shown + index === 0)));
    more.hidden = list.children.length === failing.length;
  }
  showMore();
  return section("Failing tests", null, list, h("div.row", more));
}

function failure(test, open) {
  const summary = [
    h("strong.grow", test.name),
    test.set_aside && h("span.badge.warn", "set aside as unstable"),
    h("span.badge.bad", test.reason ?? "failed"),
  ];
  const content = () => [
    h("div.pair", output("Expected", "added", test.expected, test.actual), output("Actual", "removed", test.actual ?? "", test.expected)),
    test.stderr && output("Standard error", "context", test.stderr),
  ];
  return disclosure(summary, content, open);
}

/** Lines that differ from the same line of `other` get the class `kind`. */
function output(title, kind, text, other = text) {
  const others = linesOf(other ?? "");
  const lines = linesOf(text ?? "").map((line, index) => {
    const differs = line !== others[index];
    const marks = differs ? difference(line, others[index] ?? "")[0] : [];
    return h(`div.line.${differs ? kind : "context"}`, h("span.number", index + 1), h("code", highlighted([[line]], ...marks)));
  });
  const empty = h("p.muted.empty", text === undefined ? "Any output will do." : "No output.");
  return h("figure.listing", h("figcaption", title), h("div.scroll", { tabindex: 0 }, lines.length > 0 ? lines : empty));
}
