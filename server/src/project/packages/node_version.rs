//! The Node that a project asks for, in `.nvmrc`, `.node-version` or Volta's part of `package.json`.

use std::path::{Path, PathBuf};

use super::{Manifest, node_managers};
use crate::catalog::Version;
use crate::project::files::{encoding, sources};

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
        folder.ancestors().find_map(|folder| Self::in_folder(folder).next())
    }

    fn in_folder(folder: &Path) -> impl Iterator<Item = Self> {
        let in_files = [".nvmrc", ".node-version"].map(|name| folder.join(name)).into_iter().filter_map(|file| {
            let text = encoding::decode(&sources::read(&file).ok()?);
            let line = text.lines().filter_map(|line| line.split('#').next()).find(|line| !line.trim().is_empty())?;
            Some(Self { text: line.trim().to_owned(), file })
        });
        let of_volta = std::iter::once(folder).filter_map(|folder| {
            let manifest = Manifest::in_folder(folder)?;
            Some(Self { text: manifest.value("volta")["node"].as_str()?.to_owned(), file: manifest.path })
        });
        in_files.chain(of_volta)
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
        let allowed = node_managers::releases().filter(|&(version, _)| self.text != "system" && self.allows(version));
        allowed.max().map(|(_, program)| program)
    }
}

/// The texts by which a version manager's shim chooses its release in `folder`.
pub fn settings(folder: &Path) -> Vec<String> {
    let of_asdf = folder.ancestors().filter_map(|folder| sources::read(&folder.join(".tool-versions")).ok());
    let pins = folder.ancestors().flat_map(Pin::in_folder).map(|pin| pin.text);
    of_asdf.map(|bytes| encoding::decode(&bytes)).chain(pins).chain(node_managers::defaults()).collect()
}

/// The Node that the user's shell would most likely have, for a program that no shell has started.
pub fn without_path() -> Option<PathBuf> {
    let chosen = node_managers::defaults().find_map(|text| Pin { file: PathBuf::new(), text }.installed());
    chosen.or_else(node_managers::from_installer).or_else(|| Some(node_managers::releases().max()?.1))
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
