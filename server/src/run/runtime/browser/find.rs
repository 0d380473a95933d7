//! Which browser a run gets.

use std::path::PathBuf;

use crate::run::Programs;
use crate::run::process::NotFound;

struct Brand {
    on_path: &'static [&'static str],
    on_macos: &'static str,
    on_windows: &'static str,
    on_linux: Option<&'static str>,
}

/// Every Windows has Edge, so it is taken only if no other is installed anywhere.
const BRANDS: &[Brand] = &[
    Brand {
        on_path: &["google-chrome", "google-chrome-stable", "chrome"],
        on_macos: "Google Chrome",
        on_windows: "Google/Chrome/Application/chrome.exe",
        on_linux: Some("/opt/google/chrome/chrome"),
    },
    Brand {
        on_path: &["chromium", "chromium-browser"],
        on_macos: "Chromium",
        on_windows: "Chromium/Application/chrome.exe",
        on_linux: None,
    },
    Brand {
        on_path: &["microsoft-edge", "msedge"],
        on_macos: "Microsoft Edge",
        on_windows: "Microsoft/Edge/Application/msedge.exe",
        on_linux: None,
    },
];

/// The browser that the user or `CHROME_BIN` names, or else one on `PATH` or in a usual place.
pub fn find(programs: &Programs) -> Result<PathBuf, NotFound> {
    let variable =
        programs.env.get("CHROME_BIN").map(PathBuf::from).or_else(|| std::env::var_os("CHROME_BIN").map(PathBuf::from));
    if let Some(path) = programs.browser_path.clone().or(variable.filter(|path| !path.as_os_str().is_empty())) {
        return which::which(&path).map_err(|_| NotFound::BrowserAt(path));
    }
    let on_path = |brand: &Brand| brand.on_path.iter().find_map(|name| which::which(name).ok());
    let installed = |brand: &Brand| usual_places(brand).find(|path| path.is_file());
    let among = |brands: &[Brand]| brands.iter().find_map(on_path).or_else(|| brands.iter().find_map(installed));
    let (others, edge) = BRANDS.split_at(BRANDS.len() - 1);
    among(others).or_else(|| among(edge)).ok_or(NotFound::Browser)
}

fn usual_places(brand: &Brand) -> impl Iterator<Item = PathBuf> {
    let name = brand.on_macos;
    let on_macos = [Some(PathBuf::from("/")), dirs::home_dir()].into_iter().flatten();
    let on_macos = on_macos.map(move |top| top.join(format!("Applications/{name}.app/Contents/MacOS/{name}")));
    let on_windows = ["LOCALAPPDATA", "PROGRAMFILES", "PROGRAMFILES(X86)"].into_iter().filter_map(std::env::var_os);
    let on_windows = on_windows.map(|top| brand.on_windows.split('/').fold(PathBuf::from(top), |at, it| at.join(it)));
    on_macos.chain(on_windows).chain(brand.on_linux.map(PathBuf::from))
}
