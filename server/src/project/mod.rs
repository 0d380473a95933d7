//! Projects on disk: their configs, their Jasmine, their spec files and the modules that those load.
//! Nothing here runs project code.
//!
//! Each module imports only those that are listed after it. `tests/layers.test.js` checks that.

#[cfg(any(test, feature = "fuzz"))]
pub mod fuzzing;

pub mod vocabulary;

mod workspace;

mod definition;

mod config;

pub mod script;

pub mod modules;

mod packages;

mod flavor;

mod files;

pub use config::{Layout, files_of_arguments, page_config};
pub use definition::{Project, Script};
pub use files::lookalike::has_spec_name;
pub use files::{Fault, FaultKind, Place, Sources, bundled, cache, encoding, entries, folders, git, glob, paths};
pub use flavor::Flavor;
pub use modules::{sandbox, source_map, tsconfig};
pub use packages::{Installation, Manifest, installed, node_version};
pub use script::{build_output, observation};
pub use workspace::{Reach, Scope, Workspace, is_page, only_narrows};
