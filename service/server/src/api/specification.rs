//! The OpenAPI document.

use std::sync::LazyLock;

use axum::Router;
use axum::routing::get;
use minthint_report::Format;
use serde_json::{Value, json};
use utoipa::OpenApi;
use utoipa::PartialSchema;
use utoipa::openapi::path::{HttpMethod, OperationBuilder, ParameterBuilder, ParameterIn};
use utoipa::openapi::request_body::RequestBodyBuilder;
use utoipa::openapi::security::{Http, HttpAuthScheme, SecurityScheme};
use utoipa::openapi::{Content, PathItem, PathsBuilder, Ref, RefOr, Required, Response};

use super::problem::{MEDIA_TYPE, Problem};
use super::result::{JSON, typed};
use super::{Operations, form_schema, job_routes};
use crate::webhook::WebhookEvent;

#[derive(OpenApi)]
#[openapi(
    info(
        title = "MintHint",
        description = "Submit a failing C program with its tests, and get ranked hints and verified patches.\n\n\
            Send your API key as `Authorization: Bearer KEY`. A server on loopback needs none until its first \
            key is created.",
        license(name = "MIT", identifier = "MIT"),
    ),
    security(("key" = [])),
    components(schemas(Problem, Format, WebhookEvent)),
    tags(
        (name = "jobs", description = "Submitting jobs and following them"),
        (name = "results", description = "What a job found, and the evidence"),
        (name = "operations", description = "Health and metrics"),
    ),
)]
struct Outline;

pub fn router() -> Router {
    static YAML: LazyLock<String> = LazyLock::new(specification_yaml);
    Router::new().route(
        "/openapi.yaml",
        get(async || typed("application/yaml", YAML.clone().into_bytes())),
    )
}

/// The contents of `openapi.yaml`.
fn specification_yaml() -> String {
    let mut document = Outline::openapi();
    document.info.contact = None;
    document.merge(job_routes().into_openapi());
    document.merge(Operations::routes().into_openapi());
    document.webhooks = Some(PathsBuilder::new().path("job_ended", webhook()).build());
    let key = SecurityScheme::Http(Http::new(HttpAuthScheme::Bearer));
    let components = document.components.get_or_insert_default();
    components.add_security_scheme("key", key);
    form_schema::constrain(components);

    let paths = document.paths.paths.values_mut();
    let operations = paths
        .flat_map(|path| [&mut path.get, &mut path.post, &mut path.delete])
        .flatten();
    for response in operations.flat_map(|operation| operation.responses.responses.values_mut()) {
        if let Some(json) = content(response, JSON) {
            illustrate(json);
        }
        // Most problems recur on many routes, so each is written out once.
        if let Some(name) = content(response, MEDIA_TYPE).and_then(shared_name) {
            let reference = Ref::from_response_name(&name).into();
            components
                .responses
                .insert(name, std::mem::replace(response, reference));
        }
    }
    document
        .to_yaml()
        .expect("the document has only string keys")
}

fn content<'a>(response: &'a mut RefOr<Response>, media_type: &str) -> Option<&'a mut Content> {
    let RefOr::T(response) = response else {
        return None;
    };
    let RefOr::T(content) = response.content.get_mut(media_type)? else {
        return None;
    };
    Some(content)
}

/// A name for a problem response: its codes, joined by `_or_`. `None` if it has more than three.
fn shared_name(problems: &mut Content) -> Option<String> {
    let codes: Vec<_> = problems.examples.keys().map(String::as_str).collect();
    (codes.len() <= 3).then(|| codes.join("_or_"))
}

fn illustrate(content: &mut Content) {
    if let Some(RefOr::Ref(schema)) = &content.schema {
        content.example = schema.ref_location.rsplit('/').next().map(example);
    }
}

/// An example of the schema with this name. All the examples describe the same job.
pub fn example(schema: &str) -> Value {
    let examples: Value =
        serde_json::from_str(include_str!("examples.json")).expect("the examples are JSON");
    let part = schema.to_lowercase();
    match schema {
        "JobPage" => json!({"jobs": [examples["Job"]], "next": null}),
        "JsonResult" => examples["Report"].clone(),
        "Hints" | "Patches" | "Localization" | "Statements" => {
            json!({&part: examples["Report"][&part]})
        }
        _ => examples
            .get(schema)
            .unwrap_or_else(|| panic!("examples.json lacks {schema}"))
            .clone(),
    }
}

fn webhook() -> PathItem {
    let mut content = Content::new(Some(Ref::from_schema_name("WebhookEvent")));
    illustrate(&mut content);
    let header = |name, required, description| {
        let parameter = ParameterBuilder::new()
            .name(name)
            .parameter_in(ParameterIn::Header)
            .required(required);
        parameter
            .description(Some(description))
            .schema(Some(String::schema()))
            .build()
    };
    let body = RequestBodyBuilder::new()
        .content(JSON, content)
        .required(Some(Required::True));
    let operation = OperationBuilder::new()
        .operation_id(Some("job_ended"))
        .summary(Some("A job ended"))
        .description(Some(
            "Sent to the job's `webhook_url`, as in the Standard Webhooks specification.",
        ))
        .securities(Some([]))
        .parameter(header(
            "webhook-id",
            Required::True,
            "The same on every attempt",
        ))
        .parameter(header(
            "webhook-timestamp",
            Required::True,
            "When this attempt was made, in Unix seconds",
        ))
        .parameter(header(
            "webhook-signature",
            Required::False,
            "`v1,` and the HMAC, if the job has a secret",
        ))
        .request_body(Some(body.build()))
        .response("2XX", Response::new("Delivered"))
        .response("410", Response::new("Not delivered, and not tried again"))
        .response(
            "default",
            Response::new("Tried again later, and no sooner than `Retry-After`"),
        );
    PathItem::new(HttpMethod::Post, operation)
}

#[cfg(test)]
mod tests {
    use minthint_report::{Correlations, Report};
    use serde::Serialize;
    use serde::de::DeserializeOwned;

    use super::*;
    use crate::store::job::Job;

    #[test]
    fn the_examples_have_exactly_the_fields_of_their_types() {
        fn check<T: Serialize + DeserializeOwned>(schema: &str) {
            assert_eq!(
                json!(serde_json::from_value::<T>(example(schema)).unwrap()),
                example(schema)
            );
        }
        check::<Job>("Job");
        check::<Report>("Report");
        check::<Correlations>("Correlations");
        check::<WebhookEvent>("WebhookEvent");
    }
}
