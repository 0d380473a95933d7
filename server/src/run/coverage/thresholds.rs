//! The least coverage that a project accepts.

use std::path::Path;

use serde_json::Value;

use super::settings::Patterns;
use super::{Counted, Coverage, Settings, Share};
use crate::project::{Fault, paths};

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
pub fn limits(config: &Value, usual: [f64; 4]) -> Result<[f64; 4], String> {
    let mut limits = usual;
    for (name, limit) in MEASURES.iter().zip(&mut limits).filter(|(name, _)| !config[name].is_null()) {
        let number = config[name].as_f64().or_else(|| config[name].as_str()?.parse().ok());
        *limit = number
            .filter(|number| *number <= 100.0)
            .ok_or(format!("\"{name}\" must be a number up to 100, but is {}", config[name]))?;
    }
    Ok(limits)
}

impl Settings {
    /// One for each threshold that `coverage` does not reach.
    pub fn shortfalls(&self, coverage: &Coverage) -> Vec<Fault> {
        let mut messages = Vec::new();
        for thresholds in &self.thresholds {
            let is_checked = |file: &Path| self.includes(file) && !thresholds.excluded.matches(file);
            let mut totals = [Share::default(); 4];
            for (file, counts) in coverage.0.iter().filter(|(file, _)| is_checked(file)) {
                let [lines, functions, branches] = Counted::of(counts).shares();
                let shares = [Share::of(counts.s.values().copied()), lines, functions, branches];
                totals = std::array::from_fn(|index| totals[index] + shares[index]);
                if thresholds.is_per_file {
                    let own = thresholds.overrides.iter().find(|(patterns, _)| patterns.matches(file));
                    let limits = own.map_or(thresholds.limits, |(_, limits)| *limits);
                    messages.extend(compare(shares, limits, &format!(" in {}", paths::relative(file, &self.root))));
                }
            }
            if !thresholds.is_per_file {
                messages.extend(compare(totals, thresholds.limits, ""));
            }
        }
        messages.into_iter().map(|message| Fault::in_file(&self.file, message)).collect()
    }
}

fn compare(shares: [Share; 4], limits: [f64; 4], place: &str) -> Vec<String> {
    let shortfall = |((name, Share { covered, total }), limit): ((&str, Share), f64)| {
        // Istanbul rounds down to hundredths.
        let percent = (covered * 10_000).checked_div(total).map_or(100.0, |hundredths| hundredths as f64 / 100.0);
        match total - covered {
            missed if limit < 0.0 && missed as f64 > -limit => {
                Some(format!("{missed} {name} are not covered{place}, and the threshold allows {}.", -limit))
            }
            _ => (percent < limit)
                .then(|| format!("The coverage of {name}{place} is {percent}%, below the threshold of {limit}%.")),
        }
    };
    MEASURES.into_iter().zip(shares).zip(limits).filter_map(shortfall).collect()
}
