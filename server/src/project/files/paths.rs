//! Every path that the program keeps is absolute and free of links, so that equal files have equal paths.

use std::path::{Component, Path, PathBuf};

/// The real path of `path`, which need not exist: links are resolved in as much of it as does.
pub fn canonical(path: &Path) -> PathBuf {
    dunce::canonicalize(path).unwrap_or_else(|_| {
        let path = normalize(&std::path::absolute(path).unwrap_or_else(|_| path.to_owned()));
        let existing = path
            .ancestors()
            .find_map(|ancestor| Some(dunce::canonicalize(ancestor).ok()?.join(path.strip_prefix(ancestor).ok()?)));
        existing.map_or(path, |existing| normalize(&existing))
    })
}

/// Resolves `.` and `..` by name alone, as Node's `path.join` does.
pub fn normalize(path: &Path) -> PathBuf {
    let mut normal = PathBuf::new();
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir => _ = normal.pop(),
            other => normal.push(other),
        }
    }
    normal
}

/// `path` as seen from the folder `base`, with `/`.
pub fn relative(path: &Path, base: &Path) -> String {
    let shared = path.components().zip(base.components()).take_while(|(a, b)| a == b).count();
    if shared == 0 {
        return path.to_string_lossy().replace('\\', "/");
    }
    let up = base.components().skip(shared).map(|_| "..".into());
    let parts: Vec<_> =
        up.chain(path.components().skip(shared).map(|part| part.as_os_str().to_string_lossy())).collect();
    if parts.is_empty() { ".".into() } else { parts.join("/") }
}

pub fn folder_of(file: &Path) -> &Path {
    file.parent().unwrap_or(file)
}

pub fn name_of(path: &Path) -> &str {
    path.file_name().and_then(|name| name.to_str()).unwrap_or_default()
}

pub fn extension_of(path: &Path) -> &str {
    path.extension().and_then(|extension| extension.to_str()).unwrap_or_default()
}

pub fn is_in_node_modules(path: &Path) -> bool {
    path.components().any(|part| part.as_os_str() == "node_modules")
}

/// The path that a `file:` URL names. A query or fragment is no part of it.
pub fn from_file_url(url: &str) -> Option<PathBuf> {
    let rest = url.strip_prefix("file:")?.split(['?', '#']).next()?;
    let rest = percent_encoding::percent_decode_str(rest).decode_utf8_lossy();
    let (host, path) = match rest.strip_prefix("//") {
        Some(rest) => rest.split_at(rest.find('/')?),
        None => ("", &*rest),
    };
    Some(native(host, path, cfg!(windows)).into())
}

pub fn to_file_url(path: &Path) -> String {
    const RESERVED: &percent_encoding::AsciiSet = &percent_encoding::CONTROLS.add(b' ').add(b'#').add(b'%').add(b'?');
    let path = path.to_string_lossy().replace('\\', "/");
    format!("file:///{}", percent_encoding::utf8_percent_encode(path.trim_start_matches('/'), RESERVED))
}

/// Editors spell a drive as `c:` or `C:`.
fn native(host: &str, path: &str, windows: bool) -> String {
    match path.as_bytes() {
        _ if !windows => path.to_owned(),
        _ if !matches!(host, "" | "localhost") => format!(r"\\{host}{}", path.replace('/', r"\")),
        [b'/', drive, b':', ..] => format!("{}{}", drive.to_ascii_uppercase() as char, path[2..].replace('/', r"\")),
        _ => path.replace('/', r"\"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spells_windows_paths_one_way() {
        assert_eq!(native("", "/c:/a b/x.js", true), r"C:\a b\x.js");
        assert_eq!(native("", "/C:/a b/x.js", true), r"C:\a b\x.js");
        assert_eq!(native("server", "/share/x.js", true), r"\\server\share\x.js");
    }

    #[test]
    fn decodes_file_urls() {
        assert_eq!(from_file_url("file:///c%3A/%5Bid%5D/caf%C3%A9.js?v=1"), from_file_url("file:///c:/[id]/café.js"));
        assert_eq!(from_file_url("untitled:1"), None);
    }

    #[test]
    fn climbs_out_of_the_base() {
        assert_eq!(relative(Path::new("/a/b/c.js"), Path::new("/a/d")), "../b/c.js");
    }
}
