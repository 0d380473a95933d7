//! A tab as a worker. It has a browser context of its own, so no run sees another's storage or cookies.

use std::io;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock, Weak};
use std::time::Duration;

use serde_json::{Value, json};

use super::Stage;
use super::chrome::Chrome;
use super::http::FileServer;
use crate::project::bundled;
use crate::run::coverage::Script;
use crate::run::protocol::{self, Failure, Message};
use crate::run::worker::{Body, Inbox, Incoming, Launch};

const BINDING: &str = "__jasmineLspSend";

/// An object of the files that a page gets, each as a function, for `js/browser/bootstrap.js`.
static FILES: LazyLock<String> = LazyLock::new(|| {
    let files = ["js/harness/", "js/page/", "js/browser/"].into_iter().flat_map(bundled::below);
    let files: String = files
        .map(|(name, code)| format!("{:?}: function (exports, require, module) {{{code}\n}},", &name["js/".len()..]))
        .collect();
    format!("{{{files}}}")
});

pub struct Tab {
    chrome: Arc<Chrome>,
    context: Value,
    session: String,
    server: FileServer,
    inbox: Inbox,
    is_broken: Arc<AtomicBool>,
    is_shown: bool,
}

pub fn start(launch: &Launch, inbox: Inbox) -> io::Result<Box<dyn Body>> {
    let chrome = Chrome::shared(launch)?;
    let server = FileServer::start(launch.origin.clone())?;
    let context = chrome.call(None, "Target.createBrowserContext", server.context_options())?;
    let mut tab = Tab {
        chrome: chrome.clone(),
        context,
        session: String::new(),
        server,
        inbox,
        is_broken: Arc::default(),
        is_shown: super::is_shown(launch),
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
    tab.inbox.put(0, Incoming::Message(Message::Job));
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
                protocol::parse(line.as_bytes())
                    .map_or_else(|error| broken(format!("The page broke the protocol: {error}.")), Incoming::Message)
            }
            Some(("Page.javascriptDialogOpening", params)) => {
                let answer =
                    json!({ "accept": true, "promptText": params["defaultPrompt"].as_str().unwrap_or_default() });
                self.chrome
                    .upgrade()
                    .inspect(|chrome| _ = chrome.send(Some(&self.session), "Page.handleJavaScriptDialog", answer));
                let message = format!(
                    "The page opened a dialog, {}({}), which was answered with OK.",
                    params["type"].as_str().unwrap_or_default(),
                    params["message"]
                );
                Incoming::Message(Message::Warning { failure: Failure::plain(message) })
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

impl Tab {
    /// The browser's DevTools port, and the URL by which a debugger can tell this tab from others.
    pub fn address(&self) -> (u16, String) {
        (self.chrome.port, self.server.blank_url())
    }

    pub fn start_counting(&self) {
        self.chrome.send(Some(&self.session), "Profiler.enable", json!({}));
        let options = json!({ "callCount": true, "detailed": true });
        self.chrome.send(Some(&self.session), "Profiler.startPreciseCoverage", options);
    }

    pub fn take_counts(&self) -> io::Result<Vec<Script>> {
        let mut answer = self.chrome.call(Some(&self.session), "Profiler.takePreciseCoverage", json!({}))?;
        Ok(serde_json::from_value(answer["result"].take())?)
    }
}

impl Body for Tab {
    fn as_tab(&self) -> Option<&Tab> {
        Some(self)
    }

    fn assign(&mut self, job: &str, stage: Option<&Arc<Stage>>) {
        let Some(stage) = stage else { return };
        self.server.serve(stage.clone());
        let bootstrap = bundled::get("js/browser/bootstrap.js").unwrap_or_default();
        let source = format!(
            "(function (exports) {{{bootstrap}\nreturn exports; }})({{}}).start({}, {job}, {BINDING:?});\n//# sourceURL=jasmine-lsp:harness",
            *FILES
        );
        let url = self.server.url(&stage.page_path());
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
