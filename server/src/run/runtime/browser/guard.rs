//! What a guarded tab may not do. Its browser context has our server as its proxy for every address, and that refuses
//! all but the page's own. The browser's events tell of a refusal sooner, and in order with the specs.
//! `js/browser/guard.js` deals with what passes no proxy.

use serde_json::{Value, json};

use super::chrome::Chrome;
use crate::run::protocol::{Message, WorkerEvent};
use crate::run::worker::Incoming;

/// Chrome's notation for "nothing goes direct".
pub const BYPASS_LIST: &str = "<-loopback>";

/// A page of the direct build does without these from other servers, as it would with no network. Components name them
/// all the time, and specs hardly ever wait for one.
const WITHHELD_KINDS: &[&str] = &["Image", "Font", "Media", "Stylesheet"];
/// The header by which the browser itself withholds them.
pub const POLICY: &str = "Content-Security-Policy: img-src 'self' data: blob:; font-src 'self' data: blob:; \
    media-src 'self' data: blob:; style-src 'self' 'unsafe-inline' data: blob:\r\n";

pub fn watch(chrome: &Chrome, context: &Value, session: &str) -> std::io::Result<()> {
    chrome.send(Some(session), "Network.enable", json!({ "maxTotalBufferSize": 1, "maxResourceBufferSize": 1 }));
    let downloads = json!({ "behavior": "deny", "browserContextId": context["browserContextId"] });
    chrome.call(None, "Browser.setDownloadBehavior", downloads).map(drop)
}

/// What an event of a tab at `origin` shows it to need, if that is refused. It may have `POLICY`.
pub fn refusal(method: &str, params: &Value, origin: &str, has_policy: bool) -> Option<Incoming> {
    // A query may hold a secret.
    let address =
        |url: &Value| url.as_str().and_then(|url| url.split(['?', '#']).next()).unwrap_or_default().to_owned();
    let what = match method {
        "Network.requestWillBeSent" if has_policy && WITHHELD_KINDS.iter().any(|kind| params["type"] == *kind) => {
            return None;
        }
        "Network.requestWillBeSent" => {
            let url = address(&params["request"]["url"]);
            (url.starts_with("http") && !url.starts_with(origin)).then(|| format!("a request to {url}"))?
        }
        "Network.webSocketCreated" | "Network.webTransportCreated" => {
            format!("a connection to {}", address(&params["url"]))
        }
        "Page.windowOpen" => "a popup".into(),
        "Page.downloadWillBegin" => "a download".into(),
        _ => return None,
    };
    Some(trap(what))
}

pub fn trap(what: String) -> Incoming {
    Incoming::Message(Message::Event(WorkerEvent::Trap { what, stack: String::new() }))
}
