// Browses the specification with Swagger UI.

import { currentKey, isKeyRemembered, noteAccepted, setKey, signOut } from "./key.js";

/** The security scheme's name in the specification. */
const SCHEME = "key";

/** Swagger UI would fill each field of the form with a made-up value: a random webhook URL, or "string" for a file. */
function blankFields(specification) {
  const form = specification.components.schemas.JobForm;
  for (const [name, field] of Object.entries(form.properties)) field.example = name === "options" ? {} : "";
  return specification;
}

/** It also sends the fields that were left blank, and a blank secret beside a webhook URL is refused. */
function withoutBlankFields(request) {
  if (!(request.body instanceof FormData)) return request;
  for (const [name, value] of [...request.body]) if (value === "") request.body.delete(name);
  return request;
}

const updateJsonSpec = (update) => (specification) => update(blankFields(specification));

/** Its Authorize and Logout buttons change the key of the other pages too. */
const authorize = (proceed) => (schemes) => {
  const key = schemes[SCHEME].value.trim();
  if (key !== currentKey()) setKey(key, { remember: isKeyRemembered() });
  return proceed(schemes);
};
const logout = () => signOut;

const swagger = SwaggerUIBundle({
  url: "../openapi.yaml",
  domNode: document.querySelector("main"),
  deepLinking: true,
  validatorUrl: null,
  defaultModelsExpandDepth: 0,
  plugins: [() => ({ statePlugins: { spec: { wrapActions: { updateJsonSpec } }, auth: { wrapActions: { authorize, logout } } } })],
  requestInterceptor: withoutBlankFields,
  responseInterceptor(response) {
    if (response.ok && response.url.includes("/v1/")) noteAccepted(currentKey());
    return response;
  },
  onComplete: () => currentKey() && swagger.preauthorizeApiKey(SCHEME, currentKey()),
});

// Reset drops the chosen files but goes on showing them, and choosing the same ones again would then do nothing.
addEventListener("click", ({ target }) => {
  const operation = target.closest(".try-out__btn.reset")?.closest(".opblock");
  for (const input of operation?.querySelectorAll("input[type=file]") ?? []) input.value = "";
});

const darkness = matchMedia("(prefers-color-scheme: dark)");
const followDarkness = () => document.documentElement.classList.toggle("dark-mode", darkness.matches);
darkness.addEventListener("change", followDarkness);
followDarkness();
