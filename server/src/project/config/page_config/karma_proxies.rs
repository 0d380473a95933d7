//! The `proxies` of a Karma config that lead back to Karma itself, matched as its `lib/middleware/proxy.js` does.

use serde_json::Value;

#[derive(Debug)]
pub struct Proxy {
    /// The start of an address, which need not end at a slash.
    from: String,
    to: String,
}

impl Proxy {
    /// `None` if `target` is not on the server at `origin`.
    pub fn read(from: &str, target: &Value, origin: &str) -> Option<Self> {
        let url = target.as_str().or(target["target"].as_str())?;
        let local = url.strip_prefix(origin).unwrap_or(url);
        if !local.starts_with('/') && url != origin {
            return None;
        }
        let (mut from, mut to) = (from.to_owned(), local.split(['?', '#']).next()?.to_owned());
        // If only one of the two ends in a slash, the other gets one.
        match (from.ends_with('/'), url.ends_with('/')) {
            (true, false) => to.push('/'),
            (false, true) => from.push('/'),
            _ => {}
        }
        Some(Self { from, to })
    }
}

/// The request that the longest of the matching `proxies` makes for `target`, which is a path and query as they were sent.
pub fn forward(proxies: &[Proxy], target: &str) -> Option<String> {
    let proxy = proxies.iter().filter(|proxy| target.starts_with(&proxy.from)).max_by_key(|proxy| proxy.from.len())?;
    let whole = format!("{}{}", proxy.to, &target[proxy.from.len()..]);
    let (path, query) = whole.split_at(whole.find('?').unwrap_or(whole.len()));
    // Karma's http-proxy makes one slash of several.
    let mut path = path.to_owned();
    while path.contains("//") {
        path = path.replace("//", "/");
    }
    Some(path + query)
}
