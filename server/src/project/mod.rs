//! Projects on disk: their configs, their Jasmine, their spec files and the modules that those load.
//! Nothing here runs project code.

pub mod cache;
pub mod compiled;
mod config;
mod definition;
mod files;
mod flavor;
#[cfg(any(test, feature = "fuzz"))]
pub mod fuzzing;
pub mod graph;
pub mod import_scan;
pub mod leading_imports;
pub mod mentions;
pub mod modules;
pub mod observation;
mod packages;
pub mod script;
pub mod shared_examples;
pub mod vocabulary;
pub mod watch;
mod workspace;

pub use config::{Layout, files_of_arguments, page_config};
pub use definition::{Project, Script};
pub use files::lookalike::has_spec_name;
pub use files::{
    Fault, FaultKind, Place, Sources, bundled, changed_at, encoding, entries, folders, git, glob, paths, rewrite,
};
pub use flavor::Flavor;
pub use modules::{sandbox, source_map, tsconfig};
pub use packages::{Installation, Manifest, node_version};
pub use workspace::{Reach, Scope, Workspace, only_narrows};
