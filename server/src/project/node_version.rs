//! The Node that a project asks for, in `.nvmrc`, `.node-version` or Volta's part of `package.json`.

use std::path::{Path, PathBuf};

use super::{Manifest, encoding, sources};
use crate::catalog::Version;

/// The names of the releases with long-term support, from Node 4 on.
const LTS_NAMES: &[&str] =
    &["argon", "boron", "carbon", "dubnium", "erbium", "fermium", "gallium", "hydrogen", "iron", "jod", "krypton"];

pub struct Pin {
    pub file: PathBuf,
    /// As it is written, such as `22`, `v20.11.1` or `lts/iron`.
    pub text: String,
}

impl Pin {
    /// The nearest one at or above `folder`.
    pub fn find(folder: &Path) -> Option<Self> {
        folder.ancestors().find_map(|folder| {
            let in_file = [".nvmrc", ".node-version"].map(|name| folder.join(name)).into_iter().find_map(|file| {
                let text = encoding::decode(&sources::read(&file).ok()?);
                let line =
                    text.lines().filter_map(|line| line.split('#').next()).find(|line| !line.trim().is_empty())?;
                Some(Self { text: line.trim().to_owned(), file })
            });
            in_file.or_else(|| {
                let manifest = Manifest::in_folder(folder)?;
                Some(Self { text: manifest.value("volta")["node"].as_str()?.to_owned(), file: manifest.path })
            })
        })
    }

    pub fn allows(&self, version: Version) -> bool {
        let text = self.text.to_ascii_lowercase();
        match text.strip_prefix("lts/") {
            Some("*") => version.major.is_multiple_of(2),
            Some(name) => LTS_NAMES.iter().zip((4..).step_by(2)).any(|pair| pair == (&name, version.major)),
            None if matches!(&*text, "node" | "stable" | "latest" | "system") => true,
            None => {
                let mut parts =
                    text.trim_start_matches('v').split('.').zip([version.major, version.minor, version.patch]);
                parts.all(|(written, number)| matches!(written, "x" | "*") || written.parse() == Ok(number))
            }
        }
    }

    /// The newest Node that it allows, of those that a version manager has installed and that can run our worker.
    pub fn installed(&self) -> Option<PathBuf> {
        let releases = version_folders().flat_map(std::fs::read_dir).flatten().flatten().filter_map(|entry| {
            let version = Version::parse(entry.file_name().to_str()?.trim_start_matches('v'))?;
            let programs = ["bin/node", "installation/bin/node", "node.exe", "installation/node.exe"];
            Some((version, programs.iter().map(|name| entry.path().join(name)).find(|program| program.is_file())?))
        });
        let allowed =
            releases.filter(|&(version, _)| self.text != "system" && version.major >= 18 && self.allows(version));
        allowed.max().map(|(_, program)| program)
    }
}

/// Where nvm, fnm, Volta, asdf, mise, nodenv and n keep a folder for each release.
fn version_folders() -> impl Iterator<Item = PathBuf> {
    let (home, data, local) = (dirs::home_dir(), dirs::data_dir(), dirs::data_local_dir());
    let managers = [
        ("NVM_DIR", &home, ".nvm", "versions/node"),
        ("NVM_HOME", &data, "nvm", ""),
        ("FNM_DIR", &data, "fnm", "node-versions"),
        ("FNM_DIR", &home, ".fnm", "node-versions"),
        ("VOLTA_HOME", &home, ".volta", "tools/image/node"),
        ("VOLTA_HOME", &local, "Volta", "tools/image/node"),
        ("ASDF_DATA_DIR", &home, ".asdf", "installs/nodejs"),
        ("MISE_DATA_DIR", &home, ".local/share/mise", "installs/node"),
        ("NODENV_ROOT", &home, ".nodenv", "versions"),
        ("N_PREFIX", &Some(PathBuf::from("/usr")), "local", "n/versions/node"),
    ];
    let folders = managers.map(|(variable, base, usual, inside)| {
        let root = std::env::var_os(variable).map(PathBuf::from).or_else(|| Some(base.as_ref()?.join(usual)));
        root.map(|root| root.join(inside))
    });
    folders.into_iter().flatten()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_each_way_to_name_a_release() {
        let allows = |text: &&str| Pin { file: PathBuf::new(), text: (*text).into() }.allows(Version::new(20, 11, 1));
        let written = ["20", "v20.11", "20.x", "20.11.1", "lts/iron", "lts/*", "node", "2", "20.1", "lts/jod", "iron?"];
        assert_eq!(written.into_iter().filter(allows).collect::<Vec<_>>(), written[..7]);
    }
}
