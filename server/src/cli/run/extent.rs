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
    limit: Limit,
}

#[derive(Clone)]
enum Limit {
    None,
    Caller,
    /// With the folder of the package.
    Test(PathBuf),
}

impl Projects {
    /// `named` are the targets that the user has named.
    pub fn new(args: ProjectArgs, extent: Extent, folder: &Path, named: &[Target], wants_browser: bool) -> Self {
        // `jasmine-lsp test` in the test script itself can mean only the command that it replaced.
        let caller =
            Caller::find(folder, wants_browser).filter(|caller| extent != Extent::Test || caller.is_part_of_test());
        let narrows = |target: &Target| matches!(target, Target::Folder(inner) if only_narrows(inner, folder));
        let limit = match (extent, &caller) {
            _ if extent == Extent::AllProjects || args.named_config().is_some() => Limit::None,
            (Extent::Test, None) => {
                Limit::Test(Manifest::nearest(folder).map_or(folder.into(), |it| it.folder().into()))
            }
            (_, Some(_)) if args.name.is_none() && named.iter().all(narrows) => Limit::Caller,
            _ => Limit::None,
        };
        Self { args, caller, limit }
    }

    /// What runs in place of `targets`, which the operands stand for.
    pub fn targets(&self, extent: Extent, targets: Vec<Target>, is_bare: bool) -> Vec<Target> {
        match (&self.limit, &self.caller) {
            // The plan says what is wrong with the script.
            (Limit::Test(package), _) if is_bare || Reach::of_test(package).is_err() => {
                vec![Target::Test(package.clone())]
            }
            (Limit::Caller, Some(caller)) if extent == Extent::Test && is_bare => {
                vec![Target::Test(caller.folder.clone())]
            }
            _ => targets,
        }
    }

    /// Whether they are those of `npm test`, or some of them.
    pub fn are_of_test(&self) -> bool {
        match self.limit {
            Limit::None => false,
            Limit::Caller => self.caller.as_ref().is_some_and(Caller::is_part_of_test),
            Limit::Test(_) => true,
        }
    }

    /// It reads the disk anew.
    pub fn workspace(&self) -> Workspace {
        let scope = match &self.limit {
            Limit::None => Scope::All,
            Limit::Caller => Scope::Caller,
            Limit::Test(package) => Reach::of_test(package).map_or(Scope::All, Scope::Test),
        };
        crate::cli::workspace(&self.args).within(scope, self.caller.clone())
    }
}
