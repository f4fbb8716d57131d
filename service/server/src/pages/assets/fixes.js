// The best fix, and the other hints.

import { codeLine, highlighted, patchView } from "./code.js";
import { action, copyButton, count, disclosure, h, prose, save, section } from "./dom.js";
import { draftOf, run } from "./draft.js";
import { confidenceBadge } from "./outcome.js";
import { canPatch, patched } from "./patching.js";

const QUOTED_LINES = 6;

export const asksForChange = (hint) => hint.kind !== "retain";

/** `view` is {id, result, texts, sources, link}; `link(file, line)` makes a link to a line of the source. */
export function bestFix(view) {
  const { result } = view;
  const hint = result.hints.find(asksForChange);
  const explanation = result.explanation && h("p", prose(result.explanation));
  if (!hint) {
    const title = result.outcome === "all_tests_pass" ? "Nothing to fix" : "No hint for this one";
    return h("section.card.stack.best", { "aria-label": "Outcome" }, h("h2", title), explanation);
  }
  const patch = patchOf(hint, result);
  const label = patch?.complete || patch?.leaves_only_set_aside ? "Best fix" : "Best hint";
  return h(
    "section.card.stack.best",
    { "aria-label": label, "data-complete": patch?.complete },
    h("div.row.spread", h("span.eyebrow", label), h("div.row", verdict(patch))),
    explanation,
    h("h2", prose(hint.text)),
    evidence(result.explanation?.includes(hint.evidence) ? { ...hint, evidence: null } : hint, view),
    h("div.row", patchButtons(patch, view, "button.primary", "button")),
  );
}

export function questions({ result }) {
  if (!result.questions?.length) return null;
  const shown = (title, text) => h("figure.listing", h("figcaption", title), h("pre.scroll", { tabindex: 0 }, text || "(nothing)"));
  const hintOf = (rank) => result.hints.find((hint) => hint.patch === rank)?.text ?? `Patch ${rank}`;
  const answer = ({ patches, stdout, ending }) => shown(prose(`With: ${patches.map(hintOf).join("; or: ")}${ending ? `, it ${ending}` : ""}`), stdout);
  const card = ({ args, stdin, answers }) =>
    h("div.card.stack", args.length > 0 && shown("Arguments", args.join(" ")), (stdin || args.length === 0) && shown("Input", stdin), answers.map(answer));
  return section("Which is right?", "The patches differ on this input. Add it as a test, with the right output.", result.questions.map(card));
}

export function otherHints(view) {
  const others = view.result.hints.filter(asksForChange).slice(1);
  if (others.length === 0) return null;
  const item = (hint) =>
    disclosure(
      [
        h("span.grow", prose(hint.text), " ", h("span.muted.place", `${hint.file}:${hint.line}`)),
        standing(hint, view.result),
      ],
      () => [evidence(hint, view), h("div.row", patchButtons(patchOf(hint, view.result), view, "button.small", "button.small"))],
    );
  return section("Other hints", null, h("div.card.list", others.map(item)));
}

const patchOf = (hint, result) => result.patches.find((patch) => patch.rank === hint.patch);

/** A patch's first hint tells all of it. Its other hints tell one edit each, which was not tested alone. */
const isLaterEdit = (hint, result) => hint.patch && hint !== result.hints.find(({ patch }) => patch === hint.patch);

function standing(hint, result) {
  if (isLaterEdit(hint, result)) return h("span.badge", "one edit of a larger patch");
  return verdict(patchOf(hint, result)) ?? h("span.badge", `score ${hint.score.toFixed(2)}`);
}

function verdict(patch) {
  if (!patch) return null;
  const passing = patch.complete
    ? h("span.badge.good", `✓ Passes ${patch.tests_total > 1 ? "all " : ""}${count(patch.tests_total, "test")}`)
    : h("span.badge.warn", `Passes ${patch.tests_passed} of ${patch.tests_total}, breaks none`);
  return [confidenceBadge(patch.confidence), passing];
}

/** The first button gets the selector `leading`. */
function patchButtons(patch, view, leading, other) {
  if (!patch) return null;
  const draft = draftOf(view.id);
  const canApply = draft && canPatch(draft, patch);
  const apply = async () => run(await patched(draft, patch, view.texts), { becomesCurrent: true });
  const bytes = patch.diff_base64 && Uint8Array.from(atob(patch.diff_base64), (byte) => byte.charCodeAt(0));
  return [
    canApply && action(leading, "Apply and run again", apply),
    // The clipboard holds only text, which would change bytes that are not UTF-8.
    !bytes && copyButton(canApply ? other : leading, "Copy the patch", patch.diff),
    action(other, "Download the patch", () => save(new Blob([bytes || patch.diff]), "fix.diff")),
  ];
}

function evidence(hint, view) {
  const { result, sources, link } = view;
  const patch = patchOf(hint, result);
  const last = Math.min(hint.end_line, hint.line + QUOTED_LINES - 1);
  const quoted = (sources.get(hint.file) ?? []).slice(hint.line - 1, last).map((tokens, index) => {
    const line = hint.line + index;
    return codeLine("context", line, "", highlighted(tokens, ...markedBy(hint, line)));
  });
  return [
    patch ? patchView(patch, view) : h("figure.listing", h("figcaption", link(hint.file, hint.line)), quoted),
    hint.evidence && h("p", prose(hint.evidence)),
    patch?.caveats?.map((caveat) => h("p.notice.warn", prose(caveat))),
  ];
}

/** The characters of a line that a hint is about. */
export const markedBy = (hint, line) => [
  line === hint.line ? hint.column - 1 : 0,
  line === hint.end_line ? hint.end_column - 1 : Infinity,
];
