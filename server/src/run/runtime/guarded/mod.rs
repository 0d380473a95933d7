//! Guarded Node: the project's own Node, unable to write, spawn or connect. `docs/guard.md` says what holds where.

#[cfg(all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64")))]
#[path = "linux/mod.rs"]
mod kernel;
#[cfg(not(all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64"))))]
#[path = "no_kernel.rs"]
mod kernel;
mod portable;

use std::io;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::node::{self as plain, Node, channels};
use crate::project::{bundled, cache, paths};
use crate::run::process::{node, script};
use crate::run::protocol::{Message, WorkerEvent};
use crate::run::report::RuntimeKind;
use crate::run::worker::pipes::Channel;
use crate::run::worker::{Adapter, Connection, Inbox, Incoming, Launch, Profile, Runtime, Setup, Unavailable};
use crate::run::{Effects, Loading, Preference};

/// With these, Node opens a port, restarts, or reads a file that we would not see.
const UNFIT_FLAGS: &[&str] = &["--inspect", "--watch", "--env-file", "--permission", "--experimental-permission"];

#[derive(Clone, Copy, PartialEq)]
pub enum Guard {
    Kernel,
    Portable,
    /// The kernel's checks the portable one, and should never have anything to refuse.
    Both,
}

impl Guard {
    pub fn choose() -> Result<Self, Unavailable> {
        match std::env::var("JASMINE_LSP_GUARD").unwrap_or_default().as_str() {
            "off" => Err(Unavailable::GuardOff),
            "node" => Ok(Self::Portable),
            _ if !kernel::is_available() => Ok(Self::Portable),
            "both" => Ok(Self::Both),
            _ => Ok(Self::Kernel),
        }
    }

    pub fn is_in_node(self) -> bool {
        self != Self::Kernel
    }

    /// Guards a script's command, and all that it starts. The one that makes the folder `claimed` in `scratch` is the
    /// worker, and from then on nothing more can be started. Returns the channel for refusals, if they come on one.
    pub fn confine_script(
        self,
        command: &mut Command,
        root: &Path,
        scratch: &Path,
        inbox: Inbox,
    ) -> io::Result<Option<Channel>> {
        command.env("BABEL_DISABLE_CACHE", "1").envs(cache_folder("v8").map(|it| ("V8_COMPILE_CACHE_CACHE_DIR", it)));
        let (mut writable, scratch) = (caches(root, None), paths::canonical(scratch));
        let refusals = self.is_in_node().then(|| channels::named(&scratch, portable::CHANNEL)).transpose()?;
        let (claim, tools) = (scratch.join("claimed"), scratch.join(script::TOOLS));
        writable.push(scratch);
        self.confine(command, writable, Some(portable::Script { claim: &claim, tools }), refusals, inbox)
    }

    fn confine(
        self,
        command: &mut Command,
        writable: Vec<PathBuf>,
        script: Option<portable::Script>,
        refusals: Option<(String, Channel)>,
        inbox: Inbox,
    ) -> io::Result<Option<Channel>> {
        let claim = script.as_ref().map(|script| script.claim.to_owned());
        if let Some((address, _)) = &refusals {
            portable::confine(command, &writable, script, address);
        }
        if self != Self::Portable {
            kernel::confine(command, writable, claim, move |mut what| {
                if self == Self::Both {
                    what.push_str(", which the portable guard let through");
                    tracing::error!("a guarded Node needs {what}");
                }
                inbox.put(0, Incoming::Message(Message::Event(WorkerEvent::Trap { what, stack: String::new() })));
            })?;
        }
        Ok(refusals.map(|(_, channel)| channel))
    }
}

pub struct GuardedNode;

impl Runtime for GuardedNode {
    fn profile(&self) -> Profile {
        Profile { kind: RuntimeKind::Node, is_real: true, has_side_effects: false, start_ms: 100 }
    }

    fn launch(&self, setup: &Setup) -> Option<Result<Launch, Unavailable>> {
        let is_wanted = setup.effects == Effects::Refused || setup.toolchain.loading != Loading::AsScript;
        if !is_wanted || setup.toolchain.runtime == Preference::Embedded {
            return None;
        }
        Some(Node.launch(setup)?.and_then(|launch| {
            let unseen = if Guard::choose()?.is_in_node() { portable::UNFIT_FLAGS } else { &[] };
            if let Some(flag) = plain::flag_among(&launch.program, &[UNFIT_FLAGS, unseen].concat()) {
                return Err(Unavailable::UnfitFlag(flag));
            }
            Ok(Launch { runtime: &Self, may_start_early: true, ..launch })
        }))
    }

    fn start(&self, launch: &Launch, inbox: Inbox) -> io::Result<Box<dyn Connection>> {
        let guard = Guard::choose().map_err(io::Error::other)?;
        let facts = node::facts(&launch.program.path, &launch.root).ok_or(io::Error::other("it is not Node"))?;
        let (code_cache, caches) = (cache_folder("v8"), self.caches(launch));
        let mut program = launch.program.clone();
        // A version manager's shim would have to spawn the real one.
        program.path.clone_from(&facts.exec_path);
        let own = bundled::unpack()?.join("js/node/guarded.js");
        // As this is a preload, `own-modules.js` comes before it.
        program.args.splice(..0, ["--require".into(), own.display().to_string()]);
        program.env.insert("BABEL_DISABLE_CACHE".into(), "1".into());
        if let Some(folder) = &code_cache {
            // ts-node keeps V8's code for TypeScript where the second says.
            let names = ["JASMINE_LSP_CODE_CACHE", "V8_COMPILE_CACHE_CACHE_DIR"];
            program.env.extend(names.map(|name| (name.into(), folder.display().to_string())));
        }
        plain::start(&program, launch, &inbox, |command| {
            let refusals = guard.is_in_node().then(|| channels::inherited(command, portable::CHANNEL)).transpose()?;
            guard.confine(command, caches, None, refusals, inbox.clone())
        })
    }

    fn adapter(&self, launch: &Launch) -> Box<dyn Adapter> {
        Node.adapter(launch)
    }

    fn may_use_waiting_worker(&self) -> bool {
        Node.may_use_waiting_worker()
    }

    fn caches(&self, launch: &Launch) -> Vec<PathBuf> {
        caches(&launch.root, launch.program.env.get("TMPDIR"))
    }

    fn caveats(&self, setup: &Setup) -> Vec<crate::project::Fault> {
        Node.caveats(setup)
    }
}

fn caches(root: &Path, temporary: Option<&String>) -> Vec<PathBuf> {
    cache_folder("v8").into_iter().chain(tool_caches(root, temporary)).collect()
}

fn cache_folder(name: &str) -> Option<PathBuf> {
    let folder = cache::folder()?.join(name);
    std::fs::create_dir_all(&folder).ok().map(|()| paths::canonical(&folder))
}

/// The folders of compilers that do not start unless they can write there. tsx keeps compiled files by their content and
/// its options, and SWC unpacks its native code.
fn tool_caches(root: &Path, temporary: Option<&String>) -> Vec<PathBuf> {
    let has = |package: &str| root.ancestors().any(|folder| folder.join("node_modules").join(package).is_dir());
    // SAFETY: a plain system call.
    #[cfg(unix)]
    let user = unsafe { libc::geteuid() }.to_string();
    #[cfg(not(unix))]
    let user = std::env::var("USERNAME").unwrap_or_default();
    let mut folders = Vec::new();
    if has("tsx") {
        // The name differs by version.
        let temporary = temporary.map_or_else(std::env::temp_dir, PathBuf::from);
        folders.extend(["tsx", "tsx-cache"].map(|name| temporary.join(format!("{name}-{user}"))));
        folders.retain(|folder| std::fs::create_dir_all(folder).is_ok());
    }
    if has("@swc/core") {
        folders.extend(dirs::cache_dir().map(|cache| cache.join(format!("swc-native-{user}"))));
    }
    // Anyone could have put a link there.
    folders.iter().filter(|folder| folder.is_dir() && !folder.is_symlink()).map(|it| paths::canonical(it)).collect()
}
