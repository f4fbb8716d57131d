//! `json`: the result itself.

use serde::Serialize;

use crate::Analysis;

pub fn render(analysis: &Analysis) -> Vec<u8> {
    pretty(&analysis.report)
}

pub fn pretty(value: &impl Serialize) -> Vec<u8> {
    let mut bytes = serde_json::to_vec_pretty(value).expect("results have only string keys");
    bytes.push(b'\n');
    bytes
}
