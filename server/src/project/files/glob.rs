//! Globs as Jasmine reads them, through npm's `glob`: braces, classes, `**` and extglobs such as `?(m)js`.
//! The glob crates lack extglobs.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use super::paths;

/// Brace expansion stops past this many patterns.
const MAX_ALTERNATIVES: usize = 1024;

/// One pattern without braces: a folder, and what to match below it.
#[derive(Debug)]
pub struct Glob {
    base: PathBuf,
    /// `base` with its links resolved, to match real paths against.
    real_base: PathBuf,
    segments: Vec<Segment>,
    /// Whether a `**` at the very start goes one level into a linked folder, as later ones do.
    pub enters_links: bool,
}

#[derive(Debug, PartialEq)]
enum Segment {
    AnyDepth,
    Name(Vec<Part>),
}

#[derive(Debug, PartialEq)]
enum Part {
    Char(char),
    AnyChar,
    AnyText,
    Class {
        negated: bool,
        ranges: Vec<(char, char)>,
    },
    /// `?(…)`, `*(…)`, `+(…)`, `@(…)` or `!(…)`.
    Group(char, Vec<Vec<Part>>),
}

/// Whether wildcards match names that start with a dot. They do in exclusions alone.
#[derive(Clone, Copy, PartialEq)]
pub enum Dots {
    Hidden,
    Matched,
}

impl Glob {
    /// The globs that `pattern` stands for, relative to `folder`, whose own name is never read as a pattern.
    pub fn parse(folder: &Path, pattern: &str) -> Vec<Self> {
        let pattern = if cfg!(windows) { pattern.replace('\\', "/") } else { pattern.to_owned() };
        expand_braces(&pattern).iter().map(|pattern| Self::parse_one(folder, pattern)).collect()
    }

    /// Matches this one file, whatever signs its name has.
    pub fn exactly(file: &Path) -> Self {
        Self { base: file.to_owned(), real_base: paths::canonical(file), segments: Vec::new(), enters_links: true }
    }

    fn parse_one(folder: &Path, pattern: &str) -> Self {
        let mut fixed = if pattern.starts_with('/') { String::from("/") } else { String::new() };
        let mut segments = Vec::new();
        for name in pattern.split('/').filter(|name| !matches!(*name, "" | ".")) {
            let segment = if name == "**" {
                Segment::AnyDepth
            } else {
                Segment::Name(parse_parts(&mut &name.chars().collect::<Vec<_>>()[..], 0))
            };
            match segment.literal().filter(|_| segments.is_empty()) {
                Some(name) => fixed.extend([&name, "/"]),
                None if segment == Segment::AnyDepth && segments.last() == Some(&segment) => {}
                None => segments.push(segment),
            }
        }
        let base = paths::normalize(&folder.join(fixed));
        Self { real_base: paths::canonical(&base), base, segments, enters_links: true }
    }

    pub fn matches(&self, path: &Path, dots: Dots) -> bool {
        [&self.real_base, &self.base].into_iter().filter_map(|base| path.strip_prefix(base).ok()).any(|rest| {
            let names: Vec<_> = rest.iter().map(|name| name.to_string_lossy()).collect();
            matches_names(&self.segments, &names, dots)
        })
    }

    /// Whether the last segment, taken alone, is a pattern that matches `name`.
    pub fn matches_file_name(&self, name: &str) -> bool {
        self.segments.last().is_some_and(|last| last.matches(name, Dots::Hidden))
    }

    /// The folder below which all matches lie.
    pub fn folder(&self) -> &Path {
        if self.segments.is_empty() { paths::folder_of(&self.real_base) } else { &self.real_base }
    }

    /// The files that match, in no order, with the paths by which they were reached.
    pub fn files(&self) -> Vec<PathBuf> {
        let mut found = Vec::new();
        walk(&self.base, &self.segments, self.enters_links, &mut found);
        found
    }
}

/// `**` does not enter `node_modules`, and goes at most one level into a linked folder, so a loop of links ends.
fn walk(path: &Path, segments: &[Segment], enters_links: bool, found: &mut Vec<PathBuf>) {
    let Some((segment, rest)) = segments.split_first() else {
        // Jasmine also takes a link that leads nowhere, and then fails to load it.
        return found.extend((path.is_file() || (path.is_symlink() && !path.exists())).then(|| path.to_owned()));
    };
    if let Some(name) = segment.literal() {
        return walk(&paths::normalize(&path.join(name)), rest, true, found);
    }
    if *segment == Segment::AnyDepth && !rest.is_empty() {
        walk(path, rest, true, found);
    }
    for entry in fs::read_dir(path).into_iter().flatten().flatten() {
        let (name, Ok(kind)) = (entry.file_name(), entry.file_type()) else { continue };
        if !segment.matches(&name.to_string_lossy(), Dots::Hidden) {
            continue;
        }
        match segment {
            Segment::AnyDepth if kind.is_dir() => walk(&entry.path(), segments, enters_links, found),
            _ if kind.is_file() => found.extend(rest.is_empty().then(|| entry.path())),
            Segment::AnyDepth if !enters_links && !rest.is_empty() => {}
            _ => walk(&entry.path(), rest, true, found),
        }
    }
}

fn matches_names(segments: &[Segment], names: &[impl AsRef<str>], dots: Dots) -> bool {
    match (segments, names) {
        ([Segment::AnyDepth, rest @ ..], _) if matches_names(rest, names, dots) => true,
        ([segment, rest @ ..], [name, deeper @ ..]) => {
            segment.matches(name.as_ref(), dots)
                && matches_names(if *segment == Segment::AnyDepth { segments } else { rest }, deeper, dots)
        }
        _ => segments.is_empty() && names.is_empty(),
    }
}

impl Segment {
    fn literal(&self) -> Option<String> {
        let Self::Name(parts) = self else { return None };
        parts.iter().map(|part| if let Part::Char(c) = part { Some(*c) } else { None }).collect()
    }

    fn matches(&self, name: &str, dots: Dots) -> bool {
        let is_hidden = dots == Dots::Hidden && name.starts_with('.');
        match self {
            Self::AnyDepth => !is_hidden && (dots == Dots::Matched || name != "node_modules"),
            Self::Name(parts) if is_hidden && parts.first() != Some(&Part::Char('.')) => false,
            Self::Name(parts) => {
                let name: Vec<char> = name.chars().collect();
                ends(parts, &name, vec![0]).contains(&name.len())
            }
        }
    }
}

/// Every offset in `name` at which `parts` can end, having begun at one of `starts`.
/// Working on sets of offsets keeps the time polynomial, whatever the pattern.
fn ends(parts: &[Part], name: &[char], mut starts: Vec<usize>) -> Vec<usize> {
    for (index, part) in parts.iter().enumerate() {
        let Some(&first) = starts.iter().min() else { break };
        let step = |accepts: &dyn Fn(char) -> bool| {
            starts.iter().filter(|&&at| name.get(at).is_some_and(|&c| accepts(c))).map(|at| at + 1).collect()
        };
        starts = match part {
            Part::Char(wanted) => step(&|c| c == *wanted),
            Part::AnyChar => step(&|_| true),
            Part::AnyText => (first..=name.len()).collect(),
            Part::Class { negated, ranges } => {
                step(&|c| ranges.iter().any(|&(low, high)| (low..=high).contains(&c)) != *negated)
            }
            Part::Group(operator, options) => {
                let once = |starts: &[usize]| {
                    options.iter().flat_map(|option| ends(option, name, starts.to_vec())).collect::<Vec<_>>()
                };
                if *operator == '!' {
                    // As in `glob`, a negation looks ahead: no option, followed by the rest, may match from here.
                    let allowed = starts
                        .iter()
                        .filter(|&&at| !ends(&parts[index + 1..], name, once(&[at])).contains(&name.len()));
                    allowed.min().map_or_else(Vec::new, |&at| (at..=name.len()).collect())
                } else {
                    let mut reached: HashSet<usize> = HashSet::new();
                    let mut fresh = once(&starts);
                    while !fresh.is_empty() {
                        fresh.retain(|&at| reached.insert(at));
                        fresh = if matches!(operator, '*' | '+') { once(&fresh) } else { Vec::new() };
                    }
                    reached.extend(starts.iter().filter(|_| matches!(operator, '*' | '?')));
                    reached.into_iter().collect()
                }
            }
        };
    }
    starts
}

/// Reads parts up to the end of `rest` or, inside a group, up to its next `|` or `)`.
fn parse_parts(rest: &mut &[char], depth: usize) -> Vec<Part> {
    let mut parts = Vec::new();
    while let Some((&c, after)) = rest.split_first().filter(|(c, _)| depth == 0 || !matches!(c, '|' | ')')) {
        *rest = after;
        parts.push(match (c, after) {
            ('\\', [escaped, after @ ..]) => {
                *rest = after;
                Part::Char(*escaped)
            }
            ('?' | '*' | '+' | '@' | '!', ['(', inside @ ..]) if depth < 8 && inside.contains(&')') => {
                let mut options = Vec::new();
                while rest.split_off_first().is_some_and(|&sign| sign != ')') {
                    options.push(parse_parts(rest, depth + 1));
                }
                Part::Group(c, options)
            }
            ('?', _) => Part::AnyChar,
            ('*', _) => Part::AnyText,
            ('[', _) => parse_class(rest).unwrap_or(Part::Char('[')),
            _ => Part::Char(c),
        });
    }
    parts
}

fn parse_class(rest: &mut &[char]) -> Option<Part> {
    let negated = matches!(rest.first(), Some('!' | '^'));
    let body = &rest[usize::from(negated)..];
    let close = 1 + body.get(1..)?.iter().position(|&c| c == ']')?;
    let mut members = &body[..close];
    let mut ranges = Vec::new();
    while !members.is_empty() {
        let (range, after) = match members {
            [low, '-', high, after @ ..] => ((*low, *high), after),
            _ => ((members[0], members[0]), &members[1..]),
        };
        ranges.push(range);
        members = after;
    }
    *rest = &body[close + 1..];
    Some(Part::Class { negated, ranges })
}

#[derive(Debug, thiserror::Error)]
#[error("The braces in \"{0}\" stand for more than the limit of {MAX_ALTERNATIVES} patterns. Use a wildcard.")]
pub struct TooManyAlternatives(String);

/// Refuses a pattern of which `Glob::parse` would give only a part.
pub fn check(pattern: &str) -> Result<(), TooManyAlternatives> {
    if expand_braces(pattern).len() <= MAX_ALTERNATIVES { Ok(()) } else { Err(TooManyAlternatives(pattern.into())) }
}

fn expand_braces(pattern: &str) -> Vec<String> {
    let mut done = Vec::new();
    let mut waiting = vec![pattern.to_owned()];
    while let Some(pattern) = waiting.pop().filter(|_| done.len() <= MAX_ALTERNATIVES) {
        match first_choice(&pattern) {
            Some((span, options)) => waiting.extend(
                options.iter().rev().map(|option| [&pattern[..span.start], option, &pattern[span.end..]].concat()),
            ),
            None => done.push(pattern),
        }
    }
    done
}

/// The first `{a,b}` or `{1..3}` to close, and its options.
fn first_choice(pattern: &str) -> Option<(std::ops::Range<usize>, Vec<String>)> {
    let mut opens = Vec::new();
    let mut chars = pattern.char_indices();
    while let Some((at, c)) = chars.next() {
        match c {
            '\\' => _ = chars.next(),
            '{' => opens.push(at),
            '}' => {
                let Some(open) = opens.pop() else { continue };
                let body = &pattern[open + 1..at];
                let listed = body.contains(',').then(|| body.split(',').map(String::from).collect());
                if let Some(options) = listed.or_else(|| sequence(body)) {
                    return Some((open..at + 1, options));
                }
            }
            _ => {}
        }
    }
    None
}

/// `1..3`, `08..10` or `a..c`, in either direction.
fn sequence(body: &str) -> Option<Vec<String>> {
    let (first, last) = body.split_once("..")?;
    if let (&[a], &[b]) = (first.as_bytes(), last.as_bytes())
        && a.is_ascii_alphabetic()
        && b.is_ascii_alphabetic()
    {
        return Some((a.min(b)..=a.max(b)).map(|letter| char::from(letter).into()).collect());
    }
    let (a, b): (u32, u32) = (first.parse().ok()?, last.parse().ok()?);
    let is_padded = [first, last].iter().any(|end| end.len() > 1 && end.starts_with('0'));
    let width = if is_padded { first.len().max(last.len()).min(255) } else { 0 };
    Some((a.min(b)..=a.max(b)).take(MAX_ALTERNATIVES + 1).map(|number| format!("{number:0width$}")).collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::properties::soup;

    fn check(pattern: &str, matching: &[&str], others: &[&str]) {
        let root = paths::canonical(Path::new("/[a] (b)"));
        let globs = Glob::parse(&root, pattern);
        let matches = |name: &&str| globs.iter().any(|glob| glob.matches(&root.join(name), Dots::Hidden));
        assert_eq!([matching, others].concat().into_iter().filter(matches).collect::<Vec<_>>(), matching, "{pattern}");
    }

    #[test]
    fn reads_sequences() {
        check("{08..10}{c..a}", &["08a", "10c"], &["8a", "11a", "09d"]);
    }

    #[test]
    fn reads_the_default_glob() {
        check(
            "**/*[sS]pec.?(m)js",
            &["a.spec.js", "x/y/aSpec.mjs"],
            &["a.spec.cjs", "a.spec.mmjs", ".a.spec.js", ".x/a.spec.js", "node_modules/a/a.spec.js"],
        );
    }

    #[test]
    fn reads_every_extglob() {
        check("@(a|b)+(1|2)*(x).js", &["a1.js", "b212xx.js"], &["a.js", "ab1.js"]);
        check("!(slow*|b).js", &["a.js", "bb.js"], &["slow.js", "slower.js", "b.js"]);
    }

    #[test]
    fn expands_braces_and_climbs() {
        check("./x/../{a,b{1..2}}/[!c-e].{js,ts}", &["a/a.js", "b2/f.ts"], &["b/a.js", "a/d.js"]);
    }

    #[test]
    fn stays_quick_on_hostile_patterns() {
        check(&format!("{}b", "*(a*)".repeat(30)), &[], &[&"a".repeat(60)]);
    }

    proptest::proptest! {
        #![proptest_config(crate::properties::config())]

        #[test]
        fn reads_any_pattern(
            pattern in soup(&["a", "/", "*", "**", "?", "!(", "+(", "*(", "|", ")", "[", "]", "-", "{", ",", "}", "1..3", "\\"]),
            name in "[a1/.]{0,12}",
        ) {
            let root = Path::new("/none");
            for glob in Glob::parse(root, &pattern) {
                let path = root.join(&name);
                proptest::prop_assert!(glob.matches(&path, Dots::Matched) || !glob.matches(&path, Dots::Hidden) || pattern.contains('!'));
            }
        }

        #[test]
        fn a_group_is_its_options_and_a_negation_the_rest(one in "[ab?*]{1,4}", other in "[ab?]{1,4}", name in "[ab]{1,5}") {
            let matches = |pattern: String| {
                Glob::parse(Path::new("/none"), &format!("x{pattern}"))
                    .iter()
                    .any(|glob| glob.matches(Path::new(&format!("/none/x{name}")), Dots::Hidden))
            };
            let either = matches(one.clone()) || matches(other.clone());
            proptest::prop_assert_eq!(matches(format!("@({one}|{other})")), either);
            proptest::prop_assert_eq!(matches(format!("{{{one},{other}}}")), either);
            proptest::prop_assert_eq!(matches(format!("!({one}|{other})")), !either);
        }
    }
}
