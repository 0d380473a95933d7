//! Code lenses: the way to start a run.

use serde_json::{Value, json};
use tower_lsp_server::ls_types::{CodeLens, Command, Range};

use super::commands;
use crate::lsp::state::editor::Editor;
use crate::session::Buffer;
use crate::session::tree;

pub fn lenses(editor: &Editor, buffer: &Buffer) -> Vec<CodeLens> {
    let nodes = editor.session.tree(&buffer.path, &buffer.document);
    if !editor.settings().code_lens || !editor.capabilities().is_trusted {
        return Vec::new();
    }
    let (uri, ranges) = (editor.outbox.spell(&editor.uri_of(buffer)), editor.capabilities().ranges(&buffer.document));
    let lens = |range: Range, title: String, command: &str, argument: Option<Value>| CodeLens {
        range,
        command: Some(Command::new(title, command.into(), Some(argument.into_iter().collect()))),
        data: None,
    };
    let results = editor.session.results();
    let in_doubt: Vec<usize> =
        results.conflicts().filter(|(file, ..)| **file == buffer.path).map(|(_, entry, _)| entry.id.anchor).collect();
    let failed = results.failed().filter(|(file, ..)| **file == buffer.path && editor.capabilities().shows_steps);
    let failed: Vec<(usize, Vec<String>)> = failed.map(|(_, entry, _)| (entry.id.anchor, entry.path.clone())).collect();
    drop(results);
    let has_results = editor.settings().lens_results.unwrap_or(!editor.capabilities().shows_results);
    let of_node = |node: &tree::Node| {
        let range = ranges.of(&node.head);
        let result = node.tally.label(node.kind).filter(|_| has_results);
        let title = result.map_or("▶ Run".into(), |label| format!("▶ Run · {label}"));
        // A call that reveals several specs has one lens for them all, which its line selects.
        let id = node.path.is_empty().then_some(&node.id);
        let (start, target) =
            (Range::new(range.start, range.start), json!({ "uri": uri, "id": id, "line": range.start.line }));
        let debug =
            editor.capabilities().debugs.then(|| lens(start, "Debug".into(), commands::DEBUG, Some(target.clone())));
        let cause = in_doubt
            .contains(&node.anchor)
            .then(|| lens(start, "Find the cause".into(), commands::FIND_CAUSE, Some(target.clone())));
        let steps = failed.iter().find(|(anchor, _)| *anchor == node.anchor).map(|(_, path)| {
            let id = tree::id_of_spec(&nodes, node.anchor, path);
            lens(
                start,
                "Show the steps".into(),
                commands::SHOW_STEPS,
                Some(json!({ "uri": uri, "id": id, "line": start.start.line })),
            )
        });
        [lens(start, title, commands::RUN, Some(target))].into_iter().chain(debug).chain(cause).chain(steps)
    };
    let mut lenses: Vec<CodeLens> = tree::flatten(&nodes).filter(|node| node.leads).flat_map(of_node).collect();

    let has_failures = editor.session.results().has_failures();
    let listing = editor.session.known_projects();
    let has_test = listing.iter().any(|listed| listed.is_tested == Some(true));
    let left_out = editor.session.owner(buffer).filter(|own| {
        listing.iter().any(|listed| listed.project.key() == own.key() && listed.is_tested == Some(false))
    });
    let run_project = left_out
        .map_or("Run project".into(), |own| format!("Run project {}", editor.session.project_name(&listing, &own)));
    let for_the_file = [
        (true, "Run file", commands::RUN_FILE, Some(json!({ "uri": uri }))),
        (has_test, "Run npm test", commands::TEST, None),
        (true, &run_project, commands::RUN_PROJECT, Some(json!({ "uri": uri }))),
        (has_failures, "Run failed", commands::RUN_FAILED, None),
        (editor.session.is_busy(), "■ Stop", commands::STOP, None),
    ];
    lenses.extend(
        for_the_file
            .into_iter()
            .filter(|&(is_shown, ..)| is_shown)
            .map(|(_, title, command, argument)| lens(Range::default(), title.into(), command, argument)),
    );
    lenses
}
