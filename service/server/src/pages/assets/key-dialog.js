// The dialog that asks for the API key.

import { currentKey, hasOwner, isKeyRemembered, setKey } from "./key.js";

const dialog = document.querySelector("#key-dialog");
const fields = dialog.querySelector("form").elements;
let asking = null;

/** Resolves to whether the user saved a key. Requests that are refused together share one dialog. */
export function askForKey({ refused = false } = {}) {
  asking ??= new Promise((resolve) => {
    document.querySelector("#key-problem").hidden = !refused;
    document.querySelector("#key-warning").hidden = !hasOwner();
    fields.key.value = refused ? "" : (currentKey() ?? "");
    fields.remember.checked = isKeyRemembered();
    dialog.returnValue = "cancel";
    dialog.addEventListener("close", () => resolve(save()), { once: true });
    dialog.showModal();
  });
  return asking;
}

/** False after a change of user too: the former user's requests must not be repeated with the new key. */
function save() {
  asking = null;
  return dialog.returnValue === "save" && setKey(fields.key.value.trim(), { remember: fields.remember.checked });
}
