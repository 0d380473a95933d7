//! Projects on disk: their configs, their Jasmine, their spec files and the modules that those load.
//! Nothing here runs project code.

mod config;
mod definition;
mod files;
mod flavor;
#[cfg(any(test, feature = "fuzz"))]
pub mod fuzzing;
pub mod modules;
mod packages;
pub mod script;
pub mod vocabulary;
mod workspace;

pub use config::{Layout, files_of_arguments, page_config};
pub use definition::{Project, Script};
pub use files::lookalike::has_spec_name;
pub use files::{
    Fault, FaultKind, Place, Sources, bundled, cache, encoding, entries, folders, git, glob, paths, rewrite,
};
pub use flavor::Flavor;
pub use modules::{sandbox, source_map, tsconfig};
pub use packages::{Installation, Manifest, installed, node_version};
pub use script::{build_output, observation};
pub use workspace::{Reach, Scope, Workspace, is_page, only_narrows};
