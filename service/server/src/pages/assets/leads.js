// Where to start in a repository: the checks that fail, and the functions under suspicion.

import { codeLine, highlighted } from "./code.js";
import { h } from "./dom.js";

const MOST_CHECKS = 3;
const MOST_FUNCTIONS = 5;
export const REASONS = {
  wrong_output: "wrong output",
  exit_code: "wrong exit code",
  assertion: "assertion failed",
  signal: "crashed",
  sanitizer: "sanitizer report",
  leak: "memory leak",
  timeout: "timed out",
  not_run: "not run",
};

/** A badge for a failure that is flaky or old. */
export function standing(failure) {
  if (failure?.flaky) return h("span.badge.warn", `flaky: failed ${failure.flaky.failed} of ${failure.flaky.runs} runs`);
  return failure?.old && h("span.badge.warn", "failed before the change too");
}

export function leads(view) {
  const { plan, failures = [], functions = [] } = view.result;
  const isRepository = plan || new Set(functions.map(({ file }) => file)).size > 1;
  if (!isRepository) return null;
  const cards = [
    failures.length > 0 && card(failures.length > 1 ? "Failing checks" : "Failing check", checks(failures, view)),
    functions.length > 0 && card("Suspicious functions", suspects(functions, view)),
  ];
  return cards.some(Boolean) && h("div.pair", cards);
}

const card = (title, content) => h("section.card.stack.lead", { "aria-label": title }, h("h2", title), content);

function checks(failures, { sources, link }) {
  const check = (failure, index) => {
    const { test, reason, file, line, message, rerun } = failure;
    const tokens = sources.get(file)?.[line - 1];
    return h(
      "div.stack.check",
      h("div.row", h("strong", test), h("span.badge.bad", REASONS[reason] ?? reason), standing(failure), file && link(file, line)),
      tokens && h("div.listing", codeLine("context", line, "", highlighted(tokens))),
      message && h("p.message", message),
      index === 0 && rerun && h("p.muted", "Run it again with ", h("code", rerun)),
    );
  };
  const unlisted = failures.length - MOST_CHECKS;
  return [failures.slice(0, MOST_CHECKS).map(check), unlisted > 0 && h("p.muted", `And ${unlisted} more, under Failing tests.`)];
}

function suspects(functions, { link }) {
  const suspect = ({ name, file, line, score }) =>
    h(
      "li.row",
      h("span.grow", h("code", name), " ", link(file, line)),
      h("span.strength", { role: "img", "aria-label": `score ${score.toFixed(2)}`, "--score": score / (functions[0].score || 1) }),
    );
  return h("ol.functions", functions.slice(0, MOST_FUNCTIONS).map(suspect));
}
