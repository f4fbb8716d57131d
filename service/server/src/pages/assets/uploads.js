// What was chosen for one field of the form: a list of entries, each {name, isFolder, files: [{path, file}]}.

import { tar } from "./tar.js";

const ARCHIVE = /\.(zip|tar|tgz|tbz2?|txz|tzst|gz|bz2|xz|zst)$/i;

export const isArchive = (entry) => !entry.isFolder && ARCHIVE.test(entry.name);

/** A new entry replaces one of its name. An archive stands alone, since nothing inside another is unpacked. */
export function withEntries(entries, added) {
  if (added.some(isArchive)) return added;
  return [...entries.filter((entry) => !isArchive(entry) && added.every(({ name }) => name !== entry.name)), ...added];
}

/** The path that a result has for a file: a lone folder is the root. */
export const pathInResult = (entries, entry, path) => (entry.isFolder && entries.length > 1 ? `${entry.name}/${path}` : path);

/** The one file to send, or null. */
export function uploadOf(entries) {
  if (entries.length === 0) return null;
  if (entries.length === 1 && !entries[0].isFolder) return entries[0].files[0].file;
  const files = entries.flatMap((entry) => entry.files.map(({ path, file }) => ({ path: pathInResult(entries, entry, path), file })));
  // The server tells an archive by its content, so it can go by the name that the user knows.
  return new File([tar(files)], entries.length === 1 ? entries[0].name : `${entries[0].name} and ${entries.length - 1} more`);
}

/** Fails unless the file is UTF-8. */
export const textOf = async (file) => new TextDecoder("utf-8", { fatal: true }).decode(await file.arrayBuffer());
