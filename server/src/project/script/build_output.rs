//! The output that a script builds before it runs Jasmine, and whether that is older than its sources.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::{Call, Step};
use crate::project::files::lookalike::has_spec_name;
use crate::project::files::{entries, paths};
use crate::project::modules::tsconfig::{TsConfig, config_at};
use crate::syntax::Language;

/// Programs that turn sources into what specs load.
const BUILDERS: &[&str] = &[
    "babel",
    "browserify",
    "buble",
    "coffee",
    "esbuild",
    "grunt",
    "gulp",
    "make",
    "microbundle",
    "ngc",
    "parcel",
    "rolldown",
    "rollup",
    "sucrase",
    "swc",
    "tsdown",
    "tshy",
    "tsup",
    "unbuild",
    "vite",
    "webpack",
];
const OUTPUT_FOLDERS: &[&str] =
    &["dist", "build", "out", "lib", "output", "built", "compiled", "out-tsc", "tmp", ".tmp"];

/// What one call of `tsc` compiles.
#[derive(Default)]
pub struct Compilation {
    /// Each source by its output, which need not exist.
    pub sources: HashMap<PathBuf, PathBuf>,
    /// An output is missing, or older than its source.
    pub is_stale: bool,
    /// The sources, configs, declarations and data that it reads.
    pub inputs: Vec<PathBuf>,
    pub outputs: Vec<PathBuf>,
}

/// `None` if the step is no call of `tsc`, or writes no JavaScript.
pub fn compilation(step: &Step) -> Option<Compilation> {
    let at = step.words.iter().position(|word| matches!(word.program(), "tsc" | "tsgo" | "ttsc" | "tspc"))?;
    let arguments: Vec<&str> = step.words[at + 1..].iter().map(|word| &*word.text).collect();
    let position =
        |names: &[&str]| arguments.iter().position(|word| names.iter().any(|name| word.eq_ignore_ascii_case(name)));
    let value = |names: &[&str]| Some(paths::canonical(&step.folder.join(arguments.get(position(names)? + 1)?)));
    let writes_nothing = position(&["--noEmit", "--emitDeclarationOnly", "--clean", "--watch", "-w", "--version"]);
    if writes_nothing.is_some_and(|at| arguments.get(at + 1) != Some(&"false")) {
        return None;
    }
    let builds = position(&["-b", "--build"]).is_some();
    let operands = arguments.iter().filter(|word| !word.starts_with('-')).map(|word| step.folder.join(word));
    let mut waiting: Vec<PathBuf> = match value(&["-p", "--project"]) {
        Some(path) => vec![config_at(&path)],
        None if builds => operands.map(|path| config_at(&path)).collect(),
        // With files in place of a config, only `tsc` knows what it reads.
        None if arguments.iter().any(|word| is_typescript(Path::new(word))) => {
            return Some(Compilation { is_stale: true, ..Compilation::default() });
        }
        None => Vec::new(),
    };
    if waiting.is_empty() {
        waiting.extend(step.folder.ancestors().map(|folder| folder.join("tsconfig.json")).find(|file| file.is_file()));
    }
    let (mut found, mut seen) = (None, HashSet::new());
    while let Some(file) = waiting.pop() {
        let config = TsConfig::read(&file);
        if builds && seen.insert(file) {
            waiting.extend(config.references());
        }
        let is_silent = ["noEmit", "emitDeclarationOnly"].iter().any(|name| *config.option(name) == true);
        if !is_silent || writes_nothing.is_some() {
            let option = |flag: &str| value(&[flag]).or_else(|| config.path_option(&flag[2..]));
            let places =
                Places { out_dir: option("--outDir"), out_file: option("--outFile"), root: option("--rootDir") };
            found.get_or_insert_with(Compilation::default).add(&config, &places);
        }
    }
    found
}

struct Places {
    out_dir: Option<PathBuf>,
    out_file: Option<PathBuf>,
    root: Option<PathBuf>,
}

impl Compilation {
    fn add(&mut self, config: &TsConfig, places: &Places) {
        let is_source = |file: &PathBuf| {
            let is_output = places.out_dir.as_ref().is_some_and(|out| file.starts_with(out) && out != config.folder());
            let is_allowed =
                *config.option("allowJs") == true && places.out_dir.is_some() && Language::of(file).is_some();
            !is_output && (is_typescript(file) || (is_allowed && !paths::name_of(file).contains(".d.")))
        };
        let (named, others): (Vec<PathBuf>, Vec<PathBuf>) = config.named_files().into_iter().partition(is_source);
        let Some(first) = named.first() else { return };
        let output_of = |file: &Path, root: &Path| {
            let moved = |out: &PathBuf| Some(out.join(file.strip_prefix(root).ok()?));
            let ending = paths::extension_of(file).replace("ts", "js").replace('x', "");
            Some(places.out_dir.as_ref().map_or_else(|| Some(file.to_owned()), moved)?.with_extension(ending))
        };
        // With no `rootDir`, the root is the folder that all sources share, also those that are only imported. From
        // TypeScript 6 it is the config's. So take the one under which the output lies.
        let shared = first.ancestors().skip(1).filter(|folder| named.iter().all(|file| file.starts_with(folder)));
        let usual = Some(config.folder()).filter(|_| config.is_for_version_6() || *config.option("composite") == true);
        let mut roots = places.root.as_deref().into_iter().chain(usual).chain(shared);
        let has_output = |root: &&Path| named.iter().any(|file| output_of(file, root).is_some_and(|out| out.is_file()));
        let Some(root) = roots.clone().find(has_output).or_else(|| roots.next()) else { return };

        let has_output = |file: &PathBuf| output_of(file, root).is_some_and(|out| out != *file && out.is_file());
        let (data, imported): (Vec<PathBuf>, Vec<PathBuf>) = entries(root)
            .map(ignore::DirEntry::into_path)
            .filter(|file| (is_source(file) || paths::extension_of(file) == "json") && has_output(file))
            .partition(|file| !is_source(file));
        let declarations = others.into_iter().filter(|file| paths::name_of(file).contains(".d."));
        self.inputs.extend(config.files().map(Path::to_owned).chain(declarations).chain(data));
        let set_up_at = config.files().filter_map(modified).max();
        for source in named.iter().cloned().chain(imported) {
            let Some(output) = places.out_file.clone().or_else(|| output_of(&source, root)) else { continue };
            self.is_stale |= modified(&output) < modified(&source).max(set_up_at);
            self.inputs.push(source.clone());
            self.outputs.push(output.clone());
            if places.out_file.is_none() {
                self.sources.insert(output, source);
            }
        }
    }
}

fn is_typescript(file: &Path) -> bool {
    matches!(paths::extension_of(file), "ts" | "tsx" | "mts" | "cts") && !paths::name_of(file).contains(".d.")
}

fn modified(file: &Path) -> Option<SystemTime> {
    file.metadata().ok()?.modified().ok()
}

/// The steps before `call` that build. `with_tsc` says whether those of `tsc` count.
pub fn builds(call: &Call, with_tsc: bool) -> Vec<&Step> {
    let has_word =
        |step: &Step, parts: &[&str]| step.words.iter().any(|word| parts.iter().any(|part| word.text.contains(part)));
    let is_build = |step: &&Step| match step.program() {
        "tsc" => with_tsc && !has_word(step, &["noEmit"]),
        "node" | "sh" | "bash" => has_word(step, &["build", "compile", "bundle"]),
        program => BUILDERS.contains(&program) && !has_word(step, &["lint", "hint"]),
    };
    call.before.iter().filter(is_build).collect()
}

/// Whether a step that follows `tsc` may do more than check or print.
pub fn may_change_output(step: &Step) -> bool {
    let only_looks = ["tsc", "echo", "true", "exit", "prettier", "standard", "xo", "jshint"].contains(&step.program());
    !only_looks && !step.text().contains("lint")
}

/// Of the files that a run has `loaded`, a built one that is older than a source, and that source.
/// A build tool's config is code, so what it reads and writes is judged by the names of folders, and by `.gitignore`.
pub fn outdated<'l>(package: &Path, steps: &[&Step], loaded: &'l [PathBuf]) -> Option<(&'l Path, PathBuf)> {
    let is_javascript =
        |file: &&PathBuf| Language::of(file) == Some(Language::JavaScript) && !paths::is_in_node_modules(file);
    loaded.iter().find(is_javascript)?;
    let tracked: HashSet<PathBuf> = entries(package).map(ignore::DirEntry::into_path).collect();
    let named: Vec<PathBuf> = steps.iter().flat_map(|step| outputs_named_by(step)).collect();
    let is_built = |file: &Path| {
        let top = file.strip_prefix(package).ok().and_then(|inside| inside.iter().next());
        // `lib` holds sources, unless another folder does.
        let is_output_folder =
            |name: &str| OUTPUT_FOLDERS.contains(&name) && (name != "lib" || package.join("src").is_dir());
        top.is_some_and(|top| is_output_folder(&top.to_string_lossy()) || !tracked.contains(file))
            || named.iter().any(|output| file.starts_with(output))
            || ["ts", "coffee"]
                .iter()
                .any(|ending| paths::extension_of(file) == "js" && file.with_extension(ending).is_file())
    };
    let built = loaded.iter().filter(is_javascript).map(PathBuf::as_path).filter(|file| is_built(file));
    let (built_at, output) = built.filter_map(|file| Some((modified(file)?, file))).max()?;
    let is_code = |file: &Path| Language::of(file).is_some() || matches!(paths::extension_of(file), "coffee" | "vue");
    // A spec that runs as it is needs no build.
    let are_specs_built = loaded.iter().any(|file| has_spec_name(file) && is_built(file));
    let is_plain_spec = |file: &Path| has_spec_name(file) && !are_specs_built;
    let is_source =
        |file: &&PathBuf| is_code(file) && !is_built(file) && !loaded.contains(file) && !is_plain_spec(file);
    let (changed_at, source) =
        tracked.iter().filter(is_source).filter_map(|file| Some((modified(file)?, file))).max()?;
    (changed_at > built_at).then(|| (output, source.clone()))
}

fn outputs_named_by(step: &Step) -> Vec<PathBuf> {
    let words: Vec<&str> = step.words.iter().flat_map(|word| word.text.split('=')).collect();
    let is_flag = |word: &str| matches!(word, "-o" | "-d") || word.starts_with("--out");
    words.windows(2).filter(|pair| is_flag(pair[0])).map(|pair| paths::canonical(&step.folder.join(pair[1]))).collect()
}
