//! Hover and signature help for Jasmine's API and for custom matchers.

use std::sync::Arc;

use tower_lsp_server::ls_types::{
    Hover, HoverContents, ParameterInformation, ParameterLabel, Position, Range, SignatureHelp, SignatureInformation,
};

use super::context::Context;
use crate::lsp::handlers::hover::{self, Hovered};
use crate::lsp::protocol::markup::fenced;
use crate::lsp::state::editor::Editor;
use crate::session::Buffer;
use crate::syntax::chain;

/// On the name of a suite or spec that has run, its result comes first.
pub fn hover(editor: &Arc<Editor>, buffer: &Buffer, position: Position) -> Option<Hover> {
    let Hovered { markdown, range } = match (hover::hover(editor, buffer, position), explain(editor, buffer, position))
    {
        (Some(Hovered { markdown: result, range: Some(head) }), Some((text, range))) if head.start == range.start => {
            Hovered { markdown: format!("{result}\n\n---\n\n{text}"), range: Some(range) }
        }
        (_, Some((markdown, range))) => Hovered { markdown, range: Some(range) },
        (result, None) => result?,
    };
    Some(Hover { contents: HoverContents::Markup(editor.capabilities().hover_format.content(markdown)), range })
}

fn explain(editor: &Arc<Editor>, buffer: &Buffer, position: Position) -> Option<(String, Range)> {
    let (document, capabilities) = (&buffer.document, editor.capabilities());
    let offset = capabilities.offset(document, position);
    let chain = chain::at(document, offset).filter(|chain| chain.word.contains(&offset))?;
    // A bare `pending` or `it` that is not called is most often a variable.
    let is_plain_name =
        chain.links.is_empty() && !chain.is_called && document.text().byte(chain.word.end) != Some(b'<');
    if (is_plain_name && document.slice(chain.word.clone()) != "jasmine")
        || (chain.links.is_empty() && chain.role == chain::Role::NewName)
    {
        return None;
    }
    let context = Context::of(editor, buffer)?;
    let member = context.member(&chain)?;
    let markdown = format!("{}\n\n{}", fenced("js", &member.signature()), context.documentation(&member));
    Some((markdown, capabilities.range(document, &chain.word)))
}

pub fn signature_help(editor: &Arc<Editor>, buffer: &Buffer, position: Position) -> Option<SignatureHelp> {
    let call = chain::open_call(&buffer.document, editor.capabilities().offset(&buffer.document, position))?;
    let context = Context::of(editor, buffer)?;
    let member = context.member(&call.callee)?;
    let names = member.parameters()?;
    let has_rest = names.last().is_some_and(|last| last.starts_with("..."));
    let active = if has_rest { call.argument.min(names.len() - 1) } else { call.argument };

    // By offset, since a client that searches for `type` in the label may find it in the function's name.
    let width = |text: &str| text.encode_utf16().count() as u32;
    let mut start = width(member.name()) + 1;
    let parameter = |name: &&str| {
        let offsets = [start, start + width(name)];
        start = offsets[1] + width(", ");
        let label = if editor.capabilities().has_label_offsets {
            ParameterLabel::LabelOffsets(offsets)
        } else {
            ParameterLabel::Simple((*name).into())
        };
        ParameterInformation { label, documentation: None }
    };
    let signature = SignatureInformation {
        label: member.signature(),
        documentation: Some(editor.capabilities().signature_format.documentation(context.documentation(&member))),
        parameters: Some(names.iter().map(parameter).collect()),
        active_parameter: None,
    };
    Some(SignatureHelp {
        signatures: vec![signature],
        active_signature: Some(0),
        active_parameter: Some(active as u32),
    })
}
