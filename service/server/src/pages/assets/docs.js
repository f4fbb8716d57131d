// Browses the specification with Swagger UI.

/** Swagger UI would fill each text field of the form with a made-up value, such as a random webhook URL. */
function blankOptionalFields(specification) {
  const form = specification.components.schemas.JobForm;
  for (const [name, field] of Object.entries(form.properties)) {
    if (form.required.includes(name) || field.format === "binary") continue;
    field.example = name === "options" ? {} : "";
  }
  return specification;
}

/** It also sends the fields that were left blank, and a blank secret beside a webhook URL is refused. */
function withoutBlankFields(request) {
  if (!(request.body instanceof FormData)) return request;
  for (const [name, value] of [...request.body]) if (value === "") request.body.delete(name);
  return request;
}

const updateJsonSpec = (update) => (specification) => update(blankOptionalFields(specification));

SwaggerUIBundle({
  url: "../openapi.yaml",
  domNode: document.querySelector("main"),
  deepLinking: true,
  validatorUrl: null,
  defaultModelsExpandDepth: 0,
  plugins: [() => ({ statePlugins: { spec: { wrapActions: { updateJsonSpec } } } })],
  requestInterceptor: withoutBlankFields,
});

const darkness = matchMedia("(prefers-color-scheme: dark)");
const followDarkness = () => document.documentElement.classList.toggle("dark-mode", darkness.matches);
darkness.addEventListener("change", followDarkness);
followDarkness();
