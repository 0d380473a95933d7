//! Asks of a text all that an editor can.

use super::lint::{self, Dialect, Severities};
use super::matchers::{self, Reference};
use super::style::Style;
use super::survey::{self, Survey};
use super::{Document, Language, accept_actual, calls, chain, edit, newer_syntax, receiver};
use crate::catalog::Version;

/// `§` marks a cursor.
pub fn read_source(marked: &str, language: Language) {
    let (source, cursor) = (marked.replacen('§', "", 1), marked.find('§').unwrap_or(marked.len()));
    let document = Document::new(&source, language);
    read_whole(&document, &source);
    read_at(&document, cursor);

    // The text is typed up to the cursor, and then the rest is pasted.
    let half = Document::new(&source[..cursor], language);
    half.prepare();
    let typed = half.replaced(cursor..cursor, &source[cursor..]);
    read_at(&typed, cursor);
    check_outline(&typed);
    for change in edit::between(0, &source[..cursor], &source[cursor..]) {
        assert!(change.start <= change.old_end.min(change.new_end));
    }
}

fn read_whole(document: &Document, source: &str) {
    check_outline(document);
    newer_syntax::find(source);
    Survey::of(source);
    survey::listed_under(source, "files");
    Style::of(document).quoted(source);
    matchers::registrations(document);
    for reference in [Reference::Global("a".into()), Reference::Export { specifier: "a".into(), name: None }] {
        matchers::table(document, &reference);
        matchers::definition(document, &reference);
    }
    for major in [2, 7] {
        let dialect = Dialect { version: Some(Version::new(major, 0, 0)), rejects_twins: true, ..Dialect::default() };
        for finding in lint::lint(document, &dialect, &Severities::default()).unwrap_or_default() {
            assert!(source.get(finding.span.clone()).is_some(), "{finding:?}");
            let edits = finding.fix.as_ref().map_or(&[][..], |fix| &fix.edits);
            assert!(edits.iter().all(|(span, _)| source.get(span.clone()).is_some()), "{finding:?}");
            assert!(edits.windows(2).all(|pair| pair[0].0.end <= pair[1].0.start), "{finding:?}");
            lint::silencer(document, &finding);
        }
        lint::fix_all(document, &dialect, &Severities::default());
    }
}

fn read_at(document: &Document, cursor: usize) {
    if let Some(chain) = chain::at(document, cursor) {
        receiver::of(document, &chain, &|_| true);
        receiver::subject(document, &chain);
    }
    chain::open_call(document, cursor);
    calls::declaring(document, cursor);
    calls::is_in_named_function(document, cursor);
    let actual = document.slice(0..cursor);
    accept_actual::accept(
        document,
        &calls::underline(document, cursor),
        "toEqual",
        actual.lines().next().unwrap_or(""),
    );
    document.fingerprint(cursor);
}

fn check_outline(document: &Document) {
    for item in &document.outline().items {
        let (span, head) = (&item.span, &item.head);
        assert!(span.start == head.start && head.end <= span.end && span.end <= document.text().len(), "{item:?}");
        assert_eq!(document.text().byte(item.anchor), Some(b'('), "{item:?}");
    }
}
