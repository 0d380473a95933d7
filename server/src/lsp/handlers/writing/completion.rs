//! Completion. It reads tokens near the cursor, and never waits for the buffer to be parsed.

use std::sync::Arc;

use tower_lsp_server::ls_types::{
    CompletionItem, CompletionItemKind, CompletionTextEdit, InsertTextFormat, Position, TextEdit,
};

use super::context::Context;
use super::member::Member;
use crate::catalog::{self, Scope};
use crate::lsp::state::editor::Editor;
use crate::session::Buffer;
use crate::syntax::chain::{self, Role};
use crate::syntax::origin::Origin;
use crate::syntax::receiver;
use crate::syntax::style::Style;

pub fn complete(editor: &Arc<Editor>, buffer: &Buffer, position: Position) -> Option<Vec<CompletionItem>> {
    let (document, capabilities) = (&buffer.document, editor.capabilities());
    let chain = chain::at(document, capabilities.offset(document, position))?;
    let is_number = document.text().byte(chain.word.start).is_some_and(|byte| byte.is_ascii_digit());
    if is_number || (chain.links.is_empty() && chain.role == Role::NewName) {
        return None;
    }
    let context = Context::of(editor, buffer)?;
    let receiver = context.receiver(&chain)?;
    let mut members = context.members(&receiver);
    if matches!(receiver, Origin::Api(scope) if scope.is_expectation()) {
        members.retain(|member| chain.links[1..].iter().all(|link| link.name != member.name()));
        let favoured = match receiver::subject(document, &chain) {
            Some(Origin::Api(Scope::Spy)) => Some("toHaveBeenCalled"),
            Some(Origin::SpyObject(_)) => Some("SpyInteractions"),
            _ => None,
        };
        members.sort_by_key(|member| !favoured.is_some_and(|part| member.name().contains(part)));
    }
    let style = (receiver == Origin::Api(Scope::Global) && chain.role == Role::Statement).then(|| Style::of(document));
    let range = capabilities.range(document, &chain.word);
    let item = |(order, member): (usize, &Member)| {
        let block = style.as_ref().and_then(|style| block(member.name(), style));
        let kind = match (&block, member.parameters(), chain.links.is_empty()) {
            (Some(_), ..) if capabilities.has_snippets && !chain.is_called => CompletionItemKind::SNIPPET,
            (_, Some(_), true) => CompletionItemKind::FUNCTION,
            (_, Some(_), false) => CompletionItemKind::METHOD,
            (_, None, _) => CompletionItemKind::PROPERTY,
        };
        let snippet = block.or_else(|| call(member)).filter(|_| capabilities.has_snippets && !chain.is_called);
        CompletionItem {
            label: member.name().into(),
            kind: Some(kind),
            detail: Some(member.signature()),
            documentation: Some(capabilities.completion_format.documentation(context.documentation(member))),
            filter_text: Some(member.name().into()),
            sort_text: Some(format!("{order:04}")),
            insert_text_format: snippet.is_some().then_some(InsertTextFormat::SNIPPET),
            text_edit: Some(CompletionTextEdit::Edit(TextEdit::new(range, snippet.unwrap_or(member.name().into())))),
            ..CompletionItem::default()
        }
    };
    Some(members.iter().enumerate().map(item).collect())
}

/// A whole suite, spec or hook. Editors turn the tab into the buffer's own indentation.
fn block(name: &str, Style { quote, callback, semicolon, .. }: &Style) -> Option<String> {
    let title = match name {
        "describe" | "fdescribe" | "xdescribe" | "it" | "fit" | "xit" => format!("{quote}${{1:title}}{quote}, "),
        "beforeEach" | "afterEach" | "beforeAll" | "afterAll" => String::new(),
        _ => return None,
    };
    Some(format!("{name}({title}{callback} {{\n\t$0\n}}){semicolon}"))
}

/// A placeholder for each required argument, or else a stop between the parentheses if any may go there.
fn call(member: &Member) -> Option<String> {
    // The method of a spy object is more often named than called.
    let parameters = member.parameters().filter(|_| !matches!(member, Member::OfSpyObject(_)))?;
    let literal = |text: &str| text.replace('\\', "\\\\").replace('$', "\\$").replace('}', "\\}");
    let required = parameters.iter().filter(|name| catalog::is_required(name));
    let placeholders: Vec<String> =
        required.zip(1..).map(|(name, stop)| format!("${{{stop}:{}}}", literal(name))).collect();
    let inside = if placeholders.is_empty() && !parameters.is_empty() { "$1".into() } else { placeholders.join(", ") };
    Some(format!("{}({inside})$0", literal(member.name())))
}
