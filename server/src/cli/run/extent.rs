//! Which projects a command is about.

use std::path::{Path, PathBuf};

use crate::cli::args::ProjectArgs;
use crate::project::script::Caller;
use crate::project::{Manifest, Reach, Scope, Workspace, only_narrows};
use crate::run::Target;

/// What the command and its flags ask for.
#[derive(Clone, Copy, PartialEq)]
pub enum Extent {
    /// In a shell, every project. In a script, those of the command that was replaced.
    Usual,
    AllProjects,
    /// Those that `npm test` reaches.
    Test,
}

#[derive(Clone)]
pub struct Projects {
    args: ProjectArgs,
    caller: Option<Caller>,
    /// Only the caller's projects count.
    is_of_caller: bool,
    /// Only what its `npm test` reaches counts. That is read anew for each workspace.
    tested_package: Option<PathBuf>,
}

impl Projects {
    /// `named` are the targets that the user has named.
    pub fn new(args: ProjectArgs, extent: Extent, folder: &Path, named: &[Target], wants_browser: bool) -> Self {
        // `jasmine-lsp test` in the test script itself can mean only the command that it replaced.
        let caller =
            Caller::find(folder, wants_browser).filter(|caller| extent != Extent::Test || caller.is_part_of_test());
        let narrows = |target: &Target| matches!(target, Target::Folder(inner) if only_narrows(inner, folder));
        let is_limited = extent != Extent::AllProjects && args.named_config().is_none();
        let tested_package = (is_limited && extent == Extent::Test && caller.is_none())
            .then(|| Manifest::nearest(folder).map_or(folder.into(), |it| it.folder().into()));
        let is_of_caller = is_limited && args.name.is_none() && named.iter().all(narrows);
        Self { args, caller, is_of_caller, tested_package }
    }

    /// The calling script, if only its projects count.
    fn only_caller(&self) -> Option<&Caller> {
        self.caller.as_ref().filter(|_| self.is_of_caller)
    }

    /// What runs in place of `targets`, which the operands stand for.
    pub fn targets(&self, extent: Extent, targets: Vec<Target>, is_bare: bool) -> Vec<Target> {
        match (&self.tested_package, self.only_caller()) {
            // The plan says what is wrong with the script.
            (Some(package), _) if is_bare || Reach::of_test(package).is_err() => {
                vec![Target::Test(package.clone())]
            }
            (_, Some(caller)) if extent == Extent::Test && is_bare => {
                vec![Target::Test(caller.folder.clone())]
            }
            _ => targets,
        }
    }

    /// Whether they are those of `npm test`, or some of them.
    pub fn are_of_test(&self) -> bool {
        self.tested_package.is_some() || self.only_caller().is_some_and(Caller::is_part_of_test)
    }

    /// It reads the disk anew.
    pub fn workspace(&self) -> Workspace {
        let scope = match &self.tested_package {
            Some(package) => Reach::of_test(package).map_or(Scope::All, Scope::Test),
            None => self.only_caller().map_or(Scope::All, |_| Scope::Caller),
        };
        crate::cli::workspace(&self.args).within(scope, self.caller.clone())
    }
}
