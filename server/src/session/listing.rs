//! Searches the workspace for projects and spec files.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::events::Event;
use super::state::{Listed, Session};
use crate::project::{Flavor, Project, paths};

impl Session {
    /// Waits for the first search.
    pub fn projects(&self) -> Arc<Vec<Listed>> {
        self.listing.is_wanted.store(true, Ordering::Relaxed);
        let searching = self.listing.searching.lock().unwrap();
        if self.listing.latest.lock().unwrap().is_none() {
            drop(searching);
            self.list_again();
        }
        self.known_projects()
    }

    /// From now on, the list of projects is kept up to date.
    pub fn keep_listing(self: &Arc<Self>) {
        self.listing.is_wanted.store(true, Ordering::Relaxed);
        self.list_again_soon();
    }

    pub(super) fn list_again_soon(self: &Arc<Self>) {
        if self.listing.is_wanted.load(Ordering::Relaxed) {
            let session = self.clone();
            std::thread::spawn(move || session.list_again());
        }
    }

    pub(super) fn list_again(&self) {
        if !self.listing.is_wanted.load(Ordering::Relaxed) {
            return;
        }
        let searching = self.listing.searching.lock().unwrap();
        let listing = Arc::new(search(self));
        let old = self.listing.latest.lock().unwrap().replace(listing.clone()).unwrap_or_default();
        drop(searching);
        let outline = |Listed { project, files, fault, reads_disk, is_tested, .. }: &Listed| {
            (project.key().to_owned(), files.clone(), fault.clone(), *reads_disk, *is_tested)
        };
        self.tell(Event::Listed { has_changed: !old.iter().map(outline).eq(listing.iter().map(outline)) });
    }

    /// For a spec file that was just opened.
    pub(super) fn ensure_listed(&self, project: &Project, file: &Path) {
        let has_it =
            |listed: &Listed| listed.project.key() == project.key() && listed.files.iter().any(|it| it == file);
        if !self.projects().iter().any(has_it) {
            self.list_again();
        }
    }

    /// What users call a project of `listing`.
    pub fn project_name(&self, listing: &[Listed], project: &Project) -> String {
        let has_sibling = listing.iter().filter(|other| other.project.root == project.root).count() > 1;
        let base = self.base_for(Some(&project.root));
        let outer = if project.root.starts_with(&base) { &base } else { &project.root };
        let folder = paths::relative(&project.root, paths::folder_of(outer));
        if has_sibling { format!("{folder} ({})", project.title()) } else { folder }
    }
}

fn search(session: &Session) -> Vec<Listed> {
    let (workspace, sources) = (session.workspace(), session.sources());
    session.tracker.watch_roots(workspace.roots());
    let mut seen: HashSet<PathBuf> = HashSet::new();
    let mut listing: Vec<Listed> = Vec::new();
    let open = session.buffers.all();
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
        let spec_folders = layout.iter().flat_map(|layout| layout.spec_folders());
        spec_folders.filter(|it| it.starts_with(&project.root)).for_each(|it| session.tracker.watch_below(it));
        session.tracker.watch_set_up(&project);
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
        session.tracker.watch_set_up(&project);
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
    listing
}
