//! Gathers the counts of one attempt.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use oxc_coverage_instrument::FileCoverage;

use super::counts::{Counts, Mappings, Script};
use super::steps::SteppedScript;
use super::{Coverage, LineMap, Owner, Settings};
use crate::instrument::{Instrumentation, Instrumenter, Sites, countable};
use crate::project::modules::Modules;
use crate::project::source_map::SourceMap;
use crate::project::{Fault, Place, Project, Sources, has_spec_name, page_config, paths};
use crate::syntax::{Language, Text, Unit};

const TEST_FOLDERS: &[&str] = &["spec", "specs", "test", "tests", "__tests__", "node_modules", "bower_components"];

/// A script that a page has loaded, with the map that the project's build gave it.
pub struct ServedScript {
    pub code: String,
    pub file: Option<PathBuf>,
    pub map: Option<Arc<SourceMap>>,
}

impl ServedScript {
    fn map(&self, sources: &Sources) -> Option<Arc<SourceMap>> {
        self.map
            .clone()
            .or_else(|| usable(SourceMap::named_in(self.file.as_ref()?, &self.code), sources).map(Into::into))
    }
}

/// Gives the script at a URL, unless it is a package's.
type Served<'s> = &'s dyn Fn(&str) -> Option<ServedScript>;

pub struct Collector {
    root: PathBuf,
    /// The project's root, and the workspace folders around it.
    bounds: Vec<PathBuf>,
    /// Configs, helpers and spec files.
    pub excluded: HashSet<PathBuf>,
    settings: Option<Arc<Settings>>,
    pub maps_lines: bool,
    /// On Node: by its number, where in the sources each probe is.
    probes: Vec<Option<Place>>,
    /// In a page: by URL, the scripts of which some counts have been taken.
    stepped: HashMap<String, Option<SteppedScript>>,
    pub lines: LineMap,
    pub coverage: Coverage,
    pub warnings: Vec<Fault>,
}

impl Collector {
    pub fn new(
        project: &Project,
        workspace_roots: &[PathBuf],
        spec_files: Vec<PathBuf>,
        settings: Option<Arc<Settings>>,
    ) -> Self {
        Self {
            root: project.root.clone(),
            bounds: workspace_roots.iter().chain([&project.root]).cloned().collect(),
            excluded: project.configs.iter().cloned().chain(spec_files).collect(),
            settings,
            maps_lines: false,
            probes: Vec::new(),
            stepped: HashMap::new(),
            lines: LineMap::default(),
            coverage: Coverage::default(),
            warnings: Vec::new(),
        }
    }

    pub fn is_subject(&self, file: &Path) -> bool {
        if let Some(settings) = &self.settings
            && (settings.is_complete || !settings.includes(file))
        {
            return Language::of(file).is_some() && settings.includes(file);
        }
        let Some(inside) = [&self.root].into_iter().chain(&self.bounds).find_map(|root| file.strip_prefix(root).ok())
        else {
            return false;
        };
        let is_in_tests =
            inside.with_extension("").iter().any(|name| TEST_FOLDERS.iter().any(|folder| name == *folder));
        let is_boot = || paths::name_of(file).starts_with("boot") && file.with_file_name("jasmine.js").is_file();
        let is_jasmine = || page_config::role(file) != page_config::Role::Other || is_boot();
        Language::of(file).is_some()
            && !(self.excluded.contains(file) || has_spec_name(file) || is_in_tests || is_jasmine())
    }

    /// For Node: the code to run in place of `code`, which a loader may have compiled from `file`.
    pub fn pad(
        &mut self,
        file: &Path,
        code: &str,
        instrumenter: &mut Instrumenter,
        modules: &Modules,
    ) -> Option<String> {
        let may_be_compiled = || code.contains("sourceMappingURL=") && !self.excluded.contains(file);
        let first_probe = (self.maps_lines && !self.excluded.contains(file)).then_some(self.probes.len());
        let code = Some(code).filter(|_| self.is_subject(file) || may_be_compiled())?;
        let padded = instrumenter.apply(Instrumentation::Padding { first_probe }, file, code)?;
        if first_probe.is_some() {
            let (named, text, own) =
                (usable(SourceMap::named_in(file, code), &modules.sources), Text::new(code), Arc::<Path>::from(file));
            let map = named.as_ref().or(modules.compiled_map(file));
            for position in padded.probes.into_iter().map(|offset| text.position(offset, Unit::Utf16)) {
                let place = map.map_or(Some(Place { file: own.clone(), position }), |map| map.original(position));
                place.iter().for_each(|place| self.lines.follow(&place.file));
                self.probes.push(place);
            }
        }
        Some(padded.code)
    }

    pub fn add_probes(&mut self, probes: &[usize], owner: Owner) {
        for place in probes.iter().filter_map(|&probe| self.probes.get(probe)?.as_ref()) {
            self.lines.add(&place.file, place.position.line, &owner);
        }
    }

    /// For a file that no run has loaded.
    pub fn add_unloaded(&mut self, file: &Path, sources: &Sources) {
        match sources.peek(file).map(|document| countable(file, &document.text().to_string())) {
            Ok(Ok(counts)) => self.coverage.add(file.to_owned(), counts),
            Ok(Err(why)) => self.leave_out(file, why),
            Err(error) => self.leave_out(file, error),
        }
    }

    pub fn add_instrumented(&mut self, files: HashMap<PathBuf, FileCoverage>, sources: &Sources) {
        for (file, counted) in files {
            let code = text_of(&file, sources).unwrap_or_default();
            match usable(SourceMap::named_in(&file, &code), sources) {
                Some(map) => self.add_mapped(&Counts::from_instrumented(&counted, &code), &map, sources),
                None => self.coverage.add(file, counted),
            }
        }
    }

    /// Angular's direct build counts the files that its builder would, but for those that the settings exclude.
    pub fn add_from_build(&mut self, mut counted: Coverage) {
        counted.0.retain(|file, _| self.settings.as_ref().is_none_or(|settings| settings.includes(file)));
        self.coverage.absorb(counted);
    }

    pub fn add_from_node(&mut self, script: &Script, modules: &Modules) {
        let file = paths::canonical(&paths::from_file_url(&script.url).unwrap_or_else(|| script.url.clone().into()));
        let script = &script.unpadded();
        let (code, sources) = (&script.source, &modules.sources);
        match usable(SourceMap::named_in(&file, code), sources).as_ref().or(modules.compiled_map(&file)) {
            Some(map) => self.add_mapped(&Counts::from_v8(script, code), map, sources),
            None => self.add_plain(script, code, &file, sources),
        }
    }

    /// The counts of a page since they were last taken.
    pub fn add_step(&mut self, scripts: &[Script], owner: Owner, served: Served, sources: &Sources) {
        for script in scripts {
            if !self.stepped.contains_key(&script.url) {
                let stepped = served(&script.url).map(|served| self.start_steps(&served, sources));
                self.stepped.insert(script.url.clone(), stepped);
            }
            if let Some(Some(stepped)) = self.stepped.get_mut(&script.url) {
                stepped.add(script, |file, line| self.lines.add(file, line, &owner));
            }
        }
    }

    fn start_steps(&mut self, served: &ServedScript, sources: &Sources) -> SteppedScript {
        let (map, own) = (served.map(sources), served.file.as_deref().filter(|file| self.is_subject(file)));
        let mapped = map.as_ref().map(|map| map.by_source(&|file| self.is_subject(file))).unwrap_or_default();
        let parts = mapped.iter().map(|(&file, mappings)| (file, Some(&mappings[..])));
        let parts = parts.chain(own.filter(|_| map.is_none()).map(|file| (file, None)));
        let parts: Vec<_> =
            parts.filter_map(|(file, mappings)| Some((file.into(), text_of(file, sources)?, mappings))).collect();
        parts.iter().for_each(|(file, ..)| self.lines.follow(file));
        SteppedScript::new(&served.code, parts)
    }

    /// The last counts of a page.
    pub fn add_from_browser(&mut self, mut scripts: Vec<Script>, served: Served, sources: &Sources) {
        if !self.stepped.is_empty() {
            self.add_step(&scripts, None, served, sources);
            let total = |(url, stepped): (String, Option<SteppedScript>)| {
                let mut total = stepped?.total();
                total.url = url;
                Some(total)
            };
            scripts = self.stepped.drain().filter_map(total).collect();
        }
        for (script, served) in scripts.iter().filter_map(|script| Some((script, served(&script.url)?))) {
            match (served.map(sources), &served.file) {
                (Some(map), _) => self.add_mapped(&Counts::from_v8(script, &served.code), &map, sources),
                (None, Some(file)) => self.add_plain(script, &served.code, file, sources),
                (None, None) => {}
            }
        }
    }

    fn add_plain(&mut self, script: &Script, code: &str, file: &Path, sources: &Sources) {
        let Some(text) = self.is_subject(file).then(|| text_of(file, sources)).flatten() else { return };
        if text == code.trim_start_matches('\u{feff}') {
            self.add_source(&Counts::from_v8(script, code), file, None, sources);
        } else if let Some(cropped) = script.cropped_to(&text) {
            self.add_source(&Counts::from_v8(&cropped, &text), file, None, sources);
        } else {
            self.leave_out(file, "what ran is not its text, and has no source map");
        }
    }

    fn add_mapped(&mut self, counts: &Counts, map: &SourceMap, sources: &Sources) {
        for (file, mappings) in map.by_source(&|file| self.is_subject(file)) {
            self.add_source(counts, file, Some(&mappings), sources);
        }
    }

    fn add_source(&mut self, counts: &Counts, file: &Path, mappings: Mappings, sources: &Sources) {
        let Some(code) = text_of(file, sources) else { return };
        match countable(file, &code) {
            Ok(mut counted) => {
                counts.fill(&mut counted, &Text::new(&code), &Sites::of(file, &code), mappings);
                self.coverage.add(file.to_owned(), counted);
            }
            Err(why) => self.leave_out(file, why),
        }
    }

    fn leave_out(&mut self, file: &Path, why: impl std::fmt::Display) {
        self.warnings.push(Fault::in_file(file, format!("This file is left out of the coverage: {why}.")));
    }
}

fn text_of(file: &Path, sources: &Sources) -> Option<String> {
    Some(sources.document(file).ok()?.text().to_string())
}

/// A published file may name a map whose sources were not published.
fn usable(map: Option<SourceMap>, sources: &Sources) -> Option<SourceMap> {
    map.filter(|map| map.sources().any(|file| sources.is_file(file)))
}
