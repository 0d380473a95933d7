//! Running ahead: a guarded worker loads what the next run will most likely load, and waits before the first text that
//! is being edited. It is used only if nothing that it has loaded has changed since.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use crate::project::leading_imports::{self, LeadingImport};
use crate::project::modules::Modules;
use crate::project::{Sources, changed_at, paths};
use crate::run::page::Page;
use crate::run::protocol::{AheadJob, Job};

/// The kernel stamps files by a clock that runs this far behind.
const CLOCK_SLACK: Duration = Duration::from_millis(10);

/// The run that a worker is to expect.
pub struct Forecast {
    pub job: Job,
    pub helpers: Vec<PathBuf>,
    /// With none, the worker serves any spec file.
    pub spec_file: Option<PathBuf>,
    pub sources: Arc<Sources>,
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
    spec_file: Option<PathBuf>,
    imports: Option<Vec<LeadingImport>>,
    started_at: SystemTime,
    /// Each file that it has read or looked for, and whether it was there.
    seen: HashMap<PathBuf, bool>,
}

impl HeadStart {
    pub fn begin(forecast: &Forecast) -> (Self, Arc<Sources>, AheadJob) {
        let (started_at, sources) = (SystemTime::now() - CLOCK_SLACK, Arc::new(forecast.sources.reread()));
        let (spec_file, mut being_edited) = (forecast.spec_file.clone(), sources.being_edited.clone());
        let imports = leading(spec_file.as_deref(), &being_edited, &sources);
        // Node would read the edited module before it ran any of such a helper.
        let (mut modules, edited) = (Modules::new(sources.clone()), &sources.being_edited);
        being_edited.extend(
            forecast.helpers.iter().filter(|file| leading_imports::imports_edited(file, edited, &mut modules)).cloned(),
        );
        let job = Job { unsaved: sources.unsaved().into_iter().map(Path::to_owned).collect(), ..forecast.job.clone() };
        let ahead = AheadJob {
            job,
            helpers: forecast.helpers.clone(),
            spec_file: spec_file.clone(),
            imports: imports.clone(),
            being_edited,
        };
        (Self { sources: sources.clone(), spec_file, imports, started_at, seen: HashMap::new() }, sources, ahead)
    }

    pub fn note(&mut self, file: &Path) {
        if self.seen.insert(file.to_owned(), file.exists()).is_some() || paths::is_in_node_modules(file) {
            return;
        }
        // A new `a.js` would take the place of `a.json`, `a.ts` or `a/index.js`.
        let stem = if paths::name_of(file).starts_with("index.") { paths::folder_of(file) } else { file };
        for rival in ["js", "ts"].map(|ending| stem.with_extension(ending)).into_iter().filter(|rival| !rival.exists())
        {
            self.seen.insert(rival, false);
        }
    }

    /// Whether a worker that started now would come to the same point with the same texts.
    pub fn holds(&self, now: &Arc<Sources>) -> bool {
        let edited: Vec<_> = self.sources.differences(now).collect();
        let is_as_it_was = |(file, &was_there): (&PathBuf, &bool)| match file.metadata() {
            Ok(found) => was_there && changed_at(&found).is_some_and(|time| time < self.started_at),
            Err(_) => !was_there,
        };
        let starts_alike = |then: &Vec<LeadingImport>| {
            then.is_empty()
                || leading(self.spec_file.as_deref(), &self.sources.being_edited, now)
                    .is_some_and(|now| now.starts_with(then))
        };
        let changed = self.seen.iter().find(|&seen| edited.contains(&seen.0) || !is_as_it_was(seen));
        if let Some((file, _)) = changed {
            tracing::debug!("a waiting worker is of no use, because {} has changed", file.display());
        }
        changed.is_none() && self.imports.as_ref().is_none_or(starts_alike)
    }
}

fn leading(spec_file: Option<&Path>, edited: &[PathBuf], sources: &Arc<Sources>) -> Option<Vec<LeadingImport>> {
    leading_imports::up_to_edited(spec_file?, edited, &mut Modules::new(sources.clone()))
}
