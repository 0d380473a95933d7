//! Finds the HTML pages that load Jasmine, whatever their names.

use std::path::{Path, PathBuf};

use super::{TEST_FOLDERS, is_test_folder};
use crate::project::config::page_config::Html;
use crate::project::files::{Sources, encoding, paths, sources, walker};

/// How far below a test folder a page still belongs to the package above that folder.
const MAX_DEPTH: usize = 3;

/// The folder whose project `file` is a page of, if it may be one.
pub fn root_of(file: &Path) -> Option<&Path> {
    mentions_jasmine(file).then(|| home_of(paths::folder_of(file)))
}

fn home_of(folder: &Path) -> &Path {
    let is_package = |folder: &Path| folder.join("package.json").is_file();
    let top = folder.ancestors().take(MAX_DEPTH).take_while(|folder| !is_package(folder)).last();
    let in_package = top.filter(|top| is_test_folder(top) && top.parent().is_some_and(is_package));
    in_package.or(Some(folder).filter(|folder| is_test_folder(folder))).and_then(Path::parent).unwrap_or(folder)
}

/// The pages of the project in `root`. Those with the usual name come first.
pub fn below(root: &Path) -> Vec<PathBuf> {
    let beside = std::fs::read_dir(root).into_iter().flatten().flatten().map(|entry| entry.path());
    let mut pages = Vec::new();
    for path in beside {
        if TEST_FOLDERS.contains(&paths::name_of(&path)) && path.is_dir() {
            pages.extend(entries_to_depth(&path));
        } else {
            pages.push(path);
        }
    }
    let is_data = |page: &Path| paths::relative(page, root).contains("fixture");
    pages.retain(|page| root_of(page) == Some(root) && !is_data(page) && runs_specs(page, root));
    pages.sort_by_key(|page| (!has_usual_name(page), page.components().count(), page.clone()));
    pages
}

fn entries_to_depth(folder: &Path) -> Vec<PathBuf> {
    let walk = walker(folder).max_depth(Some(MAX_DEPTH)).build();
    let mut found: Vec<PathBuf> = walk.flatten().map(ignore::DirEntry::into_path).collect();
    // A page that is generated is often ignored by git, and is still the way to run the specs.
    found.extend(Some(folder.join("SpecRunner.html")).filter(|page| page.is_file() && !found.contains(page)));
    found
}

fn has_usual_name(file: &Path) -> bool {
    paths::name_of(file).eq_ignore_ascii_case("SpecRunner.html")
}

fn mentions_jasmine(file: &Path) -> bool {
    let is_page = matches!(paths::extension_of(file), "html" | "htm") && !paths::name_of(file).contains(".component.");
    let has_word = |bytes: Vec<u8>| {
        let text = encoding::decode(&bytes);
        text.contains("jasmine") && text.contains("<script")
    };
    is_page && (has_usual_name(file) || sources::read(file).is_ok_and(has_word))
}

fn runs_specs(file: &Path, root: &Path) -> bool {
    has_usual_name(file) || Html::read(file, root, &Sources::default()).is_ok_and(|page| page.loads_jasmine())
}
