//! The page for a config that lists files.

use serde_json::Value;

use super::direct::Direct;
use super::{CORE_FOLDER, Page, encode};
use crate::project::page_config::{Include, IncludeKind, PageConfig, Runner, Source};

const VIEWPORT: &str =
    r#"<meta name=viewport content="width=device-width, initial-scale=1, maximum-scale=1, user-scalable=no">"#;

impl Page {
    pub(super) fn make_page(&self) -> String {
        if let Some(direct) = &self.direct {
            return self.make_direct_page(direct);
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
            let Some(url) = url_of(include) else { continue };
            match include.kind {
                IncludeKind::Style if is_karma => body += &style(&url),
                IncludeKind::Style => head += &style(&url),
                IncludeKind::Markup => body.extend(self.text_of(include)),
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

    /// All its scripts are deferred, since those of `ng test` run once the document is parsed.
    fn make_direct_page(&self, direct: &Direct) -> String {
        let deferred = |url: &String| script(url, " defer");
        let tag = |include: &Include| match include.kind {
            IncludeKind::Style => Some(style(&url_of(include)?)),
            IncludeKind::Markup => self.text_of(include),
            IncludeKind::Module => Some(script(&url_of(include)?, " type=module")),
            IncludeKind::Script => Some(deferred(&url_of(include)?)),
        };
        let [first, last] = direct.scripts();
        let of_karma = self.includes.iter().filter_map(tag);
        let body: String = first.iter().map(deferred).chain(of_karma).chain(last.iter().map(deferred)).collect();
        let base = if direct.bundle.has_base { "<base href=/>" } else { "" };
        format!(
            "<!DOCTYPE html><html><head><meta charset=utf-8><link rel=icon href=data:,><title></title>{base}{VIEWPORT}\
             <link rel=stylesheet href=/styles.css></head>\
             <body>{body}<script type=module>__jasmineLsp.start([])</script></body></html>"
        )
    }

    fn text_of(&self, include: &Include) -> Option<String> {
        Some(self.sources.document(include.file()?).ok()?.text().to_string())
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

fn url_of(include: &Include) -> Option<String> {
    match &include.source {
        Source::File { url, .. } => Some(encode(url)),
        Source::Remote(url) => Some(url.replace('"', "%22")),
        Source::Inline(..) => None,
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
