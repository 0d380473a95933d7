//! Finds the file that an import names: by Node's rules from JavaScript, and by TypeScript's from TypeScript and JSX.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use oxc_resolver::{Resolution, ResolveError, ResolveOptions, TsConfig, TsconfigDiscovery};

use super::transform;
use crate::project::files::{Sources, paths};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize, ts_rs::TS)]
#[serde(rename_all = "camelCase")]
pub enum How {
    Require,
    Import,
}

#[derive(Debug, PartialEq)]
pub enum Resolved {
    File(PathBuf),
    /// One of Node's own modules, without `node:`.
    Builtin(String),
}

/// Why an import has no file, with the `code` that Node gives such an error.
#[derive(Debug)]
pub struct Unresolved {
    pub code: &'static str,
    pub message: String,
}

/// It caches what it sees of the disk, so it serves one run.
pub struct Resolver {
    /// By `How`.
    node: [oxc_resolver::Resolver; 2],
    typescript: [oxc_resolver::Resolver; 2],
}

impl Resolver {
    pub fn new() -> Self {
        let list = |names: &[&str]| names.iter().map(|&name| name.to_owned()).collect::<Vec<_>>();
        let node = |how: How| ResolveOptions {
            condition_names: list(&[
                "node",
                "node-addons",
                "module-sync",
                if how == How::Import { "import" } else { "require" },
            ]),
            extensions: list(&[".js", ".json", ".node"]),
            fully_specified: how == How::Import,
            builtin_modules: true,
            ..ResolveOptions::default()
        };
        let typescript = |how: How| ResolveOptions {
            tsconfig: Some(TsconfigDiscovery::Auto),
            extensions: list(&[".ts", ".tsx", ".js", ".jsx", ".json", ".node"]),
            extension_alias: [
                (".js", &[".ts", ".tsx", ".js", ".jsx"][..]),
                (".mjs", &[".mts", ".mjs"]),
                (".cjs", &[".cts", ".cjs"]),
            ]
            .map(|(from, to)| (from.into(), list(to)))
            .into(),
            fully_specified: false,
            ..node(how)
        };
        let first = oxc_resolver::Resolver::new(node(How::Require));
        let typescript = [How::Require, How::Import].map(|how| first.clone_with_options(typescript(how)));
        let second = first.clone_with_options(node(How::Import));
        Self { node: [first, second], typescript }
    }

    pub fn resolve(&self, specifier: &str, from: &Path, how: How, sources: &Sources) -> Result<Resolved, Unresolved> {
        let url_path = paths::from_file_url(specifier);
        let specifier = url_path.as_deref().and_then(Path::to_str).unwrap_or(specifier);
        // To `require`, a `?` or `#` is part of a file's name.
        let plain = |found: Resolution| match how {
            How::Require if found.full_path() != found.path() => Err(ResolveError::NotFound(specifier.into())),
            _ => Ok(found.into_path_buf()),
        };
        let as_node = || self.node[how as usize].resolve(paths::folder_of(from), specifier).and_then(plain);
        let as_typescript =
            || self.typescript[how as usize].resolve_file(from, specifier).map(|found| found.into_path_buf());
        let found = match transform::is_needed(from) {
            // A package may ship its sources beside its output, and the output is what Node would load.
            true => as_typescript()
                .map(|file| if paths::is_in_node_modules(&file) { as_node().unwrap_or(file) } else { file })
                .or_else(|error| as_node().or(Err(error))),
            false => {
                as_node().or_else(|error| as_typescript().ok().filter(|file| transform::is_needed(file)).ok_or(error))
            }
        };
        match found {
            Ok(file) => Ok(Resolved::File(file)),
            Err(ResolveError::Builtin { resolved, .. }) => {
                Ok(Resolved::Builtin(resolved.trim_start_matches("node:").to_owned()))
            }
            Err(error) => unsaved_file(specifier, from, how, sources)
                .map(Resolved::File)
                .ok_or_else(|| describe(&error, specifier, how)),
        }
    }

    pub fn tsconfig(&self, file: &Path) -> Result<Option<Arc<TsConfig>>, ResolveError> {
        let resolver = &self.typescript[0];
        // Spec files are often outside of `include`, and are still compiled with the nearest config's options.
        let nearest =
            || file.ancestors().skip(1).map(|folder| folder.join("tsconfig.json")).find(|config| config.is_file());
        let found = resolver
            .find_tsconfig(file)
            .transpose()
            .or_else(|| nearest().map(|config| resolver.resolve_tsconfig(config)));
        found.transpose()
    }

    /// Where the nearest `tsconfig.json` says to look for `specifier`, in order.
    pub fn alias_targets(&self, specifier: &str, from: &Path) -> Vec<PathBuf> {
        let config = self.tsconfig(from).ok().flatten();
        config.map(|config| config.resolve_path_alias_or_base_url(specifier)).unwrap_or_default()
    }

    /// Applies the nearest `tsconfig.json`'s `paths` and `baseUrl` for a file that the config does not include.
    pub fn resolve_outside_include(&self, specifier: &str, from: &Path, how: How) -> Option<PathBuf> {
        let found = self
            .alias_targets(specifier, from)
            .iter()
            .find_map(|path| self.typescript[how as usize].resolve(paths::folder_of(from), path.to_str()?).ok());
        found.map(|found| found.into_path_buf())
    }
}

/// A file that so far exists only in the editor.
fn unsaved_file(specifier: &str, from: &Path, how: How, sources: &Sources) -> Option<PathBuf> {
    let is_path = specifier.starts_with('.') || Path::new(specifier).is_absolute();
    let endings: &[&str] = if how == How::Require || transform::is_needed(from) {
        &["", ".ts", ".tsx", ".js", ".jsx", ".json"]
    } else {
        &[""]
    };
    let mut candidates =
        endings.iter().map(|ending| paths::normalize(&paths::folder_of(from).join(format!("{specifier}{ending}"))));
    candidates.find(|file| is_path && sources.is_file(file))
}

fn describe(error: &ResolveError, specifier: &str, how: How) -> Unresolved {
    let (code, message) = match error {
        ResolveError::NotFound(_) | ResolveError::ExtensionAlias(..) | ResolveError::MatchedAliasNotFound(..) => (
            if how == How::Import { "ERR_MODULE_NOT_FOUND" } else { "MODULE_NOT_FOUND" },
            format!("Cannot find module '{specifier}'"),
        ),
        ResolveError::PackagePathNotExported { .. } => ("ERR_PACKAGE_PATH_NOT_EXPORTED", error.to_string()),
        _ => ("ERR_INVALID_PACKAGE_CONFIG", format!("Cannot load '{specifier}': {error}")),
    };
    Unresolved { code, message }
}
