// The addresses of the pages. They are fragments, so that the server needs to know none of them.

export const jobAddress = (id) => `#/jobs/${id}`;

export const lineAddress = (id, file, line) => `${jobAddress(id)}?${new URLSearchParams(line ? { file, line } : { file })}`;

export const groupAddress = (group) => `#/groups?${new URLSearchParams({ name: group })}`;

function splitAddress() {
  const [path, ...query] = location.hash.slice(1).split("?");
  return [path || "/", new URLSearchParams(query.join("?"))];
}

/** {path, job, group, file, line}. */
export function currentRoute() {
  const [path, parameters] = splitAddress();
  return {
    path,
    job: path.match(/^\/jobs\/([\w-]+)$/)?.[1],
    group: path === "/groups" ? parameters.get("name") : null,
    file: parameters.get("file"),
    line: Number.parseInt(parameters.get("line")) || null,
  };
}

/** A list's filters are kept in its address, so that Back, a reload and a shared link show the same rows. */
export const setting = (name) => splitAddress()[1].get(name) ?? "";

/** An empty value removes its setting. */
export function changeSettings(changes) {
  const [path, parameters] = splitAddress();
  for (const [name, value] of Object.entries(changes)) {
    if (value) parameters.set(name, value);
    else parameters.delete(name);
  }
  history.replaceState(null, "", parameters.size > 0 ? `#${path}?${parameters}` : `#${path}`);
}
