//! The page for a config that lists files.

use std::fmt::Write;

use serde_json::Value;

use super::{CORE, Stage, encode};
use crate::project::site::{IncludeKind, Site, Source};

impl Stage {
    pub(super) fn make_page(&self) -> String {
        let runner = if let Site::Runner(runner) = &*self.site { Some(runner) } else { None };
        let awaited = runner.and_then(|runner| runner.awaited_ending());
        let in_script = |value: Value| value.to_string().replace('<', "\\u003c");
        let mut page =
            String::from("<!DOCTYPE html><html><head><meta charset=utf-8><title></title><link rel=icon href=data:,>");
        runner
            .and_then(|runner| runner.import_map())
            .into_iter()
            .for_each(|map| _ = write!(page, "<script type=importmap>{}</script>", in_script(map)));
        _ = write!(page, "</head><body><script src={CORE}></script><script>__jasmineLsp.boot()</script>");
        let mut in_turn = Vec::new();
        for include in
            self.includes.iter().filter(|include| include.file().is_none_or(|file| !self.omitted.contains(file)))
        {
            let url = match &include.source {
                Source::File { url, .. } => encode(url),
                Source::Remote(url) => url.replace('"', "%22"),
                Source::Inline(..) => continue,
            };
            _ = match include.kind {
                IncludeKind::Style => write!(page, "<link rel=stylesheet href=\"{url}\">"),
                IncludeKind::Markup => write!(
                    page,
                    "{}",
                    include
                        .file()
                        .and_then(|file| self.sources.document(file).ok())
                        .map(|document| document.text().to_string())
                        .unwrap_or_default()
                ),
                _ if awaited.is_some() => {
                    in_turn.push(url);
                    Ok(())
                }
                IncludeKind::Module => write!(page, "<script type=module src=\"{url}\"></script>"),
                IncludeKind::Script => write!(page, "<script src=\"{url}\"></script>"),
            };
        }
        let stage = if runner.is_some() { "<div id=jasmine_content></div>" } else { "" };
        page + &format!(
            "{stage}<script type=module>__jasmineLsp.start({}, {})</script></body></html>",
            in_script(in_turn.into()),
            in_script(awaited.into())
        )
    }
}
