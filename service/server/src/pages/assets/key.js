// The user's API key, which the pages and `/docs` share. What a tab holds belongs to one key, and goes with it.

const PREFIX = "minthint-";
const KEY = `${PREFIX}key`;
/** The key that the server last accepted from this tab. A mistyped key never gets here, so it costs no work. */
const TAB_OWNER = `${PREFIX}owner`;
const signOutButton = document.querySelector("#sign-out");

export const currentKey = () => sessionStorage.getItem(KEY) ?? localStorage.getItem(KEY);

export const isKeyRemembered = () => localStorage.getItem(KEY) !== null;

export const hasOwner = () => sessionStorage.getItem(TAB_OWNER) !== null;

export const noteAccepted = (key) => key && key === currentKey() && sessionStorage.setItem(TAB_OWNER, key);

/** An empty key removes the old one. Returns false if the page is being loaded afresh for another user. */
export function setKey(key, { remember }) {
  sessionStorage.removeItem(KEY);
  // Other tabs watch this one, and must not see a key go that stays.
  if (!key || !remember) localStorage.removeItem(KEY);
  if (key) (remember ? localStorage : sessionStorage).setItem(KEY, key);
  return keepIfSameOwner();
}

export function signOut() {
  if (!confirm("Sign out? This tab forgets the key, and all that was typed in it.")) return;
  sessionStorage.removeItem(KEY);
  localStorage.removeItem(KEY);
  // The address may name a job, a group or a search.
  history.replaceState(null, "", location.pathname);
  forgetAll();
}

function keepIfSameOwner() {
  signOutButton.hidden = currentKey() === null;
  if (!hasOwner() || sessionStorage.getItem(TAB_OWNER) === currentKey()) return true;
  forgetAll();
  return false;
}

/** Loading afresh drops all that is in memory or on its way from the server. */
function forgetAll() {
  for (const name of Object.keys(sessionStorage)) if (name.startsWith(PREFIX) && name !== KEY) sessionStorage.removeItem(name);
  document.body.hidden = true;
  location.reload();
}

signOutButton.addEventListener("click", signOut);
// Another tab may change a remembered key.
addEventListener("storage", keepIfSameOwner);
// Back may bring a page out of the browser's memory after its key has gone.
let keyWhenLeft = null;
addEventListener("pagehide", () => (keyWhenLeft = currentKey()));
addEventListener("pageshow", ({ persisted }) => persisted && keyWhenLeft !== currentKey() && location.reload());
keepIfSameOwner();
