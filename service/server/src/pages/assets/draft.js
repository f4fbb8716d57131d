// What the form holds, and what each job was made from. The server drops a job's uploads when it ends,
// so only this tab can run one again. Typed text survives a reload; chosen files do not.

import { json } from "./api.js";
import { jobAddress } from "./routes.js";
import { textOf, uploadOf } from "./uploads.js";

const STORAGE_PREFIX = "minthint-draft-";
const CURRENT = "current";
const drafts = new Map();

export const blankCase = () => ({ stdin: "", args: "", stdout: "" });

/** Files that are `chosen` for the program or the tests take the place of `source` or `cases`. */
export const blankDraft = () => ({
  fileName: "main.c",
  source: "",
  cases: [blankCase()],
  chosen: { program: [], tests: [], reference: [], changes: [] },
  options: "",
  label: "",
  group: "",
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

/** A copy of all that a job was made from, or null if this tab does not have it. */
export function draftOf(id) {
  if (drafts.has(id)) return copyOf(drafts.get(id));
  const draft = stored(id);
  return draft && !draft.hasFiles ? draft : null;
}

/** Goes to the form. A lone C file opens in the editor. */
export async function reopen(draft) {
  const [entry, ...others] = draft.chosen.program;
  const isLoneSource = entry && others.length === 0 && !entry.isFolder && entry.name.endsWith(".c");
  const source = isLoneSource && (await textOf(entry.files[0].file).catch(() => null));
  const opened = source && { source, fileName: entry.name, chosen: { ...draft.chosen, program: [] } };
  setCurrentDraft({ ...draft, ...opened });
  location.hash = "#/";
}

/** Starts a job, and goes to its page. */
export async function run(draft, { becomesCurrent = false } = {}) {
  const job = await json("jobs", { method: "POST", body: formOf(draft) }).catch(async (error) => {
    // A file that has changed since it was chosen breaks the upload just as a lost connection does.
    if (!error.status) await Promise.all(Object.values(draft.chosen).flat().flatMap(({ files }) => files).map(checkUnchanged));
    throw error;
  });
  remember(job.id, copyOf(draft));
  if (becomesCurrent) setCurrentDraft(draft);
  location.hash = jobAddress(job.id);
}

const checkUnchanged = ({ path, file }) =>
  file
    .slice(0, 1)
    .arrayBuffer()
    .catch(() => Promise.reject(new Error(`\`${path}\` has changed since it was chosen. Choose it again.`)));

function formOf({ fileName, source, cases, chosen, options, label, group }) {
  const fields = {
    program: uploadOf(chosen.program) ?? (source.trim() && new File([source], fileName)),
    tests: uploadOf(chosen.tests) ?? typedTests(cases),
    reference: uploadOf(chosen.reference),
    changes: uploadOf(chosen.changes),
    options: options.trim(),
    label: label.trim(),
    group: group.trim(),
  };
  if (!fields.program) throw new Error("Type or choose a program first.");
  const form = new FormData();
  for (const [name, value] of Object.entries(fields)) if (value) form.append(name, value);
  return form;
}

/** Files side by side, named as the form numbers the tests. A blank test is skipped. */
function typedTests(cases) {
  const files = cases.flatMap(({ stdin, args, stdout }, index) => {
    if (!(stdin + args + stdout).trim()) return [];
    const parts = { in: asLines(stdin), out: asLines(stdout), ...(args.trim() && { args }) };
    return Object.entries(parts).map(([extension, text]) => ({ path: `${index + 1}.${extension}`, file: new Blob([text]) }));
  });
  return files.length > 0 && uploadOf([{ name: "tests", isFolder: true, files }]);
}

/** At a terminal, the last line would have been ended too. */
const asLines = (text) => (text === "" || text.endsWith("\n") ? text : `${text}\n`);
