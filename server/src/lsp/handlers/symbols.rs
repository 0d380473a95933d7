//! Document and workspace symbols.

use std::path::Path;
use std::sync::Arc;

use tower_lsp_server::ls_types::{DocumentSymbol, DocumentSymbolResponse, Location, SymbolInformation, SymbolKind};

use crate::lsp::protocol::convert::{Ranges, name};
use crate::lsp::state::editor::Editor;
use crate::lsp::state::published::Symbol;
use crate::project::Sources;
use crate::session::Buffer;
use crate::session::tree::Node;
use crate::syntax::{Document, Kind, Mode};

const MAX_WORKSPACE_SYMBOLS: usize = 1000;

pub fn of_document(editor: &Editor, buffer: &Buffer) -> DocumentSymbolResponse {
    let nodes = editor.session.tree_without_ids(&buffer.path, &buffer.document);
    if editor.capabilities().has_nested_symbols {
        return DocumentSymbolResponse::Nested(nested(&editor.capabilities().ranges(&buffer.document), &nodes));
    }
    let (flat, uri) = (summarize(editor, &buffer.document, &nodes), editor.uri_of(buffer));
    DocumentSymbolResponse::Flat(
        flat.iter().map(|symbol| information(symbol, Location::new(uri.clone(), symbol.range))).collect(),
    )
}

/// A symbol matches if its full name holds every word of the query, in any case.
pub fn of_workspace(editor: &Editor, query: &str) -> Vec<SymbolInformation> {
    let query = query.to_lowercase();
    let matches = |symbol: &&Symbol| {
        let (title, container) = (symbol.title.to_lowercase(), symbol.container.to_lowercase());
        let mut words = query.split_whitespace().peekable();
        (words.peek().is_none() || query.split_whitespace().any(|word| title.contains(word)))
            && words.all(|word| title.contains(word) || container.contains(word))
    };
    let mut found = Vec::new();
    for file in editor.session.projects().iter().flat_map(|listed| &listed.files) {
        let symbols = of_file(editor, file);
        found.extend(
            symbols
                .iter()
                .filter(matches)
                .map(|symbol| information(symbol, Location::new(editor.uri(file), symbol.range))),
        );
        if found.len() >= MAX_WORKSPACE_SYMBOLS {
            break;
        }
    }
    found
}

fn of_file(editor: &Editor, file: &Path) -> Arc<[Symbol]> {
    let of = |document: &Document| summarize(editor, document, &editor.session.tree_without_ids(file, document));
    if let Some(buffer) = editor.session.buffers.at(file) {
        return of(&buffer.document);
    }
    let known = editor.symbols.get(file).map(|known| known.clone());
    known.unwrap_or_else(|| {
        let symbols = Sources::default().peek(file).map(|document| of(&document)).unwrap_or_default();
        editor.symbols.insert(file.to_owned(), symbols.clone());
        symbols
    })
}

fn summarize(editor: &Editor, document: &Document, nodes: &[Node]) -> Arc<[Symbol]> {
    let (ranges, mut symbols) = (editor.capabilities().ranges(document), Vec::new());
    let mut waiting: Vec<(&Node, Arc<str>)> = nodes.iter().rev().map(|node| (node, Arc::default())).collect();
    while let Some((node, container)) = waiting.pop() {
        if !node.children.is_empty() {
            let inner: Arc<str> =
                if container.is_empty() { node.title.clone() } else { format!("{container} {}", node.title).into() };
            waiting.extend(node.children.iter().rev().map(|child| (child, inner.clone())));
        }
        symbols.push(Symbol { kind: node.kind, title: node.title.clone(), container, range: ranges.of(&node.span) });
    }
    symbols.into()
}

#[expect(deprecated, reason = "the field has to be given")]
fn nested(ranges: &Ranges, nodes: &[Node]) -> Vec<DocumentSymbol> {
    let symbol = |node: &Node| DocumentSymbol {
        name: name(&node.title),
        detail: match node.mode {
            Mode::Normal => None,
            Mode::Focused => Some("focused".into()),
            Mode::Disabled => Some("disabled".into()),
        },
        kind: symbol_kind(node.kind),
        tags: None,
        deprecated: None,
        range: ranges.of(&node.span),
        selection_range: ranges.of(&node.head),
        children: (!node.children.is_empty()).then(|| nested(ranges, &node.children)),
    };
    nodes.iter().map(symbol).collect()
}

#[expect(deprecated, reason = "the field has to be given")]
fn information(symbol: &Symbol, location: Location) -> SymbolInformation {
    let container_name = (!symbol.container.is_empty()).then(|| symbol.container.to_string());
    SymbolInformation {
        name: name(&symbol.title),
        kind: symbol_kind(symbol.kind),
        tags: None,
        deprecated: None,
        location,
        container_name,
    }
}

fn symbol_kind(kind: Kind) -> SymbolKind {
    match kind {
        Kind::Suite => SymbolKind::MODULE,
        Kind::Spec => SymbolKind::FUNCTION,
    }
}
