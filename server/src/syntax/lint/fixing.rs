//! Applies all safe fixes.

use super::{Dialect, Finding, Severities, lint};
use crate::syntax::{Document, Replacement, Span};

/// One fix may uncover another finding, as calling an async matcher does.
const MAX_PASSES: usize = 10;

/// The text with every safe fix applied, and how many findings that removed. `None` where there is none to apply.
pub fn fix_all(document: &Document, dialect: &Dialect, severities: &Severities) -> Option<(Document, usize)> {
    let mut findings = lint(document, dialect, severities).ok()?;
    let mut fixed: Option<(Document, usize)> = None;
    for _ in 0..MAX_PASSES {
        let (present, count) = fixed.as_ref().map_or((document, 0), |(document, count)| (document, *count));
        let (edits, applied) = safe_edits(&findings);
        if applied == 0 {
            break;
        }
        let next = Document::new(&apply(&present.text().to_string(), &edits), document.language());
        // A text that no longer parses is never handed on.
        let Ok(left) = lint(&next, dialect, severities) else { break };
        (findings, fixed) = (left, Some((next, count + applied)));
    }
    fixed
}

/// The edits of as many safe fixes as do not touch each other, in order, and the count of those fixes.
fn safe_edits(findings: &[Finding]) -> (Vec<Replacement>, usize) {
    let (mut edits, mut count): (Vec<Replacement>, usize) = (Vec::new(), 0);
    for finding in findings {
        let Some(fix) = finding.fix.as_ref().filter(|fix| fix.is_safe) else { continue };
        let place = |edits: &[Replacement], span: &Span| edits.partition_point(|(other, _)| other.end < span.start);
        let is_free = |edit: &Replacement| {
            // Two fixes may both have to make one function `async`.
            edits.get(place(&edits, &edit.0)).is_none_or(|other| other == edit || other.0.start > edit.0.end)
        };
        if fix.edits.iter().all(is_free) {
            count += 1;
            for edit in &fix.edits {
                let at = place(&edits, &edit.0);
                if edits.get(at) != Some(edit) {
                    edits.insert(at, edit.clone());
                }
            }
        }
    }
    (edits, count)
}

pub(super) fn apply(text: &str, edits: &[Replacement]) -> String {
    let (mut result, mut copied) = (String::new(), 0);
    for (span, new) in edits {
        result.extend([&text[copied..span.start], new]);
        copied = span.end;
    }
    result + &text[copied..]
}
