//! Running ahead: a guarded worker loads what the next run will most likely load, and waits before the first text that
//! is being edited. It is used only if nothing that it has loaded has changed since.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use crate::inputs::leading_imports::{self, LeadingImport};
use crate::inputs::{CLOCK_SLACK, Digest, Fingerprint, Snapshot, folder};
use crate::instrument::probes::{Loader, Probes};
use crate::project::modules::Modules;
use crate::project::{Sources, paths};
use crate::run::page::Page;
use crate::run::protocol::{AheadJob, Job};

/// The run that a worker is to expect.
pub struct Forecast {
    pub job: Job,
    pub helpers: Vec<PathBuf>,
    /// With none, the worker serves any spec file.
    pub spec_file: Option<PathBuf>,
    pub sources: Arc<Sources>,
    pub probes: Arc<Probes>,
    /// For a tab. It runs ahead by loading this page.
    pub page: Option<Arc<Page>>,
}

impl Forecast {
    /// Whether the worker would stop where one for any spec file does.
    pub fn gains_nothing(&self) -> bool {
        match &self.page {
            Some(page) => page.is_awaited(&page.page_path()),
            None => leading(self.spec_file.as_deref(), &self.sources.being_edited, &self.sources)
                .is_some_and(|it| it.is_empty()),
        }
    }
}

/// What a waiting worker has done already.
pub struct HeadStart {
    sources: Arc<Sources>,
    pub(super) probes: Arc<Probes>,
    spec_file: Option<PathBuf>,
    imports: Option<Vec<LeadingImport>>,
    root: PathBuf,
    snapshot: Snapshot,
    /// What it has read or looked for.
    seen: Fingerprint,
    /// The saved texts of those that were unsaved. Node reads a preload from the disk.
    saved: Fingerprint,
}

impl HeadStart {
    pub fn begin(forecast: &Forecast, root: &Path) -> (Self, Arc<Sources>, AheadJob) {
        let (started_at, sources) = (SystemTime::now() - CLOCK_SLACK, Arc::new(forecast.sources.reread()));
        let (spec_file, mut being_edited) = (forecast.spec_file.clone(), sources.being_edited.clone());
        let imports = leading(spec_file.as_deref(), &being_edited, &sources);
        // Node would read the edited module before it ran any of such a helper.
        let (mut modules, edited) = (Modules::new(sources.clone()), &sources.being_edited);
        being_edited.extend(
            forecast.helpers.iter().filter(|file| leading_imports::imports_edited(file, edited, &mut modules)).cloned(),
        );
        let (mut job, probes) = (forecast.job.clone(), forecast.probes.over(&sources));
        job.name_other_texts(&sources, &probes);
        let ahead = AheadJob {
            job,
            helpers: forecast.helpers.clone(),
            spec_file: spec_file.clone(),
            imports: imports.clone(),
            being_edited,
        };
        let (snapshot, (seen, saved)) = (Snapshot::for_work_since(started_at, sources.clone()), Default::default());
        (
            Self { sources: sources.clone(), probes, spec_file, imports, root: root.to_owned(), snapshot, seen, saved },
            sources,
            ahead,
        )
    }

    pub fn note(&mut self, file: &Path) {
        let above = (!paths::is_in_node_modules(file)).then(|| folder::above(file, std::slice::from_ref(&self.root)));
        // A worker has the code in memory by now, and would not notice a new file that an import finds first.
        let around = above.into_iter().flatten().flat_map(|folder| self.snapshot.around(folder).to_vec());
        for input in Vec::from_iter(around.chain([file.to_owned()])) {
            let digest = self.snapshot.digest(&input);
            self.seen.set(input, digest);
        }
        if self.sources.is_unsaved(file) {
            self.saved.set(file.to_owned(), Digest::of(file, &Sources::default()));
        }
    }

    /// Whether a worker that started now would come to the same point with the same texts.
    pub fn holds(&self, now: &Arc<Sources>, probes: &Probes) -> bool {
        let starts_alike = |then: &Vec<LeadingImport>| {
            then.is_empty()
                || leading(self.spec_file.as_deref(), &self.sources.being_edited, now)
                    .is_some_and(|now| now.starts_with(then))
        };
        let changed = self.seen.first_change(now).or_else(|| self.saved.first_change(&Sources::default()));
        if let Some(file) = changed {
            tracing::debug!("a waiting worker is of no use, because {} has changed", file.display());
        }
        let code = |probes: &Probes, file: &Path| probes.load(file, Loader::Checking).map(|probed| probed.code.clone());
        let has_same_probes = |file: &PathBuf| code(&self.probes, file) == code(probes, file);
        changed.is_none() && self.seen.inputs().all(has_same_probes) && self.imports.as_ref().is_none_or(starts_alike)
    }
}

fn leading(spec_file: Option<&Path>, edited: &[PathBuf], sources: &Arc<Sources>) -> Option<Vec<LeadingImport>> {
    leading_imports::up_to_edited(spec_file?, edited, &mut Modules::new(sources.clone()))
}
