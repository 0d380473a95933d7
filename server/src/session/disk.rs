//! Follows changes on disk. Many editors cannot watch files, so the session does.

use std::collections::{BTreeSet, HashSet};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::changes::WatchError;
use super::events::Event;
use super::state::{Session, Trigger};
use crate::syntax::Language;

pub fn start(session: &Arc<Session>) -> Result<(), WatchError> {
    let ((batches, outcome), session) = (session.tracker.start(), session.clone());
    std::thread::spawn(move || {
        for changed in batches {
            if catch_unwind(AssertUnwindSafe(|| apply(&session, &changed))).is_err() {
                tracing::error!("a change on disk was not taken in");
            }
        }
    });
    outcome
}

fn apply(session: &Session, changed: &BTreeSet<PathBuf>) {
    let listing = session.known_projects();
    let listed: HashSet<&Path> = listing.iter().flat_map(|listed| &listed.files).map(PathBuf::as_path).collect();
    let impact = session.tracker.take_in(changed, &listed, &session.workspace(), &session.buffers, &session.results);
    session.tick();
    if impact.renews_workspace {
        session.renew_workspace(None);
    }
    for (file, is_input) in impact.files {
        if (is_input || Language::of(&file).is_some()) && session.settings().live != Trigger::Off {
            session.live.note_change(&file);
        }
        session.tell(Event::TextChanged { is_in_use: is_input || listed.contains(&*file), file: file.into() });
    }
    if impact.renews_workspace || impact.changes_listing {
        session.list_again();
    }
    session.watches.report(changed);
}
