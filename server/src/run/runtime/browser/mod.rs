//! The browser runtime: one warm Chrome, and a fresh tab in a fresh context for each run.

mod chrome;
mod find;
mod guard;
mod http;
mod proxy;
mod stage;
mod tab;

use std::io;

pub use find::find;

use crate::project::Fault;
use crate::project::page_config::BrowserSetup;
use crate::run::Programs;
use crate::run::page::loopback;
use crate::run::process::{NotFound, Program};
use crate::run::report::RuntimeKind;
use crate::run::worker::{Adapter, Connection, Inbox, Launch, Profile, Runtime, Setup, Unavailable};

/// Flags of a launcher that would take the browser out of our hands.
const OWN_FLAGS: &[&str] =
    &["--headless", "--remote-debugging", "--user-data-dir", "--single-process", "--auto-open-devtools"];

pub(in crate::run) struct Browser {
    /// Its tabs reach nothing but the page's own files.
    is_guarded: bool,
}

pub(in crate::run) static PLAIN: Browser = Browser { is_guarded: false };
pub(in crate::run) static GUARDED: Browser = Browser { is_guarded: true };

impl Runtime for Browser {
    fn profile(&self) -> Profile {
        Profile { kind: RuntimeKind::Browser, is_real: true, has_side_effects: !self.is_guarded, start_ms: 400 }
    }

    fn launch(&self, setup: &Setup) -> Option<Result<Launch, Unavailable>> {
        let (browser, programs) = (setup.browser?, &setup.toolchain.programs);
        let is_shown = setup.toolchain.shows_browser && (!self.is_guarded || setup.effects.allow_builds());
        if is_shown && self.is_guarded {
            return Some(Err(Unavailable::Shown));
        }
        let launch = |program| Launch {
            origin: loopback::local_origin(&browser.origin),
            may_start_early: !is_shown,
            ..Launch::new(if self.is_guarded { &GUARDED } else { &PLAIN }, program, setup)
        };
        Some(program(browser, programs, is_shown).map(launch).map_err(Unavailable::from))
    }

    fn start(&self, launch: &Launch, inbox: Inbox) -> io::Result<Box<dyn Connection>> {
        tab::start(launch, inbox)
    }

    fn adapter(&self, _: &Launch) -> Box<dyn Adapter> {
        Box::new(tab::TabAdapter::default())
    }

    fn caveats(&self, setup: &Setup) -> Vec<Fault> {
        let messages = setup.browser.into_iter().flat_map(differences);
        messages.map(|message| Fault::in_file(setup.project.place(), message)).collect()
    }
}

fn program(setup: &BrowserSetup, programs: &Programs, is_shown: bool) -> Result<Program, NotFound> {
    let own = named_by(setup).filter(|_| programs.browser_path.is_none()).and_then(|path| which::which(path).ok());
    let is_passed = |flag: &&String| flag.starts_with("--") && !OWN_FLAGS.iter().any(|own| flag.starts_with(own));
    // A launcher's flags may be quoted as for a shell.
    let flags = setup
        .flags
        .iter()
        .filter(is_passed)
        .map(|flag| if flag.starts_with("--js-flags=") { flag.replace(['"', '\''], "") } else { flag.clone() });
    let mut env = programs.env.clone();
    env.extend(setup.env.clone().into_iter().filter(|(name, _)| !name.ends_with("_BIN")));
    let headless = (!is_shown).then(|| chrome::HEADLESS.into());
    let args = headless.into_iter().chain(flags).collect();
    Ok(Program { path: own.map_or_else(|| find(programs), Ok)?, args, env, unset: Vec::new() })
}

/// The browser that the config or the script names, as opposed to the user's own variables.
fn named_by(setup: &BrowserSetup) -> Option<&String> {
    let is_chromium = setup.names.iter().any(|name| name.starts_with("Chromium"));
    let names: &[&str] = if is_chromium { &["CHROMIUM_BIN", "CHROME_BIN"] } else { &["CHROME_BIN"] };
    names.iter().find_map(|&name| setup.env.get(name).filter(|&path| std::env::var(name).as_ref() != Ok(path)))
}

/// What this runtime cannot follow of `setup`.
pub fn differences(setup: &BrowserSetup) -> Vec<String> {
    let mut messages = Vec::new();
    let is_like_ours = |name: &String| ["chrom", "edge"].iter().any(|part| name.to_ascii_lowercase().contains(part));
    if !setup.names.is_empty() && !setup.names.iter().any(is_like_ours) {
        messages.push(format!("This config asks for {}. The specs ran in Chrome instead.", setup.names.join(" and ")));
    }
    if let Some(path) = named_by(setup).filter(|path| which::which(path).is_err()) {
        messages.push(format!("This config asks for the browser at {path}, which is not there. Another one is used."));
    }
    if let Some(origin) = loopback::local_origin(&setup.origin).filter(|origin| *origin != setup.origin) {
        messages.push(format!("This config asks for the address {}. The page is at {origin} instead.", setup.origin));
    }
    messages
}

pub(in crate::run) fn shut_down() {
    chrome::BROWSERS.clear();
}
