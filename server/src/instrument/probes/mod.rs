//! Probes: calls that are put into a source before any loader sees it, and tell what the code does as it runs.
//! `js/harness/probes.js` answers them.
//!
//! Each module imports only those that are listed after it.

mod steps;

mod values;

mod expression;

mod unchecked;

mod writer;

mod survey;

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use survey::Survey;
pub use writer::Site;
use writer::Writer;

use super::insertions::Shifts;
use crate::project::modules::needs_transform;
use crate::project::{Place, Sources, cache, encoding};
use crate::syntax::{Document, Language, Span, Text, Unit};

/// A larger file is most likely a bundle or a library.
const MAX_FILE_BYTES: usize = 1 << 20;

/// What is to be found out in one file.
#[derive(Clone, Debug, PartialEq)]
pub enum Wanted {
    /// The values that its comments ask for, and those of these selections.
    Marks(Vec<Span>),
    /// The values of the variable at this offset.
    Variable(usize),
    /// The values of an expression just before a zero-based line.
    Expression {
        line: u32,
        code: String,
    },
    /// Which statements are reached.
    Lines,
    Steps,
}

/// Whether the tool that loads a file may check its types.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Loader {
    Plain,
    Checking,
}

/// Why a file gets no probes. The text follows "because".
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum Obstacle {
    #[error("it is neither JavaScript nor TypeScript")]
    Language,
    #[error("it cannot be read")]
    Unreadable,
    #[error("it is not in UTF-8")]
    Encoding,
    #[error("it is larger than the limit of {} MiB", MAX_FILE_BYTES >> 20)]
    TooLarge,
    #[error("it is a compiler's output")]
    Compiled,
    #[error("it has a syntax error")]
    Syntax,
    #[error("no code runs at that place")]
    NoPlace,
}

/// A file with its probes.
pub struct Probed {
    pub file: Arc<Path>,
    pub code: String,
    /// What the probes refer to by their numbers.
    pub sites: Vec<Site>,
    pub original: Arc<Document>,
    edited: Text,
    shifts: Shifts,
}

impl Probed {
    pub fn place(&self, site: &Site) -> Place {
        Place { file: self.file.clone(), position: self.original.text().position(site.span.start, Unit::Utf16) }
    }
}

type ByName = HashMap<(String, Loader), Result<Arc<Probed>, Obstacle>>;

/// The probes of one run. A file is rewritten when it is first loaded.
#[derive(Default)]
pub struct Probes {
    wanted: HashMap<PathBuf, Wanted>,
    sources: Arc<Sources>,
    /// By the name that a file's probes know it by.
    loaded: Mutex<ByName>,
}

impl std::fmt::Debug for Probes {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.wanted.fmt(f)
    }
}

impl Probes {
    pub fn new(wanted: impl IntoIterator<Item = (PathBuf, Wanted)>, sources: &Arc<Sources>) -> Arc<Self> {
        Arc::new(Self { wanted: wanted.into_iter().collect(), sources: sources.clone(), loaded: Mutex::default() })
    }

    /// The same, for the texts of a later moment.
    pub fn over(&self, sources: &Arc<Sources>) -> Arc<Self> {
        Self::new(self.wanted.clone(), sources)
    }

    pub fn is_empty(&self) -> bool {
        self.wanted.is_empty()
    }

    pub fn files(&self) -> impl Iterator<Item = &PathBuf> {
        self.wanted.keys()
    }

    /// The code that is to run in place of `file`.
    pub fn load(&self, file: &Path, loader: Loader) -> Option<Arc<Probed>> {
        let wanted = self.wanted.get(file)?;
        let make = || rewrite(file, &self.sources, wanted, loader).map(Arc::new);
        self.loaded.lock().unwrap().entry((name_of(file), loader)).or_insert_with(make).clone().ok()
    }

    /// For a tool that was offered all files, and has taken only these.
    pub fn unload_all_but(&self, taken: &[PathBuf]) {
        let is_taken = |probed: &Arc<Probed>| taken.iter().any(|file| *file == *probed.file);
        self.loaded.lock().unwrap().retain(|_, probed| probed.as_ref().is_ok_and(is_taken));
    }

    /// Whether a runtime has been given the file with its probes.
    pub fn has_loaded(&self, file: &Path) -> bool {
        [Loader::Plain, Loader::Checking].into_iter().any(|loader| self.named(&name_of(file), loader).is_some())
    }

    /// The files that were loaded without their probes, though they have code that runs.
    pub fn left_out(&self) -> BTreeMap<PathBuf, Obstacle> {
        let loaded = self.loaded.lock().unwrap();
        let obstacle = |file: &PathBuf| {
            let found =
                [Loader::Plain, Loader::Checking].into_iter().find_map(|loader| loaded.get(&(name_of(file), loader)));
            Some((file.clone(), found?.clone().err().filter(|why| *why != Obstacle::NoPlace)?))
        };
        self.files().filter_map(obstacle).collect()
    }

    /// The file that a probe has named.
    pub fn named(&self, name: &str, loader: Loader) -> Option<Arc<Probed>> {
        self.loaded.lock().unwrap().get(&(name.to_owned(), loader))?.clone().ok()
    }

    /// Where a place in the code that ran is in the user's text.
    pub fn original(&self, place: Place, loader: Loader) -> Place {
        let probed = self.wanted.get(&*place.file).and_then(|_| self.named(&name_of(&place.file), loader));
        let Some(Probed { original, edited, shifts, .. }) = probed.as_deref() else { return place };
        let offset = shifts.offset_before(edited.offset(place.position, Unit::Utf16));
        Place { position: original.text().position(offset, Unit::Utf16), ..place }
    }
}

/// It is the same in every run, so that a worker can load a file ahead.
fn name_of(file: &Path) -> String {
    cache::name_for(&file)
}

/// The places at which `wanted` would have probes.
pub fn sites(file: &Path, sources: &Sources, wanted: &Wanted) -> Result<Vec<Site>, Obstacle> {
    rewrite(file, sources, wanted, Loader::Plain).map(|probed| probed.sites)
}

fn rewrite(file: &Path, sources: &Sources, wanted: &Wanted, loader: Loader) -> Result<Probed, Obstacle> {
    Language::of(file).ok_or(Obstacle::Language)?;
    let bytes = sources.bytes(file).map_err(|_| Obstacle::Unreadable)?;
    let original = sources.document(file).map_err(|_| Obstacle::Unreadable)?;
    let mut code = original.text().to_string();
    match () {
        () if code.len() > MAX_FILE_BYTES => return Err(Obstacle::TooLarge),
        () if encoding::foreign(&bytes).is_some() => return Err(Obstacle::Encoding),
        // Its map would no longer fit it.
        () if code.contains("\n//# sourceMappingURL=") => return Err(Obstacle::Compiled),
        () => {}
    }
    let survey = Survey::of(file, &code).ok_or(Obstacle::Syntax)?;
    let is_typed = needs_transform(file) && Language::of(file) != Some(Language::JavaScript);
    let mut writer = Writer::new(name_of(file), is_typed && loader == Loader::Checking);
    match wanted {
        Wanted::Marks(selections) => values::add_marks(&mut writer, &survey, &code, selections),
        Wanted::Variable(offset) => values::add_variable(&mut writer, &survey, *offset),
        Wanted::Expression { line, code: expression } => {
            expression::add(&mut writer, &survey, (file, original.text()), *line, expression)
        }
        Wanted::Lines => steps::add_lines(&mut writer, &survey),
        Wanted::Steps => steps::add_steps(&mut writer, &survey, &code),
    }
    if writer.sites.is_empty() {
        return Err(Obstacle::NoPlace);
    }
    if writer.is_checked {
        unchecked::add(&mut writer, &mut code);
    }
    let (code, shifts) = writer.insertions.apply_unmarked(&code);
    // A probe must never be the reason that a file does not load.
    if !survey::parses(file, &code) {
        tracing::error!("{} does not parse with its probes, and runs without them", file.display());
        return Err(Obstacle::Syntax);
    }
    Ok(Probed { file: file.into(), edited: Text::new(&code), code, sites: writer.sites, original, shifts })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::properties::soup;
    use crate::syntax::Position;

    fn probes(name: &str, code: &str, wanted: Wanted) -> (PathBuf, Arc<Probes>) {
        let file = PathBuf::from(format!("/no/such/{name}"));
        let document = Arc::new(Document::new(code, Language::of(&file).unwrap()));
        let sources = Arc::new(Sources::new([(file.clone(), document)].into()));
        (file.clone(), Probes::new([(file, wanted)], &sources))
    }

    #[test]
    fn turns_the_type_check_off_with_no_new_line() {
        let code = "import { a } from 'a';\nexport const b = a(1); //?\nfail();\n";
        let (file, probes) = probes("a.ts", code, Wanted::Marks(Vec::new()));
        let probed = probes.load(&file, Loader::Checking).unwrap();
        assert!(probed.code.starts_with("// @ts-nocheck\n"));
        assert_eq!(probed.code.lines().nth(2), Some("fail();"));
        let place = Place { file: file.into(), position: Position::new(1, 9) };
        assert_eq!(probes.original(place, Loader::Checking).position, Position::new(0, 9));
    }

    const PIECES: &[&str] = &[
        "f(a)",
        ";",
        "\n",
        "if (a) ",
        " else ",
        "{",
        "}",
        "var a, é = 1",
        "async (a = '🧺') => ",
        "function* g(b) { yield b }",
        "for (const c of d) ",
        "while (a) ",
        "b: ",
        "a/b",
        "a?.b.c",
        "a.b++",
        "({ a, 'b': 1 })",
        "'use strict'",
        "do ",
        "try { a\n} catch (e) {\n} finally {}",
        "switch (a) {\ncase 1:\ndefault: b }",
        "return ",
        "await ",
        " //?\n",
        "/*?*/",
        "class A extends B { x = a; constructor(a) { super(a) } }",
    ];

    proptest::proptest! {
        #![proptest_config(crate::properties::config())]

        #[test]
        fn probes_parse_and_keep_each_line(code in soup(PIECES), kind in 0..5, at in 0..40usize) {
            let wanted = match kind {
                0 => Wanted::Marks(Vec::from_iter(Some(at.min(code.len())..code.len()))),
                1 => Wanted::Variable(at),
                2 => Wanted::Expression { line: at as u32 % 3, code: "a, `\n` // why".into() },
                3 => Wanted::Lines,
                _ => Wanted::Steps,
            };
            let (file, probes) = probes("a.js", &code, wanted.clone());
            match rewrite(&file, &probes.sources, &wanted, Loader::Plain) {
                Ok(probed) => proptest::prop_assert_eq!(probed.code.lines().count(), code.lines().count().max(1)),
                Err(Obstacle::Syntax) => proptest::prop_assert!(!survey::parses(&file, &code)),
                Err(other) => proptest::prop_assert_eq!(other, Obstacle::NoPlace),
            }
        }
    }
}
