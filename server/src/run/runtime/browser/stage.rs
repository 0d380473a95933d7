//! How far a tab has come. One that runs ahead gets the page up to the first text that is being edited, and what it
//! says meanwhile is kept for its run.

use std::collections::HashMap;
use std::sync::{Arc, Condvar, Mutex};

use crate::project::cache;
use crate::run::page::Page;
use crate::run::protocol::{Message, WorkerEvent};
use crate::run::worker::{Inbox, Incoming};

/// A tab that says more than this as it runs ahead is given up.
const MAX_BACKLOG: usize = 200;

pub struct Stage {
    inbox: Inbox,
    state: Mutex<State>,
    resumed: Condvar,
}

#[derive(Default)]
struct State {
    page: Option<Arc<Page>>,
    ahead: Option<Ahead>,
}

#[derive(Default)]
struct Ahead {
    /// For each target, a digest of what the tab got.
    served: HashMap<String, String>,
    backlog: Vec<Incoming>,
    /// It has done more than load, so that its run would not be that of a new tab.
    is_invalid: bool,
}

impl Stage {
    pub fn new(inbox: Inbox) -> Self {
        Self { inbox, state: Mutex::default(), resumed: Condvar::new() }
    }

    pub fn page(&self) -> Option<Arc<Page>> {
        self.state.lock().unwrap().page.clone()
    }

    pub fn is_of_direct_build(&self) -> bool {
        self.page().is_some_and(|page| page.direct.is_some())
    }

    pub fn serve(&self, page: &Arc<Page>) {
        self.state.lock().unwrap().page = Some(page.clone());
    }

    pub fn serve_ahead(&self, page: &Arc<Page>) {
        *self.state.lock().unwrap() = State { page: Some(page.clone()), ahead: Some(Ahead::default()) };
    }

    pub fn is_ahead(&self) -> bool {
        self.state.lock().unwrap().ahead.is_some()
    }

    /// Whether `page` has all that was served ahead. From here on, that one is served.
    pub fn switch_to(&self, page: &Arc<Page>) -> bool {
        let mut state = self.state.lock().unwrap();
        let Some(ahead) = &state.ahead else { return true };
        let is_changed = |&(target, digest): &(&String, &String)| cache::name_for(&page.content(target)) != *digest;
        let changed = ahead.served.iter().find(is_changed).map(|(target, _)| format!("{target} has changed"));
        if let Some(why) = changed.or(ahead.is_invalid.then(|| "its page has done more than load".into())) {
            tracing::debug!("a waiting tab is of no use, because {why}");
            return false;
        }
        tracing::debug!("using the tab that has run ahead");
        state.page = Some(page.clone());
        true
    }

    /// Lets the tab have the rest of its page.
    pub fn resume(&self) {
        let mut state = self.state.lock().unwrap();
        let backlog = state.ahead.take().map(|ahead| ahead.backlog).unwrap_or_default();
        backlog.into_iter().for_each(|incoming| self.inbox.put(0, incoming));
        self.resumed.notify_all();
    }

    pub fn close(&self) {
        *self.state.lock().unwrap() = State::default();
        self.resumed.notify_all();
    }

    /// As `Page::content`. It waits if the tab may not have `target` yet.
    pub fn content(&self, target: &str) -> Option<(Vec<u8>, String)> {
        let waits = |state: &mut State| {
            state.ahead.is_some() && state.page.as_ref().is_some_and(|page| page.is_awaited(target))
        };
        let mut state = self.resumed.wait_while(self.state.lock().unwrap(), waits).unwrap();
        let page = state.page.clone()?;
        let Some(ahead) = state.ahead.as_mut().filter(|_| !page.is_immutable(target)) else {
            drop(state);
            return page.content(target);
        };
        let content = page.content(target);
        ahead.served.insert(target.to_owned(), cache::name_for(&content));
        content
    }

    /// Passes on what the tab says.
    pub fn tell(&self, incoming: Incoming) {
        use WorkerEvent::{Matchers, Output, Warning, Withheld};
        let mut state = self.state.lock().unwrap();
        let Some(ahead) = &mut state.ahead else {
            drop(state);
            return self.inbox.put(0, incoming);
        };
        let is_harmless = matches!(
            incoming,
            Incoming::Message(Message::Event(Output { .. } | Warning { .. } | Matchers { .. } | Withheld { .. }))
        );
        if is_harmless && ahead.backlog.len() < MAX_BACKLOG {
            ahead.backlog.push(incoming);
        } else if !std::mem::replace(&mut ahead.is_invalid, true) {
            if let Incoming::Message(message) = incoming {
                tracing::debug!("a waiting tab said {message:?}");
            }
            // For a run that has taken the tab already.
            ahead.backlog = vec![Incoming::Message(Message::Event(WorkerEvent::Outdated))];
        }
    }
}
