// Turns a draft into the form that the API takes. What cannot work is refused here, in the words of the page.

import { uploadOf } from "./uploads.js";

const SOURCE_FILE = /\.[ch]$/i;
const SHELL_WORDS = /^(?:[^'"\\]|\\.|\\$|'[^']*'|"(?:[^"\\]|\\.)*")*$/;

export const isBlank = ({ stdin, args, stdout, expectsNothing }) => !expectsNothing && !(stdin + args + stdout).trim();

export const hasTests = ({ cases, chosen }) => chosen.tests.length > 0 || !cases.every(isBlank);

/** Only the server can find a project's tests, but a typed program or a few ordinary C files surely have none. */
export const mayBringTests = ({ chosen }) =>
  chosen.program.some(({ name, isFolder }) => isFolder || !SOURCE_FILE.test(name) || /test/i.test(name));

export function formOf(draft) {
  const { fileName, source, chosen, options, label, group } = draft;
  const program = uploadOf(chosen.program) ?? (source.trim() && new File([source], fileName));
  if (!program) throw new Error("Type or choose a program first.");
  const fields = {
    program,
    tests: testsOf(draft),
    reference: uploadOf(chosen.reference),
    changes: uploadOf(chosen.changes),
    options: options.trim(),
    label: label.trim(),
    group: group.trim(),
  };
  const form = new FormData();
  for (const [name, value] of Object.entries(fields)) if (value) form.append(name, value);
  return form;
}

function testsOf(draft) {
  if (mayBringTests(draft) && draft.usesOwnTests) return null;
  if (hasTests(draft)) return uploadOf(draft.chosen.tests) ?? typedTests(draft);
  const hasTestCommand = /"test"\s*:/.test(draft.options);
  if (mayBringTests(draft) || hasTestCommand) return null;
  throw new Error("There is no test yet. Type an input and the output that it should give, or choose test files.");
}

/** A manifest whose tests are numbered as in the form. A blank test is skipped. */
function typedTests({ cases, chosen }) {
  const tests = cases.flatMap((test, index) => (isBlank(test) ? [] : [manifestEntry(test, index + 1, chosen.reference.length > 0)]));
  return new File([JSON.stringify({ tests })], "typed tests");
}

function manifestEntry({ stdin, args, stdout, expectsNothing }, number, hasReference) {
  if (!SHELL_WORDS.test(args)) throw new Error(`The arguments of test ${number} have a quote that is never closed.`);
  const statesOutput = stdout.trim() !== "" || expectsNothing;
  if (!statesOutput && !hasReference) {
    throw new Error(`Test ${number} has no expected output. Type it, tick “Expect no output”, or add a reference that prints it.`);
  }
  return { name: String(number), args, stdin: asLines(stdin), stdout: statesOutput ? asLines(stdout) : null };
}

/** At a terminal, the last line would have been ended too. */
const asLines = (text) => (text === "" || text.endsWith("\n") ? text : `${text}\n`);
