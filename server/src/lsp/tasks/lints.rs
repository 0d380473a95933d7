//! Keeps the findings of each open spec and helper, and turns them into diagnostics.

use std::path::Path;
use std::sync::Arc;

use tower_lsp_server::ls_types::{Diagnostic, DiagnosticSeverity, MessageType, NumberOrString};

use super::diagnostics;
use super::vocabularies;
use crate::lsp::state::editor::Editor;
use crate::lsp::state::writing::Linted;
use crate::session::Buffer;
use crate::syntax::lint::{self, Finding, Severities, Severity};
use crate::syntax::{Document, Language, edit};

/// Lints each buffer for which anything has changed, and publishes what differs.
pub fn update(editor: &Editor) {
    let lints = &editor.writing.lints;
    severities(editor);
    let open: Vec<Arc<Path>> = editor.session.buffers.all().iter().map(|buffer| buffer.path.clone()).collect();
    let linted =
        open.into_iter().filter_map(|file| Some((file.clone(), of(editor, &editor.session.buffers.at(&file)?)?)));
    let (linted, before) = (linted.collect(), lints.diagnostics());
    *lints.files.lock().unwrap() = linted;
    if lints.diagnostics() != before {
        diagnostics::publish(editor);
    }
}

/// The findings for the buffer as it is now. `None` for a file that is not linted.
pub fn of(editor: &Editor, buffer: &Buffer) -> Option<Arc<Linted>> {
    Language::of(&buffer.path)?;
    let project = editor.session.home(buffer).filter(|project| project.installation.is_ok())?;
    let (vocabulary, learnt) = (vocabularies::of(editor, &project), editor.writing.vocabularies.learnt(&project));
    let (document, severities) = (buffer.document.clone(), severities(editor));
    let earlier = editor.writing.lints.files.lock().unwrap().get(&buffer.path).cloned();
    let still_holds = |earlier: &&Arc<Linted>| {
        Arc::ptr_eq(&earlier.document, &document)
            && Arc::ptr_eq(&earlier.vocabulary, &vocabulary)
            && (&earlier.learnt, &earlier.severities) == (&learnt, &severities)
    };
    if let Some(earlier) = earlier.as_ref().filter(still_holds) {
        return Some(earlier.clone());
    }
    let mut dialect = vocabulary.dialect_of(&buffer.path);
    for (name, is_async) in learnt.iter() {
        if *is_async { &mut dialect.async_matchers } else { &mut dialect.matchers }.insert(name.clone());
    }
    // While the text does not parse, findings stay where they were, so that they do not flicker as the user types.
    let carry_over = |earlier: Arc<Linted>| {
        let edits = edit::between(0, &earlier.document.text().to_string(), &document.text().to_string());
        earlier.findings.iter().filter_map(|finding| severities.apply(finding.after(&edits)?)).collect()
    };
    let findings: Vec<Finding> =
        lint::lint(&document, &dialect, &severities).ok().or_else(|| earlier.map(carry_over)).unwrap_or_default();
    let diagnostics = findings.iter().map(|finding| diagnostic(editor, &document, finding)).collect();
    Some(Arc::new(Linted { document, vocabulary, learnt, severities, dialect, findings, diagnostics }))
}

/// Tells the user once of each entry that makes no sense.
fn severities(editor: &Editor) -> Severities {
    let settings = editor.settings();
    let (read, severities) = &mut *editor.writing.lints.severities.lock().unwrap();
    if *read != settings.lint {
        *severities = Severities::default();
        for (code, value) in &settings.lint {
            if let Err(reason) = severities.set(code, value)
                && read.get(code) != Some(value)
            {
                editor.show(MessageType::WARNING, &format!("The setting jasmine.lint.{code} is ignored: {reason}."));
            }
        }
        read.clone_from(&settings.lint);
    }
    severities.clone()
}

fn diagnostic(editor: &Editor, document: &Document, finding: &Finding) -> Diagnostic {
    Diagnostic {
        range: editor.capabilities().range(document, &finding.span),
        severity: Some(match finding.severity {
            Severity::Error => DiagnosticSeverity::ERROR,
            Severity::Warning => DiagnosticSeverity::WARNING,
            Severity::Information => DiagnosticSeverity::INFORMATION,
            Severity::Hint => DiagnosticSeverity::HINT,
        }),
        code: Some(NumberOrString::String(finding.code.name().into())),
        source: Some("jasmine".into()),
        message: finding.message.clone(),
        ..Diagnostic::default()
    }
}
