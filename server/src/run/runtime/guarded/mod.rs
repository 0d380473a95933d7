//! Guarded Node: the project's own Node, unable to write, spawn or connect. `docs/guard.md` says what holds where.

#[cfg(all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64")))]
#[path = "linux/mod.rs"]
mod kernel;
#[cfg(not(all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64"))))]
#[path = "no_kernel.rs"]
mod kernel;

use std::io;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::node::{self as plain, Node};
use crate::project::{bundled, cache, paths};
use crate::run::process::node;
use crate::run::report::RuntimeKind;
use crate::run::worker::{Adapter, Connection, Inbox, Launch, Profile, Runtime, Setup, Unavailable};
use crate::run::{Effects, Loading, Preference};

/// From this version on, Node's permission model covers the network, and tells of what it refuses.
const FIRST_WITH_PERMISSIONS: u32 = 26;
/// With these, Node opens a port, restarts, or reads a file that we would not see.
const UNFIT_FLAGS: &[&str] = &["--inspect", "--watch", "--env-file", "--permission", "--experimental-permission"];

#[derive(PartialEq)]
enum Guard {
    Kernel,
    PermissionModel,
}

pub struct GuardedNode;

impl Runtime for GuardedNode {
    fn profile(&self) -> Profile {
        Profile { kind: RuntimeKind::Node, is_real: true, has_side_effects: false, start_ms: 100 }
    }

    fn launch(&self, setup: &Setup) -> Option<Result<Launch, Unavailable>> {
        let is_wanted = setup.effects == Effects::Refused || setup.toolchain.loading == Loading::Quick;
        if !is_wanted || setup.toolchain.runtime == Preference::Embedded {
            return None;
        }
        Some(Node.launch(setup)?.and_then(|launch| {
            if let Some(flag) = plain::flag_among(&launch.program, UNFIT_FLAGS) {
                return Err(Unavailable::UnfitFlag(flag));
            }
            guard_for(&launch)?;
            Ok(Launch { runtime: &Self, may_start_early: true, ..launch })
        }))
    }

    fn start(&self, launch: &Launch, inbox: Inbox) -> io::Result<Box<dyn Connection>> {
        let guard = guard_for(launch).map_err(io::Error::other)?;
        let facts = node::facts(&launch.program.path, &launch.root).ok_or(io::Error::other("it is not Node"))?;
        let (code_cache, caches) = (cache_folder("v8"), self.caches(launch));
        let mut program = launch.program.clone();
        // A version manager's shim would have to spawn the real one.
        program.path.clone_from(&facts.exec_path);
        let mut own = vec!["--require".into(), bundled::unpack()?.join("js/node/guarded.js").display().to_string()];
        if guard == Guard::PermissionModel {
            own.extend(["--permission", "--allow-fs-read=*"].map(String::from));
            let pipes = cfg!(windows).then(|| PathBuf::from(r"\\.\pipe\jasmine-lsp-*"));
            let writable = caches.iter().chain(&pipes);
            own.extend(writable.map(|folder| format!("--allow-fs-write={}", folder.display())));
        }
        program.args.splice(..0, own);
        program.env.insert("BABEL_DISABLE_CACHE".into(), "1".into());
        if let Some(folder) = &code_cache {
            // ts-node keeps V8's code for TypeScript where the second says.
            let names = ["JASMINE_LSP_CODE_CACHE", "V8_COMPILE_CACHE_CACHE_DIR"];
            program.env.extend(names.map(|name| (name.into(), folder.display().to_string())));
        }
        let confine = |command: &mut Command| match guard {
            Guard::Kernel => kernel::confine(command, caches, None, inbox.clone()),
            Guard::PermissionModel => Ok(()),
        };
        plain::start(&program, launch, &inbox, confine)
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

/// Guards a script's command, and all that it starts. The one that makes the folder `claimed` in `scratch` is the worker,
/// and from then on nothing more can be started.
pub fn confine_script(command: &mut Command, root: &Path, scratch: &Path, inbox: Inbox) -> io::Result<()> {
    if matches!(choice().as_str(), "off" | "node") || !kernel::is_available() {
        return Err(io::Error::other("only the kernel's guard on Linux can hold a script"));
    }
    command.env("BABEL_DISABLE_CACHE", "1").envs(cache_folder("v8").map(|it| ("V8_COMPILE_CACHE_CACHE_DIR", it)));
    let (mut writable, scratch) = (caches(root, None), paths::canonical(scratch));
    let claim = scratch.join("claimed");
    writable.push(scratch);
    kernel::confine(command, writable, Some(claim), inbox)
}

fn choice() -> String {
    std::env::var("JASMINE_LSP_GUARD").unwrap_or_default()
}

fn caches(root: &Path, temporary: Option<&String>) -> Vec<PathBuf> {
    cache_folder("v8").into_iter().chain(tool_caches(root, temporary)).collect()
}

fn guard_for(launch: &Launch) -> Result<Guard, Unavailable> {
    let choice = choice();
    let major = || node::facts(&launch.program.path, &launch.root).map(|facts| facts.major);
    match &*choice {
        "off" => Err(Unavailable::GuardOff),
        _ if choice != "node" && kernel::is_available() => Ok(Guard::Kernel),
        _ if major() >= Some(FIRST_WITH_PERMISSIONS) => Ok(Guard::PermissionModel),
        _ => Err(Unavailable::GuardNeedsNode(FIRST_WITH_PERMISSIONS)),
    }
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
