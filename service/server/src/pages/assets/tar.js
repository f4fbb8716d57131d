// Packs loose files into the one archive that the API takes.

const BLOCK = 512;
const NAME_LENGTH = 100;
/** As the first entry's owner, tells the engine that the archive has no wrapping folder. */
const FOLDER_MARK = "minthint-folder";
const encode = (text) => new TextEncoder().encode(text);
const padding = (size) => new Uint8Array((BLOCK - (size % BLOCK)) % BLOCK);

/** `files` is a list of {path, file}. Their contents are not read until the upload. */
export function tar(files) {
  const parts = [header(encode("./"), "5", 0)];
  for (const { path, file } of files) {
    const name = encode(path);
    if (name.length > NAME_LENGTH) parts.push(header(encode("././@LongLink"), "L", name.length), name, padding(name.length));
    parts.push(header(name, "0", file.size), file, padding(file.size));
  }
  return new Blob([...parts, new Uint8Array(2 * BLOCK)]);
}

function header(name, type, size) {
  const block = new Uint8Array(BLOCK);
  const put = (offset, text) => block.set(encode(text), offset);
  const octal = (number, digits) => number.toString(8).padStart(digits, "0");
  block.set(name.subarray(0, NAME_LENGTH));
  // Browsers hide permissions, and a script among the files must be able to run.
  put(100, octal(0o755, 7));
  for (const owner of [108, 116]) put(owner, octal(0, 7));
  put(124, octal(size, 11));
  put(136, octal(0, 11));
  put(148, " ".repeat(8));
  put(156, type);
  put(257, "ustar  ");
  put(265, FOLDER_MARK);
  put(148, `${octal(block.reduce((sum, byte) => sum + byte), 6)}\0`);
  return block;
}
