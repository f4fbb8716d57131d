// The best fix, and the other hints.

import { download } from "./api.js";
import { codeLine, highlighted, patchView } from "./code.js";
import { action, count, disclosure, h, prose, section } from "./dom.js";

const QUOTED_LINES = 6;

export const asksForChange = (hint) => hint.kind !== "retain";

/** `view` is {id, result, sources, reveal}; `reveal(file, line)` goes to a line of the source. */
export function bestFix(view) {
  const { result } = view;
  const hint = result.hints.find(asksForChange);
  const explanation = result.explanation && h("p", prose(result.explanation));
  if (!hint) {
    const title = result.outcome === "all_tests_pass" ? "Nothing to fix" : "No hint for this one";
    return h("section.card.stack.best", { "aria-label": "Outcome" }, h("h2", title), explanation);
  }
  const patch = patchOf(hint, result);
  const label = patch?.complete ? "Best fix" : "Best hint";
  const save = () => download(`jobs/${view.id}/result?format=diff`, "fix.diff");
  return h(
    "section.card.stack.best",
    { "aria-label": label, "data-complete": patch?.complete },
    h("div.row.spread", h("span.eyebrow", label), verdict(patch)),
    h("h2", prose(hint.text)),
    evidence(result.explanation?.includes(hint.evidence) ? { ...hint, evidence: null } : hint, view),
    explanation,
    h("div.row", patch?.rank === 1 && action("button.primary", "Download the patch", save), locator(hint, view)),
  );
}

export function otherHints(view) {
  const others = view.result.hints.filter(asksForChange).slice(1);
  if (others.length === 0) return null;
  const item = (hint) =>
    disclosure(
      [
        h("span.grow", prose(hint.text), " ", h("span.muted.place", `${hint.file}:${hint.line}`)),
        verdict(patchOf(hint, view.result)) ?? h("span.badge", `score ${hint.score.toFixed(2)}`),
      ],
      () => [evidence(hint, view), h("div.row", locator(hint, view))],
    );
  return section("Other hints", null, h("div.card.list", others.map(item)));
}

const patchOf = (hint, result) => result.patches.find((patch) => patch.rank === hint.patch);

function verdict(patch) {
  if (!patch) return null;
  if (patch.complete) return h("span.badge.good", `✓ Passes ${patch.tests_total > 1 ? "all " : ""}${count(patch.tests_total, "test")}`);
  return h("span.badge.warn", `Passes ${patch.tests_passed} of ${patch.tests_total}, breaks none`);
}

function evidence(hint, { result, sources }) {
  const patch = patchOf(hint, result);
  const last = Math.min(hint.end_line, hint.line + QUOTED_LINES - 1);
  const quoted = (sources.get(hint.file) ?? []).slice(hint.line - 1, last).map((tokens, index) => {
    const line = hint.line + index;
    return codeLine("context", line, "", highlighted(tokens, ...markedBy(hint, line)));
  });
  return [
    patch ? patchView(patch, sources) : h("figure.listing", h("figcaption", hint.file), quoted),
    hint.evidence && h("p", prose(hint.evidence)),
  ];
}

/** The characters of a line that a hint is about. */
export const markedBy = (hint, line) => [
  line === hint.line ? hint.column - 1 : 0,
  line === hint.end_line ? hint.end_column - 1 : Infinity,
];

const locator = (hint, view) => action("button", `Show line ${hint.line}`, () => view.reveal(hint.file, hint.line));
