// A place to drop or choose one upload: a file, several files or a folder.

import { count, fill, h } from "./dom.js";
import { tar } from "./tar.js";

const VERSION_CONTROL = /(^|\/)\.(git|hg|svn)(\/|$)/;

/** Returns {element, upload}; `upload()` gives a File, or null while nothing is chosen. */
export function picker(title, help, { oneFile = false } = {}) {
  let upload = null;
  const status = h("p.muted", { "aria-live": "polite" }, help);

  function choose(files, folder) {
    files = files.filter(({ path }) => !VERSION_CONTROL.test(path));
    if (files.length === 0) return;
    const isAlone = files.length === 1 && !folder;
    upload = isAlone ? files[0].file : new File([tar(files)], `${folder ?? "files"}.tar`);
    const kilobytes = Math.ceil(files.reduce((sum, { file }) => sum + file.size, 0) / 1000);
    const name = isAlone ? upload.name : [folder && `${folder}/`, count(files.length, "file")].filter(Boolean).join(", ");
    fill(status, h("strong", name), ` ${kilobytes.toLocaleString("en")} kB`);
    element.classList.add("chosen");
  }

  function chooser(label, attributes) {
    const onchange = ({ target }) => {
      const files = [...target.files].map((file) => ({ path: file.webkitRelativePath || file.name, file }));
      choose(...withoutTopFolder(files));
    };
    const input = h("input.unseen", { type: "file", "aria-label": `${title}: ${label}`, onchange, ...attributes });
    return h("label.button.small", label, input);
  }

  async function ondrop({ dataTransfer }) {
    element.classList.remove("over");
    const dropped = [...dataTransfer.items].filter((item) => item.kind === "file");
    const files = dropped.map((item) => {
      const entry = item.webkitGetAsEntry();
      const file = item.getAsFile();
      return entry?.isDirectory ? filesUnder(entry) : { path: file.name, file };
    });
    choose(...withoutTopFolder((await Promise.all(files)).flat()));
  }

  const choosers = oneFile
    ? chooser("Choose a file")
    : [chooser("Choose files", { multiple: true }), chooser("Choose a folder", { webkitdirectory: true })];
  const element = h(
    "div.picker",
    {
      role: "group",
      "aria-label": title,
      ondragover: () => element.classList.add("over"),
      ondragleave: () => element.classList.remove("over"),
      ondrop,
    },
    h("h2", title),
    status,
    h("div.row", choosers),
  );
  return { element, upload: () => upload };
}

/** The files, relative to the folder that holds them all, and its name, if there is one. */
function withoutTopFolder(files) {
  const top = files[0]?.path.split("/")[0];
  if (!files.every(({ path }) => path.startsWith(`${top}/`))) return [files];
  return [files.map(({ path, file }) => ({ path: path.slice(top.length + 1), file })), top];
}

async function filesUnder(entry) {
  if (VERSION_CONTROL.test(entry.name)) return [];
  if (entry.isFile) return [{ path: entry.fullPath.slice(1), file: await new Promise((...end) => entry.file(...end)) }];
  const reader = entry.createReader();
  const nextBatch = () => new Promise((...end) => reader.readEntries(...end));
  const children = [];
  for (let batch = await nextBatch(); batch.length > 0; batch = await nextBatch()) children.push(...batch);
  return (await Promise.all(children.map(filesUnder))).flat();
}
