//! The browser runtime: one warm Chrome, and a fresh tab in a fresh context for each run.

mod chrome;
mod driver;
mod http;
mod lingering;
mod stage;
mod tab;

use std::path::PathBuf;

pub use stage::{Page, Stage};
pub(super) use tab::{Tab, start};

use super::report::Runtime;
use super::worker::Launch;
use super::{Options, embedded};
use crate::project::{Installation, Project};

const ON_PATH: &[&str] =
    &["google-chrome", "google-chrome-stable", "chromium", "chromium-browser", "chrome", "microsoft-edge", "msedge"];
const ON_MACOS: &[&str] = &["Google Chrome", "Chromium", "Microsoft Edge"];
const ON_WINDOWS: &[&str] = &[
    r"Google\Chrome\Application\chrome.exe",
    r"Chromium\Application\chrome.exe",
    r"Microsoft\Edge\Application\msedge.exe",
];

/// The browser that the options or `CHROME_BIN` name, or else one on `PATH` or in a usual place.
pub fn find(options: &Options) -> Result<PathBuf, String> {
    let variable =
        options.env.get("CHROME_BIN").map(PathBuf::from).or_else(|| std::env::var_os("CHROME_BIN").map(PathBuf::from));
    if let Some(path) = options.browser_path.clone().or(variable.filter(|path| !path.as_os_str().is_empty())) {
        return which::which(&path).map_err(|_| {
            format!(
                "There is no browser at {}. Correct jasmine.browserPath, --browser-path or CHROME_BIN.",
                path.display()
            )
        });
    }
    let on_macos = ON_MACOS.iter().map(|name| PathBuf::from(format!("/Applications/{name}.app/Contents/MacOS/{name}")));
    let program_folders =
        ["PROGRAMFILES", "PROGRAMFILES(X86)", "LOCALAPPDATA"].into_iter().filter_map(std::env::var_os);
    let on_windows =
        program_folders.flat_map(|folder| ON_WINDOWS.iter().map(move |name| PathBuf::from(&folder).join(name)));
    let mut usual = on_macos.chain(on_windows).chain([PathBuf::from("/opt/google/chrome/chrome")]);
    let found = ON_PATH.iter().find_map(|name| which::which(name).ok()).or_else(|| usual.find(|path| path.is_file()));
    found.ok_or_else(|| "No browser was found. Install Chrome, Chromium or Edge, or set jasmine.browserPath, --browser-path or CHROME_BIN.".into())
}

pub(super) fn launch(project: &Project, installation: &Installation, options: &Options) -> Result<Launch, String> {
    Ok(Launch {
        runtime: Runtime::Browser,
        program: find(options)?,
        args: if options.shows_browser { Vec::new() } else { vec![chrome::HEADLESS.into()] },
        ..embedded::launch(project, installation, options)?
    })
}

pub(super) fn is_shown(launch: &Launch) -> bool {
    launch.runtime == Runtime::Browser && launch.args.is_empty()
}

/// Ends the browser, and every build that was kept warm.
pub(super) fn shut_down() {
    driver::BUILDS.clear();
    chrome::BROWSERS.clear();
}
