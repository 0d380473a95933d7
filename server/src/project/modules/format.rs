//! The ways in which a file can be loaded.

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize, ts_rs::TS)]
#[serde(rename_all = "lowercase")]
pub enum Format {
    CommonJs,
    Module,
    Json,
    /// A classic script of a page.
    Script,
}
