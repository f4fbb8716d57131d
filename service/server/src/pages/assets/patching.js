// Applies a patch to the copy of a program that this tab holds. Files on disk stay as they are.

import { pathInResult, textOf } from "./uploads.js";

export function canPatch({ fileName, chosen: { program } }, patch) {
  const chosenPaths = program.flatMap((entry) => entry.files.map(({ path }) => pathInResult(program, entry, path)));
  const paths = program.length > 0 ? chosenPaths : [fileName];
  return !patch.diff_base64 && patch.edits.every(({ file }) => paths.includes(file));
}

/** A new draft. `texts` has each file as the job saw it. */
export async function patched(draft, patch, texts) {
  const { program } = draft.chosen;
  if (program.length === 0) return { ...draft, source: edited(texts.get(draft.fileName), patch.edits) };

  async function patchFile(entry, { path, file }) {
    const name = pathInResult(program, entry, path);
    const edits = patch.edits.filter((edit) => edit.file === name);
    if (edits.length === 0) return { path, file };
    const text = await textOf(file).catch(() => null);
    // The job has read no-break spaces as ordinary ones.
    const isSame = text !== null && withPlainSpaces(text) === withPlainSpaces(texts.get(name));
    if (!isSame) throw new Error(`\`${name}\` has changed or is not UTF-8. Download the patch instead.`);
    return { path, file: new File([edited(texts.get(name), edits)], file.name) };
  }
  const patchEntry = async (entry) => ({ ...entry, files: await Promise.all(entry.files.map((file) => patchFile(entry, file))) });
  return { ...draft, chosen: { ...draft.chosen, program: await Promise.all(program.map(patchEntry)) } };
}

const withPlainSpaces = (text) => text.replace(/[\s\u200b\u2060]/g, " ");

function edited(text, edits) {
  const lines = text.split(/(?<=\n)/);
  for (const { line, end_line, replacement } of edits.toReversed()) lines.splice(line - 1, end_line - line + 1, replacement);
  return lines.join("");
}
