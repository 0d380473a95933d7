//! The least coverage that a project accepts.

use serde_json::Value;

use super::{Patterns, Unreadable};

/// As the tools name them.
pub const MEASURES: [&str; 4] = ["statements", "lines", "functions", "branches"];

pub struct Thresholds {
    /// For each of `MEASURES`: a percentage or, below 0, how many may be uncovered.
    pub limits: [f64; 4],
    pub is_per_file: bool,
    pub excluded: Patterns,
    /// The first that matches a file takes the place of `limits`.
    pub overrides: Vec<(Patterns, [f64; 4])>,
}

/// The numbers of a config, with `usual` for those that it lacks.
pub fn limits(config: &Value, usual: [f64; 4]) -> Result<[f64; 4], Unreadable> {
    let mut limits = usual;
    for (name, limit) in MEASURES.iter().zip(&mut limits).filter(|(name, _)| !config[name].is_null()) {
        let number = config[name].as_f64().or_else(|| config[name].as_str()?.parse().ok());
        *limit = number
            .filter(|number| *number <= 100.0)
            .ok_or_else(|| Unreadable::Limit { name, found: config[name].clone() })?;
    }
    Ok(limits)
}
