//! Go to definition and find references, for custom matchers.

use std::path::Path;
use std::sync::Arc;

use tower_lsp_server::ls_types::{Location, Position};

use super::context::{Context, is_for};
use super::member::Member;
use crate::catalog::Scope;
use crate::lsp::state::editor::Editor;
use crate::project::vocabulary::CustomMatcher;
use crate::session::Buffer;
use crate::syntax::edit::Edit;
use crate::syntax::lexer::{self, Token};
use crate::syntax::{Document, Span, chain, edit, receiver};

pub fn definition(editor: &Arc<Editor>, buffer: &Buffer, position: Position) -> Option<Location> {
    let context = Context::of(editor, buffer)?;
    Some(place(editor, matcher_at(&context, editor.capabilities().offset(&buffer.document, position))?))
}

pub fn references(
    editor: &Arc<Editor>,
    buffer: &Buffer,
    position: Position,
    with_definition: bool,
) -> Option<Vec<Location>> {
    let context = Context::of(editor, buffer)?;
    let matcher = matcher_at(&context, editor.capabilities().offset(&buffer.document, position))?;
    let (vocabulary, sources) = (context.vocabulary.as_ref()?, editor.session.sources());
    // A file that adds a matcher of the same name for itself uses that one.
    let has_own = |file: &Path| {
        vocabulary.matchers().iter().any(|other| {
            other.only_in.as_deref() == Some(file)
                && (other.is_async, &other.definition.name) == (matcher.is_async, &matcher.definition.name)
        })
    };
    let has_this = |file: &Path| {
        let is_this =
            |other: &&CustomMatcher| (&other.file, &other.definition.span) == (&matcher.file, &matcher.definition.span);
        vocabulary
            .matchers()
            .iter()
            .filter(is_this)
            .any(|it| it.only_in.as_deref().map_or(!has_own(file), |only| only == file))
    };
    let mut places = Vec::from_iter(with_definition.then(|| place(editor, matcher)));
    for file in vocabulary.files().filter(|&file| has_this(file) || *file == *buffer.path) {
        let Ok(document) = sources.peek(file) else { continue };
        places.extend(uses(&document, matcher).iter().map(|span| editor.location(file, &document, span)));
    }
    Some(places)
}

/// The matcher that is used or defined at `offset`.
fn matcher_at<'c>(context: &'c Context, offset: usize) -> Option<&'c CustomMatcher> {
    let Buffer { document, path, .. } = context.buffer;
    if let Some(Member::Custom(matcher)) = chain::at(document, offset).and_then(|chain| context.member(&chain)) {
        return Some(matcher);
    }
    let mut defined_here = context.vocabulary.as_ref()?.matchers().iter().filter(|matcher| *matcher.file == **path);
    // The matchers of one file were all read from one text.
    let mut edits = None;
    defined_here.find(|matcher| {
        let span = span_after(edits.get_or_insert_with(|| edits_since(matcher, document)).as_slice(), matcher);
        (span.start..=span.end).contains(&offset)
    })
}

fn uses(document: &Document, matcher: &CustomMatcher) -> Vec<Span> {
    let (source, name) = (document.text().to_string(), &matcher.definition.name);
    let tokens: Vec<Token> = if source.contains(name) { lexer::code(&source).collect() } else { Vec::new() };
    let is_use = |&at: &usize| {
        let scope = || receiver::follow(Scope::Global, &chain::links_before(&tokens[..at], &source)?);
        tokens[at].text(&source) == name && scope().is_some_and(|scope| is_for(scope, matcher.is_async))
    };
    (0..tokens.len()).filter(is_use).map(|at| tokens[at].span.clone()).collect()
}

fn place(editor: &Editor, matcher: &CustomMatcher) -> Location {
    let document = editor.session.buffers.at(&matcher.file).map_or(matcher.document.clone(), |buffer| buffer.document);
    editor.location(&matcher.file, &document, &span_after(&edits_since(matcher, &document), matcher))
}

/// Its file may have been edited since it was read.
fn edits_since(matcher: &CustomMatcher, document: &Document) -> Vec<Edit> {
    edit::between(0, &matcher.document.text().to_string(), &document.text().to_string())
}

fn span_after(edits: &[Edit], matcher: &CustomMatcher) -> Span {
    edits.iter().fold(matcher.definition.span.clone(), |span, edit| edit.stretch(&span))
}
