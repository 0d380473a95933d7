//! The page for a config that lists files.

use serde_json::Value;

use super::{CORE_FOLDER, Page, encode};
use crate::project::page_config::{Include, IncludeKind, PageConfig, Runner, Source};

pub(super) const VIEWPORT: &str =
    r#"<meta name=viewport content="width=device-width, initial-scale=1, maximum-scale=1, user-scalable=no">"#;

impl Page {
    pub(super) fn make_page(&self) -> String {
        if let Some(direct) = &self.direct {
            return direct.markup();
        }
        let is_karma = matches!(*self.page_config, PageConfig::Karma(_));
        let runner = if let PageConfig::Runner(runner) = &*self.page_config { Some(runner) } else { None };
        let awaited = runner.and_then(Runner::awaited_ending);
        let mut head = String::from("<meta charset=utf-8><link rel=icon href=data:,>");
        let mut body = script(&format!("{CORE_FOLDER}jasmine.js"), "");
        if is_karma {
            head += &format!("<title></title>{VIEWPORT}");
            body += "<script>__jasmineLsp.boot()</script>";
        } else {
            head +=
                if runner.is_some() { "<title>Jasmine suite</title>" } else { "<title>Jasmine Spec Runner</title>" };
            head.extend(self.core_url("jasmine.css").as_deref().map(style));
            body += &self.boot_scripts(runner.map(Runner::env));
        }
        let mut in_turn = Vec::new();
        let is_wanted = |include: &&Include| include.file().is_none_or(|file| !self.omitted.contains(file));
        for include in self.includes.iter().filter(is_wanted) {
            let url = match &include.source {
                Source::File { url, .. } => encode(url),
                Source::Remote(url) => url.replace('"', "%22"),
                Source::Inline(..) => continue,
            };
            match include.kind {
                IncludeKind::Style if is_karma => body += &style(&url),
                IncludeKind::Style => head += &style(&url),
                IncludeKind::Markup => {
                    let document = include.file().and_then(|file| self.sources.document(file).ok());
                    body.extend(document.map(|document| document.text().to_string()));
                }
                _ if awaited.is_some() => in_turn.push(url),
                IncludeKind::Module => body += &script(&url, " type=module"),
                IncludeKind::Script if runner.is_some_and(Runner::loads_source_modules) => {
                    body += &script(&url, " defer")
                }
                IncludeKind::Script => body += &script(&url, ""),
            }
        }
        if let Some(runner) = runner {
            head.extend(runner.import_map().map(|map| format!("<script type=importmap>{}</script>", in_script(&map))));
            body += "<div id=jasmine_content></div>";
        }
        let start = format!("__jasmineLsp.start({}, {})", in_script(&in_turn.into()), in_script(&awaited.into()));
        format!(
            "<!DOCTYPE html><html><head>{head}</head><body>{body}<script type=module>{start}</script></body></html>"
        )
    }

    /// The scripts of Jasmine's standalone distribution. jasmine-browser-runner applies `options` after the first boot file.
    fn boot_scripts(&self, options: Option<&Value>) -> String {
        let first = self.core_url("boot0.js").or_else(|| self.core_url("boot.js"));
        let mut tags: String =
            [self.core_url("jasmine-html.js"), first].iter().flatten().map(|url| script(url, "")).collect();
        if let Some(options) = options.filter(|options| options.is_object()) {
            tags += &format!("<script>jasmine.getEnv().configure({})</script>", in_script(options));
        }
        tags.extend(self.core_url("boot1.js").map(|url| script(&url, "")));
        tags
    }

    /// `None` if this version of Jasmine has no such file.
    fn core_url(&self, name: &str) -> Option<String> {
        self.sources.bytes(&self.core.with_file_name(name)).ok().map(|_| format!("{CORE_FOLDER}{name}"))
    }
}

fn script(url: &str, attributes: &str) -> String {
    format!("<script{attributes} src=\"{url}\"></script>")
}

fn style(url: &str) -> String {
    format!("<link rel=stylesheet href=\"{url}\">")
}

fn in_script(value: &Value) -> String {
    value.to_string().replace('<', "\\u003c")
}
