// A place to drop or choose the files and folders of one upload. Each choice adds to those before.

import { count, fill, h, problem } from "./dom.js";
import { withEntries } from "./uploads.js";

const VERSION_CONTROL = /(^|\/)\.(git|hg|svn)(\/|$)/;
const LISTED_ENTRIES = 12;

/** `typing` is what shows while nothing is chosen. `changed` gets each new list of entries. */
export function picker({ title, help, entries, changed, typing = null, oneFile = false }) {
  const status = h("div.stack", { "aria-live": "polite" });

  function show() {
    element.classList.toggle("chosen", entries.length > 0);
    if (typing) typing.hidden = entries.length > 0;
    if (entries.length === 0) return fill(status, h("p.muted", help));
    const files = entries.flatMap((entry) => entry.files);
    const kilobytes = Math.ceil(files.reduce((sum, { file }) => sum + file.size, 0) / 1000);
    const unlisted = entries.length - LISTED_ENTRIES;
    const clear = h("button.link", { type: "button", onclick: () => remove(entries) }, "Remove all");
    fill(
      status,
      h("p.muted", `${count(files.length, "file")}, ${kilobytes.toLocaleString("en")} kB `, entries.length > 1 && clear),
      h("div.row", entries.slice(0, LISTED_ENTRIES).map(chip), unlisted > 0 && h("span.muted", `and ${unlisted} more`)),
    );
  }

  function chip(entry) {
    const attributes = { type: "button", "aria-label": `Remove ${entry.name}`, onclick: () => remove([entry]) };
    return h("span.chip", entry.isFolder ? `${entry.name}/` : entry.name, h("button.remove", attributes, "×"));
  }

  function update(now) {
    changed((entries = now));
    show();
  }

  function remove(unwanted) {
    update(entries.filter((entry) => !unwanted.includes(entry)));
    element.querySelector("input[type=file]").focus();
  }

  function add(files) {
    const added = entriesOf(files.filter(({ path }) => !VERSION_CONTROL.test(path)));
    if (added.length > 0) update(oneFile ? added.slice(0, 1) : withEntries(entries, added));
  }

  function chooser(label, attributes) {
    const onchange = ({ target }) => {
      add([...target.files].map((file) => ({ path: file.webkitRelativePath || file.name, file })));
      // Otherwise choosing the same file again, after editing it, would go unnoticed.
      target.value = "";
    };
    const input = h("input.unseen", { type: "file", "aria-label": `${title}: ${label}`, onchange, ...attributes });
    return h("label.button.small", label, input);
  }

  function ondrop({ dataTransfer }) {
    element.classList.remove("over");
    const dropped = [...dataTransfer.items].filter((item) => item.kind === "file");
    const files = dropped.map((item) => {
      const entry = item.webkitGetAsEntry();
      const file = item.getAsFile();
      return entry?.isDirectory ? filesUnder(entry) : { path: file.name, file };
    });
    Promise.all(files).then(
      (found) => add(found.flat()),
      (error) => status.append(problem({ message: `The folder cannot be read: ${error.message}` })),
    );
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
    h("div.row.spread", h("h2", title), h("div.row", choosers)),
    status,
    typing,
  );
  show();
  return element;
}

/** An entry for each file and each folder at the top. */
function entriesOf(files) {
  return [...Map.groupBy(files, ({ path }) => path.split("/")[0])].map(([name, inside]) => {
    const isFolder = inside[0].path !== name;
    const relative = ({ path, file }) => ({ path: isFolder ? path.slice(name.length + 1) : path, file });
    return { name, isFolder, files: inside.map(relative) };
  });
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
