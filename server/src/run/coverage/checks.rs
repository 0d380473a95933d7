//! Holds a run's coverage against the project's thresholds.

use std::collections::{BTreeSet, HashSet};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::settings::thresholds::MEASURES;
use super::{Counted, Coverage, Settings, Share};
use crate::project::{Fault, paths};

/// One threshold, with the files that it applies to. It needs no config, so the reports of shards can hold it.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Check {
    /// Where it is written.
    pub source: PathBuf,
    /// It is the same in each shard of a run.
    pub id: String,
    pub limits: [f64; 4],
    pub files: BTreeSet<PathBuf>,
    /// The name of its one file, for a threshold that each file has to reach.
    pub file_name: Option<String>,
}

impl Settings {
    /// `number` tells these settings from the run's others. `coverage` may have files that no spec has `loaded`.
    pub fn checks(&self, number: usize, coverage: &Coverage, loaded: &HashSet<PathBuf>) -> Vec<Check> {
        let mut checks = Vec::new();
        let all = self.with_reports().flat_map(|settings| settings.thresholds.iter().map(move |one| (settings, one)));
        for (index, (settings, thresholds)) in all.enumerate() {
            let is_checked = |file: &&PathBuf| {
                (loaded.contains(*file) || settings.searched.iter().any(|folder| file.starts_with(folder)))
                    && settings.matches(file)
                    && !thresholds.excluded.matches(file)
            };
            let files: BTreeSet<PathBuf> = coverage.paths().filter(is_checked).cloned().collect();
            let (source, id, limits) = (settings.file.clone(), format!("{number}.{index}"), thresholds.limits);
            let whole = Check { source, id, limits, files: BTreeSet::new(), file_name: None };
            if !thresholds.is_per_file {
                checks.push(Check { files, ..whole });
                continue;
            }
            // It has no limits of its own, and shows whether any file is checked.
            checks.push(Check { limits: [0.0; 4], files: files.clone(), ..whole.clone() });
            checks.extend(files.into_iter().map(|file| {
                let own = thresholds.overrides.iter().find(|(patterns, _)| patterns.matches(&file));
                let (limits, file_name) =
                    (own.map_or(limits, |own| own.1), Some(paths::relative(&file, &settings.root)));
                Check { limits, file_name, files: [file].into(), ..whole.clone() }
            }));
        }
        checks
    }
}

impl Check {
    /// One for each limit that `coverage` does not reach.
    pub fn shortfalls(&self, coverage: &Coverage) -> Vec<Fault> {
        let mut totals = [Share::default(); 4];
        for counts in self.files.iter().filter_map(|file| coverage.0.get(file)) {
            let [lines, functions, branches] = Counted::of(counts).shares();
            let shares = [Share::of(counts.s.values().copied()), lines, functions, branches];
            totals = std::array::from_fn(|index| totals[index] + shares[index]);
        }
        let place = self.file_name.as_ref().map(|name| format!(" in {name}")).unwrap_or_default();
        compare(totals, self.limits, &place).into_iter().map(|message| Fault::in_file(&self.source, message)).collect()
    }

    /// The same, for files whose paths `change` gives.
    pub fn moved(&self, change: impl Fn(&Path) -> PathBuf) -> Self {
        Self {
            source: change(&self.source),
            files: self.files.iter().map(|file| change(file)).collect(),
            ..self.clone()
        }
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
