//! The Nodes that version managers and installers leave on a machine.

use std::path::{Path, PathBuf};

use crate::catalog::Version;
use crate::project::files::{encoding, paths, sources};

/// The oldest Node that can run our worker.
const OLDEST: u32 = 18;
/// Where a release's program is, inside its folder.
const PROGRAMS: &[&str] = &["bin/node", "installation/bin/node", "node.exe", "installation/node.exe"];
/// How many of nvm's aliases may lead to one another, as `default` does to `lts/*`.
const MAX_ALIASES: usize = 5;

/// The releases that can run our worker, of those that nvm, fnm, Volta, asdf, mise, nodenv or n has installed.
pub fn releases() -> impl Iterator<Item = (Version, PathBuf)> {
    let folders = managers().map(|(_, root, inside)| root.join(inside));
    folders.flat_map(std::fs::read_dir).flatten().flatten().filter_map(|entry| {
        let version = Version::parse(entry.file_name().to_str()?.trim_start_matches('v'))?;
        let program = PROGRAMS.iter().map(|name| entry.path().join(name)).find(|program| program.is_file())?;
        (version.major >= OLDEST).then_some((version, program))
    })
}

/// The releases that the user has made a manager's default, as they are written, such as `20` or `lts/iron`.
pub fn defaults() -> impl Iterator<Item = String> {
    let in_home = |name: &str| read(&dirs::home_dir()?.join(name));
    managers().filter_map(move |(variable, root, _)| match variable {
        "NVM_DIR" => {
            let next = |alias: &String| read(&root.join("alias").join(alias));
            std::iter::successors(next(&"default".into()), next).take(MAX_ALIASES).last()
        }
        "FNM_DIR" => {
            let installation = dunce::canonicalize(root.join("aliases/default")).ok()?;
            Some(paths::name_of(paths::folder_of(&installation)).into())
        }
        "VOLTA_HOME" => {
            let platform: serde_json::Value =
                serde_json::from_str(&read(&root.join("tools/user/platform.json"))?).ok()?;
            Some(platform["node"]["runtime"].as_str()?.into())
        }
        "ASDF_DATA_DIR" => value_in(&in_home(".tool-versions")?, "nodejs"),
        "MISE_DATA_DIR" => value_in(&in_home(".config/mise/config.toml")?, "node"),
        "NODENV_ROOT" => read(&root.join("version")),
        _ => None,
    })
}

/// Where Node's own installer, Homebrew and MacPorts put it. An application that the Dock starts has none on `PATH`.
pub fn from_installer() -> Option<PathBuf> {
    let on_macos = ["/opt/homebrew/bin/node", "/usr/local/bin/node", "/opt/local/bin/node"];
    let on_macos = on_macos.into_iter().filter(|_| cfg!(target_os = "macos")).map(PathBuf::from);
    let on_windows = std::env::var_os("ProgramFiles").map(|folder| Path::new(&folder).join(r"nodejs\node.exe"));
    on_macos.chain(on_windows).find(|program| program.is_file())
}

/// For each manager: the variable that may name its folder, that folder, and the one inside that holds its releases.
fn managers() -> impl Iterator<Item = (&'static str, PathBuf, &'static str)> {
    let (home, data, local) = (dirs::home_dir(), dirs::data_dir(), dirs::data_local_dir());
    let managers = [
        ("NVM_DIR", &home, ".nvm", "versions/node"),
        ("NVM_DIR", &home, ".config/nvm", "versions/node"),
        ("NVM_HOME", &data, "nvm", ""),
        ("FNM_DIR", &data, "fnm", "node-versions"),
        ("FNM_DIR", &home, ".fnm", "node-versions"),
        ("FNM_DIR", &home, ".local/share/fnm", "node-versions"),
        ("VOLTA_HOME", &home, ".volta", "tools/image/node"),
        ("VOLTA_HOME", &local, "Volta", "tools/image/node"),
        ("ASDF_DATA_DIR", &home, ".asdf", "installs/nodejs"),
        ("MISE_DATA_DIR", &home, ".local/share/mise", "installs/node"),
        ("NODENV_ROOT", &home, ".nodenv", "versions"),
        ("N_PREFIX", &Some(PathBuf::from("/usr")), "local", "n/versions/node"),
    ];
    let found = managers.map(|(variable, base, usual, inside)| {
        let root = std::env::var_os(variable).map(PathBuf::from).or_else(|| Some(base.as_ref()?.join(usual)));
        Some((variable, root?, inside))
    });
    found.into_iter().flatten()
}

fn read(file: &Path) -> Option<String> {
    Some(encoding::decode(&sources::read(file).ok()?).trim().to_owned())
}

/// The first word after `key`, in a line such as `nodejs 20.11.1` or `node = "20"`.
fn value_in(text: &str, key: &str) -> Option<String> {
    text.lines().find_map(|line| {
        let mut words = line.split([' ', '\t', '=', '"', '\'', '[']).filter(|word| !word.is_empty());
        (words.next()? == key).then(|| words.next().map(String::from))?
    })
}
