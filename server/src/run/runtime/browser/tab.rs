//! A tab as a worker. It has a browser context of its own, so no run sees another's storage or cookies.

use std::io;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock, Weak, mpsc};
use std::time::Duration;

use serde_json::{Value, json};

use super::chrome::{self, Chrome};
use super::guard;
use super::http::FileServer;
use super::stage::Stage;
use crate::project::{Place, bundled};
use crate::run::context::Context;
use crate::run::coverage::{Coverage, Owner, Script};
use crate::run::page::Page;
use crate::run::page::direct::Direct;
use crate::run::page::loopback::PATIENCE;
use crate::run::process::POLL;
use crate::run::protocol::stack::RawFrame;
use crate::run::protocol::{Failure, Job, Message, Question, WorkerEvent};
use crate::run::report::RuntimeKind;
use crate::run::worker::{Adapter, Connection, Inbox, Incoming, Launch, ProjectFiles};
use crate::run::{Debuggee, Event};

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
    stage: Arc<Stage>,
    is_guarded: bool,
    is_broken: Arc<AtomicBool>,
    is_shown: bool,
}

pub fn start(launch: &Launch, inbox: Inbox) -> io::Result<Box<dyn Connection>> {
    let chrome = Chrome::shared(&launch.program)?;
    let (stage, is_guarded) = (Arc::new(Stage::new(inbox)), !launch.profile().has_side_effects);
    let server = FileServer::start(launch.origin.clone(), stage.clone(), is_guarded)?;
    let context = chrome.call(None, "Target.createBrowserContext", server.context_options())?;
    let mut tab = Tab {
        chrome: chrome.clone(),
        context,
        session: String::new(),
        server,
        stage,
        is_guarded,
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
        stage: tab.stage.clone(),
        only_origin: is_guarded.then(|| tab.server.url("/")),
        is_broken: tab.is_broken.clone(),
    };
    chrome.listen(&tab.session, Some(Arc::new(move |event| events.take(event))));
    ["Inspector.enable", "Page.enable", "Runtime.enable"]
        .iter()
        .for_each(|method| _ = chrome.send(Some(&tab.session), method, json!({})));
    // With `Runtime` on, V8 would take a second stack, of 200 frames, for each error that is made.
    chrome.send(Some(&tab.session), "Runtime.setMaxCallStackSizeToCapture", json!({ "size": 0 }));
    chrome.send(Some(&tab.session), "Emulation.setFocusEmulationEnabled", json!({ "enabled": true }));
    if is_guarded {
        guard::watch(&chrome, &tab.context, &tab.session)?;
    }
    chrome.call(Some(&tab.session), "Runtime.addBinding", json!({ "name": BINDING }))?;
    tab.stage.tell(Incoming::Message(Message::Question(Question::Job)));
    Ok(Box::new(tab))
}

struct Events {
    chrome: Weak<Chrome>,
    session: String,
    stage: Arc<Stage>,
    /// All that a guarded tab may reach.
    only_origin: Option<String>,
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
            Some((method, params)) => {
                let refuse = |origin: &String| guard::refusal(method, params, origin, self.stage.is_of_direct_build());
                let refusal = self.only_origin.as_ref().and_then(refuse);
                let Some(refusal) = refusal else { return };
                refusal
            }
        };
        self.stage.tell(incoming);
    }
}

#[derive(Default)]
pub struct TabAdapter {
    /// Why some counts could not be taken.
    trouble: Option<io::Error>,
}

fn as_tab(connection: &dyn Connection) -> &Tab {
    (connection as &dyn std::any::Any).downcast_ref().expect("this runtime starts only tabs")
}

impl Adapter for TabAdapter {
    fn begin(&mut self, _: &mut Job, connection: &dyn Connection, files: &ProjectFiles, context: &Context) {
        let (tab, Some(page)) = (as_tab(connection), &files.page) else { return };
        let record = &context.request.record;
        if record.lines || (record.needs_counts() && counting_build(page).is_none()) {
            tab.chrome.send(Some(&tab.session), "Profiler.enable", json!({}));
            let options = json!({ "callCount": true, "detailed": true });
            tab.chrome.send(Some(&tab.session), "Profiler.startPreciseCoverage", options);
        }
        if let Some(attached) = &context.request.toolchain.debugger {
            attached.store(false, Ordering::Relaxed);
            // By this URL a debugger can tell the tab from others.
            let (port, url) = (tab.chrome.port, tab.server.blank_url());
            let (runtime, root, folders) = (RuntimeKind::Browser, files.root.clone(), page.folders());
            context.tell(Event::Debuggee(Debuggee { runtime, port, url, root, folders }));
            while !attached.load(Ordering::Relaxed) && !context.cancel.is_cancelled() {
                std::thread::sleep(POLL);
            }
        }
        tab.stage.serve(page);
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

    fn take_lines(&mut self, connection: &dyn Connection, files: &mut ProjectFiles, owner: Owner) {
        let (Some(page), Some(collector)) = (&files.page, &mut files.collector) else { return };
        match as_tab(connection).take_counts() {
            Ok(scripts) => collector.add_step(&scripts, owner, &|url| page.script(url), &files.modules.sources),
            Err(error) => self.trouble = Some(error),
        }
    }

    fn finish(&mut self, connection: &dyn Connection, files: &mut ProjectFiles) -> Option<String> {
        let (page, collector) = (files.page.as_ref()?, files.collector.as_mut()?);
        let of_build = counting_build(page).map(|direct| as_tab(connection).take_own_counts(direct));
        let counted = match of_build.transpose() {
            Ok(counted) => counted,
            Err(error) => return Some(format!("The page gave no coverage: {error}")),
        };
        if let Some(counted) = counted {
            if collector.maps_lines
                && let Ok(scripts) = as_tab(connection).take_counts()
            {
                collector.add_step(&scripts, None, &|url| page.script(url), &files.modules.sources);
            }
            collector.add_from_build(counted);
            return None;
        }
        match self.trouble.take().map_or_else(|| as_tab(connection).take_counts(), Err) {
            Ok(scripts) => {
                collector.add_from_browser(scripts, &|url| page.script(url), &files.modules.sources);
                None
            }
            Err(error) => Some(format!("The browser gave no coverage: {error}.")),
        }
    }
}

/// The build of `page`, if its code counts its own coverage.
fn counting_build(page: &Page) -> Option<&Direct> {
    page.direct.as_deref().filter(|direct| direct.bundle.is_counted)
}

impl Tab {
    fn take_own_counts(&self, direct: &Direct) -> io::Result<Coverage> {
        let call = json!({ "expression": "globalThis.__jasmineLspCoverage ?? {}", "returnByValue": true });
        let counts = self.chrome.call(Some(&self.session), "Runtime.evaluate", call)?["result"]["value"].take();
        direct.remap(counts).ok_or(io::ErrorKind::Interrupted)?.map_err(|fault| io::Error::other(fault.message))
    }

    /// Those since they were last taken.
    fn take_counts(&self) -> io::Result<Vec<Script>> {
        let mut answer = self.chrome.call(Some(&self.session), "Profiler.takePreciseCoverage", json!({}))?;
        Ok(serde_json::from_value(answer["result"].take())?)
    }

    /// The answer comes once the tab has the page's document.
    fn load(&self, job: &str) -> io::Result<mpsc::Receiver<Value>> {
        let url = self.server.page_url().ok_or_else(|| io::Error::other("it has no page"))?;
        let bootstrap = bundled::get("js/browser/bootstrap.js").unwrap_or_default();
        let tab = json!({
            "binding": BINDING, "blankUrl": self.server.blank_url(), "isGuarded": self.is_guarded,
            "isAhead": self.stage.is_ahead(),
        });
        let source = format!(
            "(function (exports) {{{bootstrap}\nreturn exports; }})({{}}).start({}, {job}, {tab});\n//# sourceURL=jasmine-lsp:harness",
            *FILES
        );
        self.chrome.call(Some(&self.session), "Page.addScriptToEvaluateOnNewDocument", json!({ "source": source }))?;
        Ok(self.chrome.send(Some(&self.session), "Page.navigate", json!({ "url": url })))
    }

    fn break_off(&self, error: io::Error) {
        self.stage.tell(Incoming::Broken(Some(format!("The browser failed: {error}."))));
    }
}

impl Connection for Tab {
    fn assign(&mut self, job: &str) {
        if !self.stage.is_ahead() {
            return self.load(job).map_or_else(|error| self.break_off(error), drop);
        }
        let call = json!({ "expression": format!("__jasmineLsp.resume({job})") });
        let (answer, stage) = (self.chrome.send(Some(&self.session), "Runtime.evaluate", call), self.stage.clone());
        // The page may be busy, and must have its job before it gets a spec.
        std::thread::spawn(move || {
            _ = answer.recv_timeout(PATIENCE);
            stage.resume();
        });
    }

    fn load_ahead(&mut self, job: &str, page: &Arc<Page>) {
        self.stage.serve_ahead(page);
        if let Err(error) = self.load(job).and_then(|answer| answer.recv_timeout(PATIENCE).map_err(io::Error::other)) {
            self.break_off(error);
        }
    }

    fn switch_to(&mut self, page: &Arc<Page>) -> bool {
        self.stage.switch_to(page)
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
