//! Between LSP's types and ours.

use std::path::{Path, PathBuf};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::Value;
use tower_lsp_server::ls_types::{self as lsp, InitializeParams, Uri};

use super::markup::Format;
use crate::project::paths;
use crate::syntax::{Document, Lines, Position, Span, Unit};

const ESCAPED_IN_A_PATH: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~').remove(b':');

/// What the client can do, as far as it matters here.
#[derive(Default)]
pub struct Capabilities {
    pub has_utf8: bool,
    pub has_nested_symbols: bool,
    pub has_snippets: bool,
    pub has_label_offsets: bool,
    pub has_progress: bool,
    pub has_configuration: bool,
    /// It takes code actions as objects of their own, and not only as commands.
    pub has_action_literals: bool,
    pub applies_edits: bool,
    pub hover_format: Format,
    pub completion_format: Format,
    pub signature_format: Format,
    pub shows_documents: bool,
    pub refreshes_lenses: bool,
    pub refreshes_hints: bool,
    /// It takes the `jasmine/…` notifications.
    pub is_explorer: bool,
    /// It shows the failures of the runs that it is told of, so they are not to be diagnostics too.
    pub shows_failures: bool,
    /// It marks each result in its gutter, so lenses and hints are not to repeat it.
    pub shows_results: bool,
    /// It takes `jasmine/steps`.
    pub shows_steps: bool,
    /// It can attach a debugger.
    pub debugs: bool,
    /// The user trusts the workspace's code.
    pub is_trusted: bool,
}

impl Capabilities {
    pub fn read(params: &InitializeParams) -> Self {
        let declared = serde_json::to_value(&params.capabilities).unwrap_or_default();
        let has = |pointer: &str| declared.pointer(pointer) == Some(&Value::Bool(true));
        let encodings = declared.pointer("/general/positionEncodings").and_then(Value::as_array);
        // A client that was written for this server knows its answers, and has to declare only what it cannot take.
        let knows_us = declared["experimental"]
            .as_object()
            .is_some_and(|flags| flags.keys().any(|flag| flag.starts_with("jasmine")));
        let format = |pointer: &str| {
            let listed = declared.pointer(pointer).and_then(Value::as_array);
            let has_markdown = listed.map_or(knows_us, |formats| formats.contains(&"markdown".into()));
            if has_markdown { Format::Markdown } else { Format::Plain }
        };
        let actions = declared.pointer("/textDocument/codeAction");
        Self {
            has_action_literals: actions.map_or(knows_us, |actions| actions["codeActionLiteralSupport"].is_object()),
            applies_edits: has("/workspace/applyEdit"),
            hover_format: format("/textDocument/hover/contentFormat"),
            completion_format: format("/textDocument/completion/completionItem/documentationFormat"),
            signature_format: format("/textDocument/signatureHelp/signatureInformation/documentationFormat"),
            shows_results: has("/experimental/jasmineShowsResults"),
            has_utf8: encodings.is_some_and(|encodings| encodings.contains(&"utf-8".into())),
            has_nested_symbols: has("/textDocument/documentSymbol/hierarchicalDocumentSymbolSupport"),
            has_snippets: has("/textDocument/completion/completionItem/snippetSupport"),
            has_label_offsets: has(
                "/textDocument/signatureHelp/signatureInformation/parameterInformation/labelOffsetSupport",
            ),
            has_progress: has("/window/workDoneProgress"),
            has_configuration: has("/workspace/configuration"),
            shows_documents: has("/window/showDocument/support"),
            refreshes_lenses: has("/workspace/codeLens/refreshSupport"),
            refreshes_hints: has("/workspace/inlayHint/refreshSupport"),
            is_explorer: has("/experimental/jasmine"),
            shows_failures: has("/experimental/jasmineShowsFailures"),
            shows_steps: has("/experimental/jasmineSteps"),
            debugs: has("/experimental/jasmine") && has("/experimental/jasmineDebugs"),
            is_trusted: !has("/experimental/jasmineUntrusted"),
        }
    }

    fn unit(&self) -> Unit {
        if self.has_utf8 { Unit::Utf8 } else { Unit::Utf16 }
    }

    pub fn offset(&self, document: &Document, position: lsp::Position) -> usize {
        document.text().offset(Position::new(position.line, position.character), self.unit())
    }

    pub fn span(&self, document: &Document, range: lsp::Range) -> Span {
        let (start, end) = (self.offset(document, range.start), self.offset(document, range.end));
        start.min(end)..start.max(end)
    }

    pub fn position(&self, document: &Document, offset: usize) -> lsp::Position {
        let position = document.text().position(offset, self.unit());
        lsp::Position::new(position.line, position.column)
    }

    pub fn range(&self, document: &Document, span: &Span) -> lsp::Range {
        lsp::Range::new(self.position(document, span.start), self.position(document, span.end))
    }

    pub fn ranges<'d>(&self, document: &'d Document) -> Ranges<'d> {
        Ranges(Lines::new(document.text(), self.unit()))
    }
}

/// For an answer that places every suite and spec of a document.
pub struct Ranges<'d>(Lines<'d>);

impl Ranges<'_> {
    pub fn of(&self, span: &Span) -> lsp::Range {
        let [start, end] = [span.start, span.end].map(|offset| self.0.position(offset));
        lsp::Range::new(lsp::Position::new(start.line, start.column), lsp::Position::new(end.line, end.column))
    }
}

pub fn spelled_path(uri: &Uri) -> Option<PathBuf> {
    paths::from_file_url(uri.as_str())
}

pub fn real_path(uri: &Uri) -> Option<PathBuf> {
    spelled_path(uri).map(|path| paths::canonical(&path))
}

pub fn file_uri(path: &Path) -> Uri {
    let path = path.to_string_lossy();
    let path = if cfg!(windows) { path.replace('\\', "/") } else { path.into_owned() };
    let path = Some(path.trim_end_matches('/')).filter(|path| !path.is_empty()).unwrap_or("/");
    let lead = match path {
        _ if path.starts_with("//") => "",
        _ if path.starts_with('/') => "//",
        _ => "///",
    };
    format!("file:{lead}{}", utf8_percent_encode(path, ESCAPED_IN_A_PATH))
        .parse()
        .expect("all that a URI may not hold is escaped")
}

/// LSP allows no blank name.
pub fn name(title: &str) -> String {
    if title.trim().is_empty() { "(untitled)".into() } else { title.into() }
}
