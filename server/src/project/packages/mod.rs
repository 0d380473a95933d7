//! What a package asks for and what is installed for it: its dependencies, its Jasmine and its Node.

mod installation;
pub mod installed;
pub mod manifest;
mod node_managers;
pub mod node_version;

pub use installation::Installation;
pub use manifest::Manifest;
