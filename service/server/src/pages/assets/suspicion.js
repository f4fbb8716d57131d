// How suspicious each line is once the job has ended. Coverage alone often blames a line that the fault only leads to.

import { count } from "./dom.js";
import { asksForChange } from "./fixes.js";

/** Shades run from 0 to 1. Each kind of evidence stays below the next stronger kind. */
const BEST_HINT = 1;
const OTHER_FIX = 0.6;
const OTHER_HINT = { withFix: 0.4, withoutFix: 0.75 };
const COVERAGE = { withFix: 0.25, withoutFix: 0.5, withoutHints: 1 };

/** A map from file to a map from line to {shade, why, isCleared}. */
export function suspicionOfLines({ localization, statements, hints, patches }) {
  const files = new Map();
  const set = (file, line, suspicion) => files.set(file, (files.get(file) ?? new Map()).set(line, suspicion));
  const changes = hints.filter(asksForChange);
  const fixes = new Set(patches.filter((patch) => patch.complete).map((patch) => patch.rank));
  const standing = fixes.size > 0 ? "withFix" : "withoutFix";

  const ceiling = COVERAGE[changes.length > 0 ? standing : "withoutHints"];
  const top = localization[0]?.score || 1;
  for (const { file, line, score, failing, passing } of localization) {
    const why = `Run by ${count(failing, "failing test")} and ${count(passing, "passing test")}`;
    // Squared, because most lines of a small program score nearly as high as the first.
    set(file, line, { shade: ceiling * (score / top) ** 2, why });
  }

  const isRuledOut = ({ file, line }) =>
    statements.every((other) => other.file !== file || other.line !== line || other.status === "impossible");
  for (const { file, line } of [...statements.filter(isRuledOut), ...hints.filter((hint) => !asksForChange(hint))]) {
    set(file, line, { shade: 0, why: "Probably not at fault", isCleared: true });
  }

  // The best hint comes last, so that it wins a line that it shares.
  const [best] = changes;
  for (const hint of changes.toReversed()) {
    const isBest = hint === best || (hint.patch && hint.patch === best.patch);
    const shade = isBest ? BEST_HINT : fixes.has(hint.patch) ? OTHER_FIX : OTHER_HINT[standing];
    for (let line = hint.line; line <= hint.end_line; line++) set(hint.file, line, { shade, why: `Hint ${hint.rank}` });
  }
  return files;
}
