// How a job ended, in the words and colours that every page uses.

import { h } from "./dom.js";

/** The tone of each outcome, in the order in which a group counts them. */
export const OUTCOMES = {
  "all tests pass": "info",
  "fix found": "good",
  "hints, no fix": "warn",
  "no fix": "odd",
  "build failed": "bad",
  failed: "bad",
  cancelled: "plain",
  running: "plain",
  queued: "plain",
};
const CONFIDENCE_TONES = { high: "good", medium: "warn", low: "bad" };

export function outcomeOf({ status, summary, error }) {
  if (error?.code === "build_failed") return "build failed";
  if (!summary) return status;
  if (summary.outcome === "all_tests_pass") return "all tests pass";
  if (summary.repaired) return "fix found";
  return summary.outcome === "hints" ? "hints, no fix" : "no fix";
}

export function confidenceBadge(confidence) {
  const title = "How likely the patch is the right fix, and not only one that passes these tests";
  return confidence && h(`span.badge.outlined.${CONFIDENCE_TONES[confidence] ?? "plain"}`, { title }, `${confidence} confidence`);
}

export function outcomeBadges(job) {
  const outcome = outcomeOf(job);
  return [confidenceBadge(job.summary?.confidence), h(`span.badge.outcome.${OUTCOMES[outcome]}`, outcome)];
}

/** A folder arrives as an archive that its owner never saw. */
export const uploadName = (name) => name.replace(/(?<=.)\.tar(\.zst)?$/, "");

export const nameOf = (job) => job.label ?? uploadName(job.program);
