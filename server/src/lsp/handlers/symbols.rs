//! Document and workspace symbols.

use tower_lsp_server::ls_types::{DocumentSymbol, DocumentSymbolResponse, Location, SymbolInformation, SymbolKind};

use crate::lsp::protocol::convert::{Ranges, name};
use crate::lsp::state::index::Symbol;
use crate::lsp::state::session::{Buffer, Session};
use crate::lsp::state::tree::{self, Node};
use crate::lsp::tasks::index;
use crate::syntax::{Kind, Mode};

const MAX_WORKSPACE_SYMBOLS: usize = 1000;

pub fn of_document(session: &Session, buffer: &Buffer) -> DocumentSymbolResponse {
    let nodes = tree::without_ids(session, &buffer.path, &buffer.document);
    if session.capabilities().has_nested_symbols {
        return DocumentSymbolResponse::Nested(nested(&session.capabilities().ranges(&buffer.document), &nodes));
    }
    let flat = index::summarize(session, &buffer.document, &nodes);
    DocumentSymbolResponse::Flat(
        flat.iter().map(|symbol| information(symbol, Location::new(buffer.uri.clone(), symbol.range))).collect(),
    )
}

/// A symbol matches if its full name holds every word of the query, in any case.
pub fn of_workspace(session: &Session, query: &str) -> Vec<SymbolInformation> {
    let query = query.to_lowercase();
    let matches = |symbol: &&Symbol| {
        let (title, container) = (symbol.title.to_lowercase(), symbol.container.to_lowercase());
        let mut words = query.split_whitespace().peekable();
        (words.peek().is_none() || query.split_whitespace().any(|word| title.contains(word)))
            && words.all(|word| title.contains(word) || container.contains(word))
    };
    let mut found = Vec::new();
    for file in index::listing(session).iter().flat_map(|listed| &listed.files) {
        let symbols = index::symbols(session, file);
        found.extend(
            symbols
                .iter()
                .filter(matches)
                .map(|symbol| information(symbol, Location::new(session.uri(file), symbol.range))),
        );
        if found.len() >= MAX_WORKSPACE_SYMBOLS {
            break;
        }
    }
    found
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
