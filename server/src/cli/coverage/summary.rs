//! The totals, as Istanbul's reporters `text-summary` and `json-summary` give them.

use serde_json::{Map, Value, json};

use super::File;
use crate::run::coverage::Share;

const KINDS: [&str; 4] = ["statements", "branches", "functions", "lines"];

pub fn text(files: &[File]) -> String {
    let row = |(kind, share): (&str, Share)| {
        let name = kind[..1].to_uppercase() + &kind[1..];
        format!("{name:<13}: {}% ( {}/{} )\n", percent(share), share.covered, share.total)
    };
    KINDS.into_iter().zip(totals(files)).map(row).collect()
}

pub fn json(files: &[File]) -> String {
    let entry = |shares: [Share; 4]| {
        let of = |share: Share| json!({ "total": share.total, "covered": share.covered, "skipped": 0, "pct": percent(share) });
        Value::Object(KINDS.into_iter().map(String::from).zip(shares.map(of)).collect())
    };
    let each = files.iter().map(|file| (file.path.to_string_lossy().into_owned(), entry(shares(file))));
    Value::Object(Map::from_iter([("total".into(), entry(totals(files)))].into_iter().chain(each))).to_string() + "\n"
}

/// In the order of `KINDS`.
fn shares(file: &File) -> [Share; 4] {
    let [lines, functions, branches] = file.counted.shares();
    [file.counted.statements, branches, functions, lines]
}

fn totals(files: &[File]) -> [Share; 4] {
    files
        .iter()
        .map(shares)
        .fold([Share::default(); 4], |sum, more| std::array::from_fn(|index| sum[index] + more[index]))
}

/// Rounded down to two places.
fn percent(Share { covered, total }: Share) -> f64 {
    (covered * 10_000).checked_div(total).map_or(100.0, |parts| parts as f64 / 100.0)
}
