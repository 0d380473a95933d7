//! Code lenses and inlay hints: the way to start a run, and its result at a glance.

use serde_json::{Value, json};
use tower_lsp_server::ls_types::{CodeLens, Command, InlayHint, InlayHintLabel, Range};

use super::session::{Buffer, Session};
use super::{commands, logs, tree};

pub fn lenses(session: &Session, buffer: &Buffer) -> Vec<CodeLens> {
    let nodes = tree::of(session, &buffer.path, &buffer.document);
    if !session.settings().code_lens || !session.capabilities().is_trusted {
        return Vec::new();
    }
    let uri = session.outbox.spell(&buffer.uri);
    let lens = |range: Range, title: String, command: &str, argument: Option<Value>| CodeLens {
        range,
        command: Some(Command::new(title, command.into(), Some(argument.into_iter().collect()))),
        data: None,
    };
    let of_node = |node: &tree::Node| {
        let range = session.capabilities().range(&buffer.document, &node.head);
        let title = node.tally.label(node.kind).map_or("▶ Run".into(), |label| format!("▶ Run · {label}"));
        // A call that reveals several specs has one lens for them all, which its line selects.
        let id = node.path.is_empty().then_some(&node.id);
        let (start, target) =
            (Range::new(range.start, range.start), json!({ "uri": uri, "id": id, "line": range.start.line }));
        let debug =
            session.capabilities().debugs.then(|| lens(start, "Debug".into(), commands::DEBUG, Some(target.clone())));
        [lens(start, title, commands::RUN, Some(target))].into_iter().chain(debug)
    };
    let mut lenses: Vec<CodeLens> = tree::flatten(&nodes).filter(|node| node.leads).flat_map(of_node).collect();

    let has_failures = session.results.lock().unwrap().failed().next().is_some();
    let for_the_file = [
        (true, "Run file", commands::RUN_FILE, Some(json!({ "uri": uri }))),
        (true, "Run project", commands::RUN_PROJECT, Some(json!({ "uri": uri }))),
        (has_failures, "Run failed", commands::RUN_FAILED, None),
        (session.runs.is_busy(), "■ Stop", commands::STOP, None),
    ];
    lenses.extend(
        for_the_file
            .into_iter()
            .filter(|&(is_shown, ..)| is_shown)
            .map(|(_, title, command, argument)| lens(Range::default(), title.into(), command, argument)),
    );
    lenses
}

pub fn hints(session: &Session, buffer: &Buffer, range: Range) -> Vec<InlayHint> {
    let printed = logs::hints(session, buffer, range);
    if !session.settings().inlay_hints || session.owner(buffer).is_none() {
        return printed;
    }
    let hint = |node: &tree::Node| {
        let position =
            session.capabilities().position(&buffer.document, buffer.document.text().line_end(node.head.start));
        let label = node
            .tally
            .label(node.kind)
            .filter(|_| node.leads && (range.start.line..=range.end.line).contains(&position.line))?;
        Some(InlayHint {
            position,
            label: InlayHintLabel::String(label),
            kind: None,
            text_edits: None,
            tooltip: None,
            padding_left: Some(true),
            padding_right: None,
            data: None,
        })
    };
    tree::flatten(&tree::of(session, &buffer.path, &buffer.document)).filter_map(hint).chain(printed).collect()
}
