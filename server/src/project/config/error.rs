//! What can be wrong with a config that was read or evaluated.

use serde_json::Value;

#[derive(Debug, thiserror::Error)]
pub enum InvalidConfig {
    #[error("A Jasmine config must be an object.")]
    NotAnObject,
    #[error("\"{key}\" must be {wanted}, but is {found}.")]
    WrongType { key: &'static str, wanted: &'static str, found: Value },
    #[error("This Karma config is not valid: {0}.")]
    Karma(serde_json::Error),
    #[error("This Karma config is not valid: in files, {0}.")]
    KarmaFiles(serde_json::Error),
    #[error("This config is not valid: {0}.")]
    BrowserRunner(serde_json::Error),
    #[error("This Grunt target is not valid: {0}.")]
    Grunt(serde_json::Error),
}
