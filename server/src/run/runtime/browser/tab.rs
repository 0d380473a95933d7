//! A tab as a worker. It has a browser context of its own, so no run sees another's storage or cookies.

use std::io;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock, Weak};
use std::time::Duration;

use serde_json::{Value, json};

use super::chrome::{self, Chrome};
use super::http::FileServer;
use crate::project::{Place, bundled};
use crate::run::context::Context;
use crate::run::coverage::Script;
use crate::run::process::POLL;
use crate::run::protocol::stack::RawFrame;
use crate::run::protocol::{Failure, Job, Message, Question, WorkerEvent};
use crate::run::report::RuntimeKind;
use crate::run::worker::{Adapter, Connection, Inbox, Incoming, Launch, ProjectFiles};
use crate::run::{Debuggee, Event, Mode};

const BINDING: &str = "__jasmineLspSend";

/// An object of the files that a page gets, each as a function, for `js/browser/bootstrap.js`.
static FILES: LazyLock<String> = LazyLock::new(|| {
    let files = ["js/harness/", "js/page/", "js/browser/"].into_iter().flat_map(bundled::below);
    let files: String = files
        .map(|(name, code)| format!("{:?}: function (exports, require, module) {{{code}\n}},", &name["js/".len()..]))
        .collect();
    format!("{{{files}}}")
});

struct Tab {
    chrome: Arc<Chrome>,
    context: Value,
    session: String,
    server: FileServer,
    inbox: Inbox,
    is_broken: Arc<AtomicBool>,
    is_shown: bool,
}

pub fn start(launch: &Launch, inbox: Inbox) -> io::Result<Box<dyn Connection>> {
    let chrome = Chrome::shared(&launch.program)?;
    let server = FileServer::start(launch.origin.clone())?;
    let context = chrome.call(None, "Target.createBrowserContext", server.context_options())?;
    let mut tab = Tab {
        chrome: chrome.clone(),
        context,
        session: String::new(),
        server,
        inbox,
        is_broken: Arc::default(),
        is_shown: !launch.program.args.iter().any(|flag| flag == chrome::HEADLESS),
    };
    // Starting at our own address has the process that will run the page started ahead of time.
    let target = chrome.call(
        None,
        "Target.createTarget",
        json!({ "url": tab.server.blank_url(), "browserContextId": tab.context["browserContextId"] }),
    )?;
    let attached =
        chrome.call(None, "Target.attachToTarget", json!({ "targetId": target["targetId"], "flatten": true }))?;
    tab.session = attached["sessionId"].as_str().unwrap_or_default().to_owned();

    let events = Events {
        chrome: Arc::downgrade(&chrome),
        session: tab.session.clone(),
        inbox: tab.inbox.clone(),
        is_broken: tab.is_broken.clone(),
    };
    chrome.listen(&tab.session, Some(Arc::new(move |event| events.take(event))));
    ["Inspector.enable", "Page.enable", "Runtime.enable"]
        .iter()
        .for_each(|method| _ = chrome.send(Some(&tab.session), method, json!({})));
    chrome.send(Some(&tab.session), "Emulation.setFocusEmulationEnabled", json!({ "enabled": true }));
    chrome.call(Some(&tab.session), "Runtime.addBinding", json!({ "name": BINDING }))?;
    tab.inbox.put(0, Incoming::Message(Message::Question(Question::Job)));
    Ok(Box::new(tab))
}

struct Events {
    chrome: Weak<Chrome>,
    session: String,
    inbox: Inbox,
    is_broken: Arc<AtomicBool>,
}

impl Events {
    fn take(&self, event: Option<(&str, &Value)>) {
        let broken = |why: String| {
            self.is_broken.store(true, Ordering::Relaxed);
            Incoming::Broken(Some(why))
        };
        let incoming = match event {
            Some(("Runtime.bindingCalled", params)) => {
                let line = params["payload"].as_str().unwrap_or_default();
                Message::parse(line.as_bytes())
                    .map_or_else(|error| broken(format!("The page broke the protocol: {error}.")), Incoming::Message)
            }
            Some(("Page.javascriptDialogOpening", params)) => {
                let answer =
                    json!({ "accept": true, "promptText": params["defaultPrompt"].as_str().unwrap_or_default() });
                if let Some(chrome) = self.chrome.upgrade() {
                    chrome.send(Some(&self.session), "Page.handleJavaScriptDialog", answer);
                }
                let message = format!(
                    "The page opened a dialog, {}({}), which was answered with OK.",
                    params["type"].as_str().unwrap_or_default(),
                    params["message"]
                );
                Incoming::Message(Message::Event(WorkerEvent::Warning { failure: Failure::plain(message) }))
            }
            Some(("Inspector.targetCrashed", _)) => {
                broken("The browser's tab crashed. It may have run out of memory.".into())
            }
            Some(("Inspector.detached", _)) => broken("The browser's tab was closed.".into()),
            None => broken("The browser has ended.".into()),
            Some(_) => return,
        };
        self.inbox.put(0, incoming);
    }
}

pub struct TabAdapter;

fn as_tab(connection: &dyn Connection) -> &Tab {
    (connection as &dyn std::any::Any).downcast_ref().expect("this runtime starts only tabs")
}

impl Adapter for TabAdapter {
    fn begin(&mut self, _: &mut Job, connection: &dyn Connection, files: &ProjectFiles, context: &Context) {
        let (tab, Some(page)) = (as_tab(connection), &files.page) else { return };
        match &context.options.mode {
            Mode::Coverage => {
                tab.chrome.send(Some(&tab.session), "Profiler.enable", json!({}));
                let options = json!({ "callCount": true, "detailed": true });
                tab.chrome.send(Some(&tab.session), "Profiler.startPreciseCoverage", options);
            }
            Mode::Debug(attached) => {
                attached.store(false, Ordering::Relaxed);
                // By this URL a debugger can tell the tab from others.
                let (port, url) = (tab.chrome.port, tab.server.blank_url());
                let (runtime, root, folders) = (RuntimeKind::Browser, files.root.clone(), page.folders());
                context.tell(Event::Debuggee(&Debuggee { runtime, port, url, root, folders }));
                while !attached.load(Ordering::Relaxed) && !context.cancel.is_cancelled() {
                    std::thread::sleep(POLL);
                }
            }
            Mode::Plain | Mode::Live => {}
        }
        tab.server.serve(page.clone());
    }

    fn place(&mut self, frame: &RawFrame, files: &mut ProjectFiles) -> Option<Place> {
        let (place, is_mapped) = files
            .page
            .as_ref()?
            .place(frame.location, frame.position)
            .filter(|(place, _)| files.is_own(&place.file))?;
        let place = if is_mapped { place } else { files.modules.original(place.file, place.position) };
        Some(place).filter(|place| place.file.is_absolute())
    }

    fn finish(&mut self, connection: &dyn Connection, files: &mut ProjectFiles) -> Option<String> {
        let (tab, page, collector) = (as_tab(connection), files.page.as_ref()?, files.collector.as_mut()?);
        let taken = tab.chrome.call(Some(&tab.session), "Profiler.takePreciseCoverage", json!({}));
        match taken.and_then(|mut answer| Ok(serde_json::from_value::<Vec<Script>>(answer["result"].take())?)) {
            Ok(scripts) => {
                for (script, served) in scripts.iter().filter_map(|script| Some((script, page.script(&script.url)?))) {
                    collector.add_from_browser(script, served, &files.modules.sources);
                }
                None
            }
            Err(error) => Some(format!("The browser gave no coverage: {error}.")),
        }
    }
}

impl Connection for Tab {
    fn assign(&mut self, job: &str) {
        let Some(url) = self.server.page_url() else { return };
        let bootstrap = bundled::get("js/browser/bootstrap.js").unwrap_or_default();
        let source = format!(
            "(function (exports) {{{bootstrap}\nreturn exports; }})({{}}).start({}, {job}, {BINDING:?});\n//# sourceURL=jasmine-lsp:harness",
            *FILES
        );
        match self.chrome.call(
            Some(&self.session),
            "Page.addScriptToEvaluateOnNewDocument",
            json!({ "source": source }),
        ) {
            Ok(_) => _ = self.chrome.send(Some(&self.session), "Page.navigate", json!({ "url": url })),
            Err(error) => self.inbox.put(0, Incoming::Broken(Some(format!("The browser failed: {error}.")))),
        }
    }

    fn answer(&mut self, _: usize, answer: &str) {
        self.chrome.send(
            Some(&self.session),
            "Runtime.evaluate",
            json!({ "expression": format!("__jasmineLsp.answer({answer})") }),
        );
    }

    fn ending(&mut self, _: Duration) -> Option<String> {
        self.is_broken.load(Ordering::Relaxed).then(|| "was closed".into())
    }

    fn retire(&mut self) {
        if self.is_shown {
            self.context = self.chrome.on_show.lock().unwrap().replace(self.context.take()).unwrap_or_default();
        }
    }
}

impl Drop for Tab {
    fn drop(&mut self) {
        self.chrome.listen(&self.session, None);
        self.chrome.send(None, "Target.disposeBrowserContext", self.context.take());
    }
}
