// The user's API key, and the dialog that asks for it.

const NAME = "minthint-key";
const dialog = document.querySelector("#key-dialog");
const fields = dialog.querySelector("form").elements;
let asking = null;

export const currentKey = () => sessionStorage.getItem(NAME) ?? localStorage.getItem(NAME);

/** Resolves to whether the user saved a key. Requests that are refused together share one dialog. */
export function askForKey({ refused = false } = {}) {
  asking ??= new Promise((resolve) => {
    document.querySelector("#key-problem").hidden = !refused;
    fields.key.value = refused ? "" : (currentKey() ?? "");
    fields.remember.checked = localStorage.getItem(NAME) !== null;
    dialog.returnValue = "cancel";
    dialog.addEventListener("close", () => resolve(save()), { once: true });
    dialog.showModal();
  });
  return asking;
}

function save() {
  asking = null;
  if (dialog.returnValue !== "save") return false;
  sessionStorage.removeItem(NAME);
  localStorage.removeItem(NAME);
  const key = fields.key.value.trim();
  if (key) (fields.remember.checked ? localStorage : sessionStorage).setItem(NAME, key);
  return true;
}
