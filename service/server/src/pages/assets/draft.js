// What the form holds, and what each job was made from. The server drops a job's uploads when it ends,
// so only this tab can run one again. Typed text survives a reload; chosen files do not.

import { json } from "./api.js";
import { formOf, hasTests } from "./form-data.js";
import { jobAddress } from "./routes.js";
import { textOf } from "./uploads.js";

const STORAGE_PREFIX = "minthint-draft-";
const CURRENT = "current";
const drafts = new Map();

export const blankCase = () => ({ stdin: "", args: "", stdout: "", expectsNothing: false });

/** Files that are `chosen` for the program or the tests take the place of `source` or `cases`. */
export const blankDraft = () => ({
  fileName: "main.c",
  source: "",
  cases: [blankCase()],
  chosen: { program: [], tests: [], reference: [], changes: [] },
  usesOwnTests: false,
  options: "",
  label: "",
  group: "",
  isSent: false,
});

const copyOf = (draft) => ({ ...draft, cases: structuredClone(draft.cases), chosen: { ...draft.chosen } });

function remember(name, draft) {
  drafts.set(name, draft);
  const hasFiles = Object.values(draft.chosen).some((entries) => entries.length > 0);
  try {
    sessionStorage.setItem(STORAGE_PREFIX + name, JSON.stringify({ ...draft, chosen: undefined, hasFiles }));
  } catch {
    // The storage is full. An older version must not come back at a reload.
    sessionStorage.removeItem(STORAGE_PREFIX + name);
  }
}

function stored(name) {
  const text = sessionStorage.getItem(STORAGE_PREFIX + name);
  return text && { ...blankDraft(), ...JSON.parse(text) };
}

export const currentDraft = () => drafts.get(CURRENT) ?? stored(CURRENT) ?? blankDraft();

export const setCurrentDraft = (draft) => remember(CURRENT, draft);

/** Whether the form holds a program or tests that no job has. */
function hasUnsentWork() {
  const draft = currentDraft();
  return !draft.isSent && (draft.source.trim() !== "" || draft.chosen.program.length > 0 || hasTests(draft));
}

/** A copy of all that a job was made from, or null if this tab does not have it. */
export function draftOf(id) {
  if (drafts.has(id)) return copyOf(drafts.get(id));
  const draft = stored(id);
  return draft && !draft.hasFiles ? draft : null;
}

/** Goes to the form. A lone C file opens in the editor. */
export async function reopen(draft) {
  if (hasUnsentWork() && !confirm("The form holds work that has not been run. Replace it with this job's?")) return;
  const [entry, ...others] = draft.chosen.program;
  const isLoneSource = entry && others.length === 0 && !entry.isFolder && entry.name.endsWith(".c");
  const source = isLoneSource && (await textOf(entry.files[0].file).catch(() => null));
  const opened = source && { source, fileName: entry.name, chosen: { ...draft.chosen, program: [] } };
  setCurrentDraft({ ...draft, ...opened });
  location.hash = "#/";
}

/** Starts a job, and goes to its page. With `becomesCurrent` the form gets the draft too, unless that would lose work. */
export async function run(draft, { becomesCurrent = false } = {}) {
  const sent = { ...copyOf(draft), isSent: true };
  const job = await json("jobs", { method: "POST", body: formOf(sent) }).catch(async (error) => {
    // A file that has changed since it was chosen breaks the upload just as a lost connection does.
    if (!error.status) await Promise.all(Object.values(sent.chosen).flat().flatMap(({ files }) => files).map(checkUnchanged));
    throw error;
  });
  remember(job.id, sent);
  // The user may have typed on during the upload.
  const formHoldsIt = JSON.stringify({ ...currentDraft(), isSent: true }) === JSON.stringify(sent);
  if (formHoldsIt || (becomesCurrent && !hasUnsentWork())) setCurrentDraft(copyOf(sent));
  location.hash = jobAddress(job.id);
}

const checkUnchanged = ({ path, file }) =>
  file
    .slice(0, 1)
    .arrayBuffer()
    .catch(() => Promise.reject(new Error(`\`${path}\` has changed since it was chosen. Choose it again.`)));
