//! Completes matchers.

use tower_lsp_server::ls_types::{
    CompletionItem, CompletionItemKind, CompletionTextEdit, Documentation, InsertTextFormat, Position, TextEdit,
};

use crate::catalog::{self, Entry};
use crate::lsp::convert::{fenced, markdown};
use crate::lsp::session::{Buffer, Session};
use crate::project::Installation;
use crate::syntax::chain::{self, Chain};

pub fn complete(session: &Session, buffer: &Buffer, position: Position) -> Option<Vec<CompletionItem>> {
    let chain = chain::at(&buffer.document, session.capabilities().offset(&buffer.document, position))?;
    let entries = matchers_after(&chain)?;
    let project = session.owner(buffer).or_else(|| session.workspace().home_of(&buffer.path, &session.sources()))?;
    let version = project
        .installation
        .as_ref()
        .map_or(Installation::built_in().core_version, |installation| installation.core_version);
    let range = session.capabilities().range(&buffer.document, &chain.word);
    let item = |(order, entry): (usize, &Entry)| {
        let snippet = snippet(entry).filter(|_| session.capabilities().has_snippets && !chain.is_called);
        CompletionItem {
            label: entry.name().into(),
            kind: Some(if entry.parameters().is_some() {
                CompletionItemKind::METHOD
            } else {
                CompletionItemKind::PROPERTY
            }),
            detail: Some(entry.signature.into()),
            documentation: Some(Documentation::MarkupContent(markdown(format!(
                "{}\n\n{}",
                entry.doc,
                fenced("js", entry.example)
            )))),
            filter_text: Some(entry.name().into()),
            sort_text: Some(format!("{order:03}")),
            insert_text_format: snippet.is_some().then_some(InsertTextFormat::SNIPPET),
            text_edit: Some(CompletionTextEdit::Edit(TextEdit::new(range, snippet.unwrap_or(entry.name().into())))),
            ..CompletionItem::default()
        }
    };
    Some(entries.into_iter().filter(|entry| entry.exists_in(version)).enumerate().map(item).collect())
}

fn matchers_after(chain: &Chain) -> Option<Vec<&'static Entry>> {
    let (subject, used) = chain.links.split_first().filter(|(subject, _)| subject.arguments.is_some())?;
    let (matchers, extra) = match subject.name.as_str() {
        "expect" | "throwUnless" => (catalog::MATCHERS, &[][..]),
        "expectAsync" | "throwUnlessAsync" => (catalog::ASYNC_MATCHERS, catalog::ASYNC_MODIFIERS),
        _ => return None,
    };
    let modifiers = || catalog::MODIFIERS.iter().chain(extra);
    let is_unused = |entry: &&Entry| used.iter().all(|link| link.name != entry.name());
    used.iter()
        .all(|link| modifiers().any(|entry| entry.name() == link.name))
        .then(|| matchers.iter().chain(modifiers().filter(is_unused)).collect())
}

/// A placeholder for each required argument, or else a stop between the parentheses if any may go there.
fn snippet(entry: &Entry) -> Option<String> {
    let parameters = entry.parameters()?;
    let required = parameters.iter().filter(|name| !name.ends_with('?') && !name.starts_with("..."));
    let placeholders: Vec<String> = required.zip(1..).map(|(name, stop)| format!("${{{stop}:{name}}}")).collect();
    let inside = if placeholders.is_empty() && !parameters.is_empty() { "$1".into() } else { placeholders.join(", ") };
    Some(format!("{}({inside})$0", entry.name()))
}
