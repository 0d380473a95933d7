//! Projects and trees, for test explorers. `docs/protocol.md` describes each method.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use tower_lsp_server::ls_types::Uri;

use crate::lsp::protocol::convert::{self, Ranges};
use crate::lsp::protocol::extensions::{self as wire, Tree};
use crate::lsp::state::editor::Editor;
use crate::project::{Flavor, paths};
use crate::run::{BuildChoice, BuildRecords};
use crate::session::Listed;
use crate::session::tree::Node;
use crate::syntax::Document;

pub fn projects(editor: &Editor) -> wire::Projects {
    let listing = editor.session.projects();
    let project = |listed: &Listed| {
        let project = &listed.project;
        let may_be_direct =
            matches!(project.flavor, Flavor::Angular(_)) && editor.settings().build != BuildChoice::Project;
        let records = may_be_direct.then(|| BuildRecords::load(project));
        let file = |file: &PathBuf| wire::ProjectFile {
            uri: editor.spelled(file),
            name: paths::relative(file, &project.root),
            is_built_directly: records.as_ref().map(|records| !records.needs_own_build(file)),
        };
        wire::Project {
            id: project.key().to_string_lossy().into_owned(),
            name: editor.session.project_name(&listing, project),
            uri: editor.spelled(&project.root),
            jasmine: project.installation.as_ref().ok().map(|installation| installation.core_version.to_string()),
            reads_disk: listed.reads_disk,
            is_tested: listed.is_tested,
            error: listed.fault.as_ref().map(|fault| fault.message.clone()),
            files: listed.files.iter().map(file).collect(),
        }
    };
    wire::Projects { projects: listing.iter().map(project).collect() }
}

pub fn tree(editor: &Editor, uri: &Uri) -> Tree {
    let file = convert::real_path(uri).unwrap_or_default();
    editor.published.trees.lock().unwrap().remove(&file);
    tree_of(editor, &file, uri)
}

fn tree_of(editor: &Editor, file: &Path, uri: &Uri) -> Tree {
    let show = |document: Arc<Document>| {
        shown(&editor.capabilities().ranges(&document), &editor.session.tree(file, &document))
    };
    Tree { uri: editor.outbox.spell(uri), children: editor.session.sources().peek(file).map(show).unwrap_or_default() }
}

/// Most keystrokes move no spec, and a large tree takes an editor some time to read.
pub fn tell_tree_if_listed(editor: &Editor, file: &Path) {
    if editor.capabilities().is_explorer
        && editor.session.known_projects().iter().any(|listed| listed.files.iter().any(|known| known == file))
    {
        let tree = tree_of(editor, file, &editor.uri(file));
        let hash = BuildHasherDefault::<DefaultHasher>::new().hash_one(&tree);
        if editor.published.trees.lock().unwrap().insert(file.to_owned(), hash) != Some(hash) {
            editor.outbox.notify("jasmine/treeChanged", tree);
        }
    }
}

pub fn shown(ranges: &Ranges, siblings: &[Node]) -> Vec<wire::Node> {
    let show = |node: &Node| wire::Node {
        id: node.id.clone(),
        kind: node.kind,
        mode: node.mode,
        title: convert::name(&node.title),
        range: ranges.of(&node.span),
        state: node.tally.state().filter(|_| node.leads),
        stale: node.tally.is_stale,
        children: shown(ranges, &node.children),
    };
    siblings.iter().map(show).collect()
}
