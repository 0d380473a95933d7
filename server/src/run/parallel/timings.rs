//! How long each spec file took when it last ran. It is a cache: a damaged one is ignored.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use crate::inputs::Store;
use crate::project::Project;
use crate::run::report::Report;

/// For a project of which nothing is known. Only the proportions matter then.
const GUESSED_MS_PER_BYTE: f64 = 0.01;

static STORED: Store<BTreeMap<PathBuf, f64>> = Store::new("timings");

/// In milliseconds.
#[derive(Default)]
pub struct Timings(BTreeMap<PathBuf, f64>);

impl Timings {
    pub fn load(project: &Project) -> Self {
        Self(STORED.get(&project.key()).map(|all| BTreeMap::clone(&all)).unwrap_or_default())
    }

    pub fn of(report: &Report) -> Self {
        let mut timings = Self::default();
        report.specs.iter().for_each(|result| timings.add(&result.spec.loaded_from, result.duration_ms));
        timings
    }

    pub fn add(&mut self, file: &Path, ms: f64) {
        match self.0.get_mut(file) {
            Some(sum) => *sum += ms,
            None => _ = self.0.insert(file.to_owned(), ms),
        }
    }

    pub fn store(self, project: &Project) {
        STORED.update(&project.key(), |all| {
            all.retain(|file, _| self.0.contains_key(file) || file.exists());
            all.extend(self.0);
        });
    }

    pub fn knows_any(&self, files: &[PathBuf]) -> bool {
        files.iter().any(|file| self.0.contains_key(file))
    }

    /// The time that each is likely to take. One that has never run is judged by its size.
    pub fn estimate(&self, files: &[PathBuf]) -> Vec<f64> {
        let sizes: Vec<f64> = files.iter().map(|file| file.metadata().map_or(0, |found| found.len()) as f64).collect();
        let time = |file: &PathBuf| self.0.get(file).copied().filter(|ms| *ms >= 0.0);
        let known = files.iter().zip(&sizes).filter_map(|(file, size)| Some((time(file)?, size)));
        let (ms, bytes) = known.fold((0.0, 0.0), |(ms, bytes), (time, size)| (ms + time, bytes + size));
        let rate = if bytes > 0.0 { ms / bytes } else { GUESSED_MS_PER_BYTE };
        // Loading takes time too.
        files.iter().zip(sizes).map(|(file, size)| time(file).unwrap_or(size * rate) + 0.1).collect()
    }
}
