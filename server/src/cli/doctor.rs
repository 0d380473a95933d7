//! `jasmine-lsp doctor`

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;

use super::args::DoctorArgs;
use super::reporters::{locate, printable};
use crate::project::page_config::PageConfig;
use crate::project::script::NEXT_LAYER;
use crate::project::{Fault, Flavor, Project, Sources, Workspace, build_output, bundled, paths};
use crate::run::{BuildRecords, Choices, Programs, browser, fixed_runtime, need_for_own_build, node};

/// Files that ran in the same way are counted past this many.
const MAX_NAMED_FILES: usize = 10;

pub fn doctor(args: &DoctorArgs) -> ExitCode {
    let workspace = super::workspace(&args.project);
    let base = &workspace.roots()[0];
    let path = args.path.as_ref().map_or_else(|| base.clone(), |path| paths::canonical(path));
    if !path.exists() {
        return super::list::report_faults(&[Fault::in_file(&path, "There is no such file.")], base);
    }
    let sources = Arc::new(Sources::default());
    let projects = if path.is_dir() {
        workspace.projects_around(&path, &sources)
    } else {
        vec![workspace.runner_of(&path, &sources)]
    };

    let programs = super::run::programs(&args.programs);
    let mut page = Page {
        text: format!("jasmine-lsp {}\n\nRuntimes\n", env!("CARGO_PKG_VERSION")),
        base,
        programs: &programs,
        has_fault: false,
    };
    page.row("embedded", &format!("QuickJS, with jasmine-core {} for projects that have none", bundled::CORE_VERSION));
    page.row(
        "node",
        &node::find(&programs, &path).map_or_else(|error| error.to_string(), |program| describe_node(&program)),
    );
    page.row(
        "browser",
        &browser::find(&programs).map_or_else(|error| error.to_string(), |program| program.display().to_string()),
    );
    for (index, session) in
        super::warm::sessions_around(if path.is_dir() { &path } else { paths::folder_of(&path) }).iter().enumerate()
    {
        page.text.push_str(if index == 0 { "\nWarm sessions, which `jasmine-lsp stop` ends\n" } else { "" });
        page.row(
            "process",
            &format!("{}, for commands in {}", session.process, printable(&session.folder.display().to_string())),
        );
    }
    for project in &projects {
        let mut heading = paths::relative(&project.root, base);
        if projects.iter().filter(|other| other.root == project.root).count() > 1 {
            heading += &format!(" ({})", project.title());
        }
        _ = writeln!(page.text, "\nProject {}", printable(&heading));
        page.project(project, &path, &workspace, &sources);
        node::caveat(&programs, &project.root).iter().for_each(|caveat| page.fault(caveat, true));
    }
    if projects.is_empty() {
        page.text.push_str("\nNo Jasmine project or spec file was found here. A config goes in spec/support/jasmine.mjs, .json or .js.\n");
    }
    super::print(&page.text);
    ExitCode::from(u8::from(page.has_fault))
}

fn describe_node(program: &Path) -> String {
    match node::version(program) {
        Some(version) if version.major >= 18 => format!("{version}, at {}", program.display()),
        Some(version) => format!("{version}, at {}, is too old: Node 18 or later is needed", program.display()),
        None => format!("{} does not answer as Node does", program.display()),
    }
}

struct Page<'p> {
    text: String,
    base: &'p Path,
    programs: &'p Programs,
    has_fault: bool,
}

impl Page<'_> {
    fn row(&mut self, label: &str, value: &str) {
        _ = writeln!(self.text, "  {label:<10}{}", printable(value));
    }

    fn fault(&mut self, fault: &Fault, is_note: bool) {
        self.has_fault |= !is_note;
        self.row(
            if is_note { "note" } else { "error" },
            &format!("{}: {}", locate(&fault.place, self.base), fault.message),
        );
    }

    fn project(&mut self, project: &Project, scope: &Path, workspace: &Workspace, sources: &Arc<Sources>) {
        let base = self.base;
        let configs: Vec<_> = project.configs.iter().map(|config| paths::relative(config, base)).collect();
        self.row(
            "config",
            &if configs.is_empty() {
                project.origin.clone()
            } else {
                format!("{}, {}", configs.join(" and "), project.origin)
            },
        );
        self.script(project);
        match &project.installation {
            Ok(installation) => {
                let place = installation
                    .core
                    .as_ref()
                    .map_or("built in".into(), |folder| format!("in {}", paths::relative(folder, base)));
                self.row(
                    "jasmine",
                    &format!(
                        "jasmine-core {}, {place}; configs are read as jasmine {} reads them",
                        installation.core_version, installation.runner_version
                    ),
                );
                installation.caveat(&project.root).iter().for_each(|caveat| self.fault(caveat, true));
            }
            Err(fault) => return self.fault(fault, false),
        }
        let layout = workspace.check_config(project, sources).and_then(|()| workspace.layout(project, sources));
        let mut files = workspace.spec_files(project, sources);
        self.row(
            "files",
            &format!(
                "{} with specs, {} with helpers",
                files.len(),
                layout.as_ref().map_or(0, |layout| layout.helper_files().len())
            ),
        );
        layout.err().iter().for_each(|fault| self.fault(fault, fault.is_deferred()));
        let page_config = workspace.layout(project, sources).ok().and_then(|layout| layout.page_config().cloned());
        if let Some((page_config, installation)) = page_config.as_ref().zip(project.installation.as_ref().ok()) {
            for message in
                [page_config.differences(installation), browser::differences(&page_config.browser_setup())].concat()
            {
                self.fault(&Fault::in_file(project.place(), message), true);
            }
        }
        files.retain(|file| project.root.starts_with(scope) || file.starts_with(scope));
        if let Some((runtime, why)) = fixed_runtime(project, page_config.as_deref(), self.programs) {
            self.row("runtime", &format!("{runtime}, because {why}"));
            if matches!(project.flavor, Flavor::Angular(_)) {
                let records = BuildRecords::load(project);
                let need = match page_config.as_deref() {
                    Some(PageConfig::Angular(target)) => need_for_own_build(project, target, sources, self.programs),
                    _ => None,
                };
                let own =
                    need.map(|why| format!("The project's own build compiles it, with no live results, because {why}"));
                let unrun = "not run yet: the direct build tries first, and leaves to `ng test` what it cannot follow";
                self.groups("build", &files, |file| own.as_deref().or(records.note(file)).unwrap_or(unrun).to_owned());
            }
            return;
        }
        let choices = Choices::load(project);
        self.groups("runtime", &files, |file| match choices.get(file) {
            Some(choice) => format!("last ran on {}, because {}", choice.runtime, choice.why),
            None => "not run yet: the embedded engine tries first, and hands over what it cannot run".into(),
        });
    }

    fn script(&mut self, project: &Project) {
        let names: Vec<&str> = project.names().collect();
        if !names.is_empty() {
            self.row("names", &names.join(", "));
        }
        if let Some(script) = &project.script {
            let how = match &script.observation {
                _ if !script.is_observed() => "read from its text",
                Some(_) => "observed at an earlier run",
                None => "to be observed at the first run; until then its files are a guess",
            };
            let command = script.call.layers.join(" ").replace(NEXT_LAYER, "…");
            self.row("command", &format!("{command} ({how})"));
            for step in &script.call.before {
                match build_output::compilation(step) {
                    Some(output) if output.is_stale => {
                        self.row("build", &format!("{}, whose output is missing or stale", step.text()))
                    }
                    Some(_) => self.row("build", &format!("{}, whose output is up to date", step.text())),
                    None => self.row("left out", &step.text()),
                }
            }
        }
        project.notes.iter().chain(&project.refusal).for_each(|note| self.fault(note, true));
    }

    /// Names the files that `describe` says the same of, below each such text.
    fn groups(&mut self, label: &str, files: &[PathBuf], describe: impl Fn(&Path) -> String) {
        let mut groups: BTreeMap<String, Vec<&PathBuf>> = BTreeMap::new();
        files.iter().for_each(|file| groups.entry(describe(file)).or_default().push(file));
        for (how, files) in groups {
            self.row(label, &how);
            files
                .iter()
                .take(MAX_NAMED_FILES)
                .for_each(|file| self.row("", &format!("  {}", paths::relative(file, self.base))));
            if files.len() > MAX_NAMED_FILES {
                self.row("", &format!("  and {} more", files.len() - MAX_NAMED_FILES));
            }
        }
    }
}
