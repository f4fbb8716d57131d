//! The specification's description of a submission, with the rules that `submit` and `Options` enforce.

use std::ops::RangeInclusive;

use minthint_report::{MAX_LABEL_CHARS, Options};
use serde_json::json;
use utoipa::openapi::schema::{ArrayItems, SchemaType};
use utoipa::openapi::{
    Array, Components, Object, ObjectBuilder, OneOfBuilder, RefOr, Schema, Type,
};
use utoipa::{Number, ToSchema};

/// Not blank, and without NUL.
const USABLE_TEXT: &str = r"^[^\x00]*[^\s\x00][^\x00]*$";
const WITHOUT_NUL: &str = r"^[^\x00]*$";

/// Each upload is a tar (plain, gz, bz2, xz or zst), a zip, or one file.
#[derive(serde::Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[expect(dead_code, reason = "it describes the form, which is read as a stream")]
pub struct JobForm {
    /// The C program that fails: one `.c` file, or an archive of a folder or a repository.
    #[schema(format = Binary, min_length = 1)]
    program: String,
    /// Its tests: a `tests.json`, or an archive of files such as `1.in` and `1.out`. Without them, the
    /// project's own are found and run.
    #[schema(format = Binary, nullable = false)]
    tests: Option<String>,
    /// A program known to be right, which supplies the expected output of tests that state none.
    #[schema(format = Binary, nullable = false)]
    reference: Option<String>,
    /// A unified diff, such as a pull request's.
    #[schema(format = Binary, nullable = false)]
    changes: Option<String>,
    #[schema(nullable = false)]
    options: Option<Options>,
    /// A name for the job in lists, such as a student's or a branch's.
    #[schema(nullable = false)]
    label: Option<String>,
    /// A name that jobs share to be listed together, such as an assignment's.
    #[schema(nullable = false)]
    group: Option<String>,
    /// Where to send a `WebhookEvent` when the job ends. At most 2,048 bytes.
    #[schema(nullable = false, format = "uri", pattern = "^https?://[A-Za-z0-9\\[]")]
    webhook_url: Option<String>,
    /// `whsec_` and the base64 of 24 to 64 random bytes. Without it, the webhook is not signed.
    #[schema(
        nullable = false,
        pattern = "^(whsec_)?(([A-Za-z0-9+/]{4}){8,21}([A-Za-z0-9+/]{2}==)?|([A-Za-z0-9+/]{4}){8,20}[A-Za-z0-9+/]{3}=)$"
    )]
    webhook_secret: Option<String>,
}

/// Adds the rules that the types do not state.
pub fn constrain(components: &mut Components) {
    let form = object(components.schemas.get_mut("JobForm"));
    let needs_url = json!({"webhook_secret": ["webhook_url"]});
    form.extensions
        .get_or_insert_default()
        .insert("dependentRequired".to_owned(), needs_url);
    for field in ["label", "group"] {
        let label = object(form.properties.get_mut(field));
        label.max_length = Some(MAX_LABEL_CHARS);
        label.pattern = Some(WITHOUT_NUL.to_owned());
    }

    for threshold in object(components.schemas.get_mut("Thresholds"))
        .properties
        .values_mut()
    {
        bound(object(Some(threshold)), 0..=1);
        allow_null(threshold);
    }
    let options = &mut object(components.schemas.get_mut("Options")).properties;
    let narrow = |range: RangeInclusive<u64>| *range.start() as usize..=*range.end() as usize;
    bound(object(options.get_mut("statements")), Options::STATEMENTS);
    bound(
        object(options.get_mut("expression_size")),
        Options::EXPRESSION_SIZE,
    );
    bound(
        object(options.get_mut("test_timeout_ms")),
        narrow(Options::TEST_TIMEOUT_MS),
    );
    bound(
        object(options.get_mut("timeout_seconds")),
        narrow(Options::TIMEOUT_SECONDS),
    );
    object(options.get_mut("tolerance")).minimum = Some(Number::UInt(0));
    for key in [
        "build",
        "executable",
        "cflags",
        "test",
        "test_code",
        "case",
        "suspects",
    ] {
        object(options.get_mut(key)).pattern = Some(USABLE_TEXT.to_owned());
    }
    let text_like = |pattern| {
        ObjectBuilder::new()
            .schema_type(Type::String)
            .pattern(Some(pattern))
    };
    let variables = object(options.get_mut("env"));
    // openapi-python-client cannot take an object as a default, and would leave out the whole form.
    variables.default = None;
    variables.property_names = Some(Box::new(text_like(Options::VARIABLE_NAME).build().into()));
    variables.additional_properties = Some(Box::new(text_like(WITHOUT_NUL).into()));
    options.values_mut().for_each(allow_null);
}

/// An option that is null has its default.
fn allow_null(schema: &mut RefOr<Schema>) {
    match schema {
        RefOr::T(
            Schema::Object(Object { schema_type, .. }) | Schema::Array(Array { schema_type, .. }),
        ) => {
            if let SchemaType::Type(only) = schema_type {
                *schema_type = SchemaType::from_iter([only.clone(), Type::Null]);
            }
        }
        RefOr::Ref(named) => {
            let either = OneOfBuilder::new()
                .item(named.clone())
                .item(Object::with_type(Type::Null));
            *schema = RefOr::T(Schema::OneOf(either.build()));
        }
        RefOr::T(_) => {}
    }
}

/// A schema, or the schema of its items.
fn object(schema: Option<&mut RefOr<Schema>>) -> &mut Object {
    match schema {
        Some(RefOr::T(Schema::Object(object))) => object,
        Some(RefOr::T(Schema::Array(array))) => match &mut array.items {
            ArrayItems::RefOrSchema(items) => object(Some(items)),
            _ => panic!("a list in the form's schema has no items"),
        },
        _ => panic!("the form's schema has changed shape"),
    }
}

fn bound(number: &mut Object, range: RangeInclusive<usize>) {
    number.minimum = Some((*range.start()).into());
    number.maximum = Some((*range.end()).into());
}
