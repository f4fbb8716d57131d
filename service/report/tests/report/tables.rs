use minthint_report::{Correlations, Transformer};
use serde_json::{from_value, json};

#[test]
fn a_transformers_text_is_never_a_formula_and_its_numbers_stay_numbers() {
    let row = json!({"test": "=SUM(A1)", "origin": "native", "state": [-3, null], "actual": 0, "expected": -1.5, "weight": 2});
    let transformer: Transformer =
        from_value(json!({"statement": 1, "columns": ["-n", "f(a, \"b\")"], "rows": [row]}))
            .unwrap();
    let expected = "test,origin,'-n,\"f(a, \"\"b\"\")\",actual,expected,weight\n'=SUM(A1),native,-3,,0,-1.5,2\n";
    assert_eq!(String::from_utf8(transformer.to_csv()).unwrap(), expected);
}

#[test]
fn correlations_carry_each_leading_expressions_row_of_the_matrix() {
    let ranked = |name| json!({"expression": name, "likelihood": 0.5, "partial_likelihood": 0.25, "in_statement": false});
    let correlations: Correlations = from_value(json!({
        "statement": 1,
        "expressions": [ranked("+a"), ranked("b")],
        "labels": ["expected", "+a"],
        "matrix": [[1, -0.5], [-0.5, 1]],
    }))
    .unwrap();
    let expected = "expression,likelihood,partial_likelihood,in_statement,expected,'+a\n\
                    '+a,0.5,0.25,false,-0.5,1\nb,0.5,0.25,false,,\n";
    assert_eq!(String::from_utf8(correlations.to_csv()).unwrap(), expected);
}
