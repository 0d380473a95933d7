//! What differs among Angular's builders, and among their releases, before anything is built.

use std::path::Path;

use crate::project::packages::installed::package;

#[derive(Debug)]
pub struct Builder {
    kind: Kind,
    /// Of the installed release. With none, the newest is assumed.
    major: u32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    /// Builders of other makers wrap this one.
    Webpack,
    Esbuild,
    UnitTest,
}

impl Builder {
    /// `asks_for_esbuild` tells whether the option `builderMode` does.
    pub fn find(workspace: &Path, name: &str, asks_for_esbuild: bool) -> Self {
        let is_new = name.starts_with("@angular/build:") || !name.ends_with(":karma");
        let kind = match name.ends_with(":karma") {
            true if is_new || asks_for_esbuild => Kind::Esbuild,
            true => Kind::Webpack,
            false => Kind::UnitTest,
        };
        let installed = package(workspace, if is_new { "@angular/build" } else { "@angular-devkit/build-angular" });
        Self { kind, major: installed.map_or(u32::MAX, |(_, version)| version.major) }
    }

    /// Where it looks for specs, from the project's folder, if the project has no `sourceRoot`.
    pub fn default_sources(&self) -> &'static str {
        if self.kind == Kind::Webpack || self.major < 20 { "" } else { "src" }
    }

    pub fn default_include(&self) -> Vec<String> {
        let infixes = if self.kind == Kind::UnitTest { self.infixes() } else { &["spec"] };
        infixes.iter().map(|infix| format!("**/*.{infix}.ts")).collect()
    }

    /// From 21, all the builders search as `unit-test` does: for all patterns at once, and not for a file that is named.
    pub fn has_shared_search(&self) -> bool {
        self.major >= 21
    }

    /// What marks a spec file in a folder that `include` names, or beside a source file that it names.
    pub fn infixes(&self) -> &'static [&'static str] {
        if self.has_shared_search() { &["spec", "test"] } else { &["spec"] }
    }

    /// Then a pattern of `exclude` starts at the sources alone, and a folder's name leaves out nothing.
    pub fn takes_exclude_as_written(&self) -> bool {
        self.major < 16
    }

    /// Whether `app/*` leaves out what lies in the folders of `app`.
    pub fn excludes_folders_by_wildcard(&self) -> bool {
        self.major >= 20
    }

    /// The options that keep it running, quiet and with source maps, as far as it has them.
    pub fn serving_options(&self) -> Vec<(&'static str, bool)> {
        let is_karma = self.kind != Kind::UnitTest;
        let progress = (is_karma || self.major >= 21).then_some(("progress", false));
        [("watch", true)].into_iter().chain(progress).chain(is_karma.then_some(("sourceMap", true))).collect()
    }
}
