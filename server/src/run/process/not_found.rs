//! A program that a run needs and cannot find.

use std::path::PathBuf;

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum NotFound {
    #[error("No Node was found on PATH. Install Node, or set jasmine.nodePath or --node-path.")]
    Node,
    #[error("There is no Node at {}. Correct jasmine.nodePath or --node-path.", .0.display())]
    NodeAt(PathBuf),
    #[error(
        "No browser was found. Install Chrome, Chromium or Edge, or set jasmine.browserPath, --browser-path or CHROME_BIN."
    )]
    Browser,
    #[error("There is no browser at {}. Correct jasmine.browserPath, --browser-path or CHROME_BIN.", .0.display())]
    BrowserAt(PathBuf),
}
