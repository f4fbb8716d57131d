// The addresses of the pages. They are fragments, so that the server needs to know none of them.

export const jobAddress = (id) => `#/jobs/${id}`;

export const lineAddress = (id, file, line) => `${jobAddress(id)}?${new URLSearchParams(line ? { file, line } : { file })}`;

export const groupAddress = (group) => `#/groups?${new URLSearchParams({ name: group })}`;

/** {page, job, group, file, line}. Addresses with the same `page` differ only in a place within it. */
export function currentRoute() {
  const [path, ...query] = location.hash.slice(1).split("?");
  const parameters = new URLSearchParams(query.join("?"));
  const group = path === "/groups" ? parameters.get("name") : null;
  return {
    page: group ? groupAddress(group) : path,
    job: path.match(/^\/jobs\/([\w-]+)$/)?.[1],
    group,
    file: parameters.get("file"),
    line: Number.parseInt(parameters.get("line")) || null,
  };
}
