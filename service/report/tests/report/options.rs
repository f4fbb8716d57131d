use minthint_report::{Failure, Options, Solver};
use proptest::prelude::*;
use serde_json::{Value, json};

fn refusal(text: &str) -> String {
    let failure = Options::parse(text).expect_err(text);
    assert_eq!(failure.code, Failure::BAD_OPTIONS);
    failure.message
}

fn known_keys() -> Vec<String> {
    json!(Options::default())
        .as_object()
        .unwrap()
        .keys()
        .cloned()
        .chain(["case", "env"].map(String::from))
        .collect()
}

#[test]
fn blank_text_and_nulls_mean_the_defaults() {
    for text in [
        "",
        " \n",
        "{}",
        r#"{"verify": null, "cflags": null, "thresholds": {"simple": null}}"#,
    ] {
        assert_eq!(Options::parse(text), Ok(Options::default()), "{text}");
    }
}

#[test]
fn a_file_reads_alike_however_it_was_saved() {
    let text = "\u{feff}{\r\n\"solver\": \"klee\", \"suspects\": [\"größe.c\"]}\r\n";
    let expected = Options {
        solver: Solver::Klee,
        suspects: vec!["größe.c".into()],
        ..Options::default()
    };
    let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
    for bytes in [text.as_bytes(), &little, &big] {
        assert_eq!(Options::parse_bytes(bytes).as_ref(), Ok(&expected));
    }
}

#[test]
fn a_key_that_is_near_to_none_gets_them_all_and_no_guess() {
    let message = refusal(r#"{"jobs": 4}"#);
    assert!(
        message.contains("`cflags`") && message.contains("`verify`") && !message.contains("mean"),
        "{message}"
    );
}

#[test]
fn an_unknown_key_names_the_nearest_one() {
    for (text, nearest) in [
        (r#"{"verfy": true}"#, "verify"),
        (r#"{"CFLAGS": []}"#, "cflags"),
        (r#"{"timeout": 3}"#, "timeout_seconds"),
        (r#"{"expressionSize": 3}"#, "expression_size"),
        (r#"{"thresholds": {"simpel": 0.5}}"#, "thresholds.simple"),
        (r#"{"compound": 0.5}"#, "thresholds.compound"),
    ] {
        assert!(
            refusal(text).ends_with(&format!("did you mean `{nearest}`?")),
            "{}",
            refusal(text)
        );
    }
}

#[test]
fn a_bad_value_names_its_key_and_what_is_allowed() {
    for (text, expected) in [
        (
            r#"{"statements": 0}"#,
            "`statements` must be from 1 to 1000, not 0",
        ),
        (
            r#"{"statements": -1}"#,
            "`statements`: invalid value: integer `-1`, expected a whole number",
        ),
        (
            r#"{"expression_size": 99}"#,
            "`expression_size` must be from 1 to",
        ),
        (
            r#"{"thresholds": {"partial": 1.5}}"#,
            "`thresholds.partial` must be from 0 to 1",
        ),
        (r#"{"thresholds": [0.1]}"#, "`thresholds` must be an object"),
        (r#"{"tolerance": -0.1}"#, "`tolerance` must be 0 or more"),
        (r#"{"cflags": "-O2"}"#, "`cflags` must be a list of strings"),
        (
            r#"{"solver": "z3"}"#,
            "`solver`: unknown value `z3`, expected one of `auto`, `native`, `klee`",
        ),
        (r#"{"build": "a\u0000"}"#, "`build` holds a NUL"),
        (r#"{"case": " "}"#, "`case` holds an empty string"),
        (r#"{"env": ["A=1"]}"#, "`env` must be an object"),
        (
            r#"{"env": {"A": 1}}"#,
            "`env.A`: invalid type: integer `1`, expected a string",
        ),
        (r#"{"env": {"A=B": ""}}"#, "`A=B` cannot name a variable"),
        (r#"{"env": {"": ""}}"#, "`` cannot name a variable"),
        (r#"{"env": {"A": "\u0000"}}"#, "`env.A` holds a NUL"),
        ("[]", "must be a JSON object"),
        ("{verify: false}", "line 1 column 2"),
    ] {
        assert!(refusal(text).contains(expected), "{}", refusal(text));
    }
}

#[test]
fn a_case_and_variables_are_kept_and_written_only_when_set() {
    let given = json!({"case": "parse.c:12", "env": {"CFLAGS": "-O1 -g", "_empty": ""}});
    let written = json!(Options::parse(&given.to_string()).unwrap());
    assert_eq!(
        [&written["case"], &written["env"]],
        [&given["case"], &given["env"]]
    );
    let defaults = json!(Options::default());
    assert_eq!([defaults.get("case"), defaults.get("env")], [None, None]);
}

#[test]
fn huge_and_deep_options_are_refused() {
    assert!(refusal(&" ".repeat(Options::MAX_BYTES + 1)).contains("limit of 64 KiB"));
    assert!(refusal(&"[".repeat(50_000)).contains("recursion limit"));
}

fn any_value() -> impl Strategy<Value = Value> {
    let leaf = prop_oneof![
        Just(Value::Null),
        any::<bool>().prop_map(Value::from),
        (-2..20).prop_map(Value::from),
        (-8..16).prop_map(|eighths| json!(f64::from(eighths) / 8.0)),
        "(klee|exact|.{0,4})".prop_map(Value::from),
    ];
    leaf.prop_recursive(2, 6, 3, |inner| {
        prop_oneof![
            prop::collection::vec(inner.clone(), 0..3).prop_map(Value::from),
            ("(simple|partial|x)", inner).prop_map(|(key, value)| json!({key: value})),
        ]
    })
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn any_value_is_kept_or_refused_by_name(key in prop::sample::select(known_keys()), value in any_value()) {
        match Options::parse(&json!({&key: value}).to_string()) {
            Ok(options) => prop_assert_eq!(Options::parse(&json!(options).to_string()), Ok(options)),
            Err(failure) => prop_assert!(failure.message.contains(&key), "{}", failure),
        }
    }

    #[test]
    fn a_key_with_a_letter_missing_is_recognized(
        key in prop::sample::select(known_keys()),
        place in any::<prop::sample::Index>(),
    ) {
        let mut misspelt = key.clone();
        misspelt.remove(place.index(key.len()));
        let expected = format!("did you mean `{key}`?");
        let message = refusal(&json!({misspelt: 1}).to_string());
        prop_assert!(message.ends_with(&expected), "{}", message);
    }

    #[test]
    fn arbitrary_bytes_are_read_or_refused_as_bad_options(bytes in any::<Vec<u8>>()) {
        prop_assert!(Options::parse_bytes(&bytes).err().is_none_or(|failure| failure.is_unusable_input()));
    }
}
