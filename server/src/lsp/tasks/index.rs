//! Searches the workspace for projects, spec files and symbols.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::lsp::state::index::{Listed, Symbol};
use crate::lsp::state::session::Session;
use crate::lsp::state::tree::{self, Node};
use crate::project::{Flavor, Project, paths};
use crate::syntax::Document;

pub fn listing(session: &Session) -> Arc<Vec<Listed>> {
    let searching = session.index.searching.lock().unwrap();
    if session.index.listing.lock().unwrap().is_none() {
        drop(searching);
        rebuild(session);
    }
    session.index.known()
}

pub fn rebuild_soon(session: &Arc<Session>) {
    let owned = session.clone();
    session.runtime.spawn_blocking(move || rebuild(&owned));
}

/// Searches the workspace again, and tells the client what has changed.
pub fn rebuild(session: &Session) {
    let _searching = session.index.searching.lock().unwrap();
    let (workspace, sources) = (session.workspace(), session.sources());
    session.disk.cover_roots(workspace.roots());
    let mut seen: HashSet<PathBuf> = HashSet::new();
    let mut listing: Vec<Listed> = Vec::new();
    let open: Vec<_> = session.buffers.iter().map(|buffer| buffer.clone()).collect();
    let open: Vec<_> =
        open.iter().filter_map(|buffer| Some((session.owner(buffer)?, buffer.path.to_path_buf()))).collect();
    let tested: Vec<_> =
        workspace.roots().iter().filter_map(|root| Some((root, workspace.tested(root, &sources).ok()?))).collect();
    let is_tested = |project: &Project| {
        let is_reached = tested.iter().flat_map(|(_, all)| all).any(|other| other.key() == project.key());
        let is_near = |root: &Path| project.root.starts_with(root) || root.starts_with(&project.root);
        (is_reached || tested.iter().any(|(root, _)| is_near(root))).then_some(is_reached)
    };
    for project in workspace.roots().iter().flat_map(|root| workspace.projects_around(root, &sources)) {
        if listing.iter().any(|listed| listed.project.key() == project.key()) {
            continue;
        }
        let mut files = workspace.shown_files(&project, &sources);
        files.retain(|file| {
            (workspace.roots().iter().any(|root| project.root.starts_with(root) || file.starts_with(root)))
                && seen.insert(file.clone())
        });
        let layout = project
            .installation
            .clone()
            .and(workspace.check_config(&project, &sources))
            .and_then(|()| workspace.layout(&project, &sources));
        if let Ok(layout) = &layout {
            session.disk.cover(
                &layout
                    .spec_folders()
                    .filter(|folder| folder.starts_with(&project.root))
                    .map(Path::to_owned)
                    .collect::<Vec<_>>(),
            );
        }
        session.disk.cover_project(&project);
        // A browser config that needs Node most often does so for its bundler.
        let reads_disk = layout.as_ref().map_or(project.flavor != Flavor::Jasmine, |layout| {
            layout.page_config().is_some_and(|page_config| page_config.needs_own_server())
        });
        listing.push(Listed {
            is_tested: is_tested(&project),
            project,
            files,
            is_guess: layout.is_err(),
            reads_disk,
            fault: layout.err().filter(|fault| !fault.is_deferred()),
        });
    }
    // A spec file may be open that no search finds: outside the workspace, ignored by git, or not saved yet.
    for (project, file) in open.into_iter().filter(|(_, file)| !seen.contains(file)) {
        session.disk.cover_project(&project);
        match listing.iter_mut().find(|listed| listed.project.key() == project.key()) {
            Some(listed) => listed.files.push(file),
            None => {
                let (is_tested, files) = (is_tested(&project), vec![file]);
                listing.push(Listed { project, files, fault: None, is_guess: false, reads_disk: false, is_tested })
            }
        }
    }
    listing.retain(|listed| !listed.files.is_empty() || !listed.project.configs.is_empty());
    listing.sort_by(|a, b| (&a.project.root, a.project.key()).cmp(&(&b.project.root, b.project.key())));

    let listing = Arc::new(listing);
    let old = session.index.listing.lock().unwrap().replace(listing.clone()).unwrap_or_default();
    let outline = |listed: &Listed| {
        (
            listed.project.key().to_owned(),
            listed.files.clone(),
            listed.fault.clone(),
            listed.reads_disk,
            listed.is_tested,
        )
    };
    if session.capabilities().is_explorer && !old.iter().map(outline).eq(listing.iter().map(outline)) {
        session.outbox.notify("jasmine/projectsChanged", serde_json::json!({}));
    }
    session.published.touch_results();
}

/// What users call a project of `listing`.
pub fn name(session: &Session, listing: &[Listed], project: &Project) -> String {
    let has_sibling = listing.iter().filter(|other| other.project.root == project.root).count() > 1;
    let base = session.base_for(Some(&project.root));
    let outer = if project.root.starts_with(&base) { &base } else { &project.root };
    let folder = paths::relative(&project.root, paths::folder_of(outer));
    if has_sibling { format!("{folder} ({})", project.title()) } else { folder }
}

/// Makes sure that a spec file that was just opened is listed.
pub fn include(session: &Session, project: &Project, file: &Path) {
    if !listing(session)
        .iter()
        .any(|listed| listed.project.key() == project.key() && listed.files.iter().any(|known| known == file))
    {
        rebuild(session);
    }
}

pub fn symbols(session: &Session, file: &Path) -> Arc<[Symbol]> {
    let of = |document: &Document| summarize(session, document, &tree::without_ids(session, file, document));
    if let Some(buffer) = session.buffer_at(file) {
        return of(&buffer.document);
    }
    let known = session.index.symbols.lock().unwrap().get(file).cloned();
    known.unwrap_or_else(|| {
        let symbols = crate::project::Sources::default().peek(file).map(|document| of(&document)).unwrap_or_default();
        session.index.symbols.lock().unwrap().insert(file.to_owned(), symbols.clone());
        symbols
    })
}

pub fn summarize(session: &Session, document: &Document, nodes: &[Node]) -> Arc<[Symbol]> {
    let (ranges, mut symbols) = (session.capabilities().ranges(document), Vec::new());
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
