//! JUnit XML, with a test suite for each file.

use std::collections::{BTreeMap, HashSet};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;
use std::time::Duration;

use quick_junit::{NonSuccessKind, TestCase, TestCaseStatus, TestRerun, TestSuite};

use super::{explained, locate, message, printable};
use crate::project::paths;
use crate::run::report::{Problem, Report, SpecResult, Status, Verdict};

const END: &str = "</testsuites>";

/// The cases of one file, each with its place in the order of writing.
#[derive(Default)]
struct File {
    awaited: usize,
    cases: Vec<(usize, TestCase)>,
    /// Where its XML lies in the temporary file: the start and the length.
    rendered: (u64, u64),
}

/// With `has_classes`, a class name is the file, a dot and the outermost suite. Jenkins shows what follows the last dot.
///
/// A run may have more results than are worth keeping in memory, so each file is rendered as soon as it is complete.
pub fn write(report: &Report, base: &Path, has_classes: bool, to: &mut dyn Write) -> io::Result<()> {
    if !report.has_specs() && report.errors.is_empty() {
        return to.write_all(render(&without_cases(report)).as_bytes());
    }
    let name_of = |file: &Path| printable(&paths::relative(file, base));
    let mut files: BTreeMap<String, File> = BTreeMap::new();
    let names = report.results().map(|result| name_of(&result.spec.place.file));
    let names = names.chain(report.errors.iter().map(|error| name_of(&error.place.file)));
    names.for_each(|name| files.entry(name).or_default().awaited += 1);

    let specs = report.results().map(|result| {
        let file = name_of(&result.spec.place.file);
        let suite = result.spec.path.first().filter(|_| result.spec.path.len() > 1);
        (case(&result, &file, base), file, result.spec.order, suite.cloned())
    });
    let errors = report.errors.iter().map(|error| {
        let status = problems(NonSuccessKind::Error, std::slice::from_ref(error), base);
        (
            TestCase::new(format!("Error at {}", locate(&error.place, base)), status),
            name_of(&error.place.file),
            usize::MAX,
            None,
        )
    });
    let (mut whole, mut rendered) = (quick_junit::Report::new("jasmine"), tempfile::spooled_tempfile(1 << 20));
    for (mut case, name, order, suite) in specs.chain(errors) {
        if has_classes {
            let stem = || name.rsplit('/').next().and_then(|last| last.split('.').find(|part| !part.is_empty()));
            let class = suite.as_deref().filter(|title| !title.is_empty()).or_else(stem).unwrap_or("specs");
            case.set_classname(format!("{name}.{}", printable(class).replace('.', "·")));
        }
        let Some(file) = files.get_mut(&name) else { continue };
        file.cases.push((order, case));
        if file.cases.len() == file.awaited {
            let suite = test_suite(name, std::mem::take(&mut file.cases), report);
            (whole.tests, whole.failures, whole.errors) =
                (whole.tests + suite.tests, whole.failures + suite.failures, whole.errors + suite.errors);
            whole.skipped += suite.skipped;
            let xml = render(quick_junit::Report::new("").add_test_suite(suite));
            let own = xml.find("    <testsuite ").zip(xml.rfind(END)).map_or("", |(start, end)| &xml[start..end]);
            file.rendered = (rendered.stream_position()?, own.len() as u64);
            rendered.write_all(own.as_bytes())?;
        }
    }

    let frame = render(whole.set_time(report.duration));
    let (head, tail) = frame.split_at(frame.rfind(END).unwrap_or(frame.len()));
    to.write_all(head.as_bytes())?;
    for File { rendered: (start, length), .. } in files.into_values() {
        rendered.seek(SeekFrom::Start(start))?;
        io::copy(&mut Read::take(&mut rendered, length), to)?;
    }
    to.write_all(tail.as_bytes())
}

/// Jenkins rejects a report that has no case, so this one has a case that says why no spec ran.
fn without_cases(report: &Report) -> quick_junit::Report {
    let mut status = match report.verdict {
        Verdict::Passed => TestCaseStatus::skipped(),
        _ => TestCaseStatus::non_success(NonSuccessKind::Error),
    };
    let usual = report.verdict.incomplete_reason().or(report.notes.last().map(String::as_str));
    status.set_message(printable(usual.unwrap_or("The run was stopped before its first spec.")));
    let mut case = TestCase::new("No specs ran", status);
    case.set_classname("jasmine-lsp.run").set_time(Duration::ZERO);
    let mut whole = quick_junit::Report::new("jasmine");
    whole.set_time(report.duration).add_test_suite(test_suite("jasmine-lsp".into(), vec![(0, case)], report));
    whole
}

fn render(report: &quick_junit::Report) -> String {
    report.to_string().expect("writing to a string cannot fail")
}

fn test_suite(name: String, mut cases: Vec<(usize, TestCase)>, report: &Report) -> TestSuite {
    // GitLab keeps only the first of two equal names. The numbers follow the order of writing, which no seed changes.
    let written: HashSet<String> = cases.iter().map(|(_, case)| case.name.to_string()).collect();
    let mut counts: BTreeMap<String, usize> = BTreeMap::new();
    let mut in_order: Vec<_> = cases.iter_mut().collect();
    in_order.sort_by_key(|(order, _)| *order);
    for (_, case) in in_order {
        let (name, mut unique) = (case.name.to_string(), None);
        let count = counts.entry(name.clone()).and_modify(|count| *count += 1).or_insert(1);
        while *count > 1 && written.contains(unique.insert(format!("{name} ({count})"))) {
            *count += 1;
        }
        case.name = unique.unwrap_or(name).into();
    }
    let mut suite = TestSuite::new(name);
    suite
        .set_time(cases.iter().filter_map(|(_, case)| case.time).sum())
        .add_properties(report.seed.as_deref().map(|seed| ("seed".to_owned(), printable(seed))))
        .add_test_cases(cases.into_iter().map(|(_, case)| case));
    suite
}

fn case(result: &SpecResult, file: &str, base: &Path) -> TestCase {
    let status = match result.status {
        Status::Passed => {
            let first_try = |problem: &Problem| {
                let mut rerun = TestRerun::new(NonSuccessKind::Failure);
                rerun
                    .set_message(explained(problem, base))
                    .set_stack_trace(format!("at {}", locate(&problem.place, base)));
                rerun
            };
            TestCaseStatus::Success { flaky_runs: Vec::from_iter(result.failures.first().map(first_try)) }
        }
        Status::Failed => problems(NonSuccessKind::Failure, &result.failures, base),
        Status::Pending | Status::NotApplicable => {
            let mut skipped = TestCaseStatus::skipped();
            skipped.set_message(printable(&result.reason));
            skipped
        }
    };
    let mut case = TestCase::new(printable(&result.spec.path.join(" ")), status);
    case.set_classname(file).set_time(Duration::try_from_secs_f64(result.duration_ms / 1000.0).unwrap_or_default());
    case.extra.extend([
        ("file".into(), file.into()),
        ("line".into(), (result.spec.place.position.line + 1).to_string().into()),
    ]);
    if let Some(remark) = result.reruns.remark() {
        case.add_property(("reruns".to_owned(), printable(&remark)));
    }
    if !result.output.is_empty() {
        case.set_system_out(printable(&result.output));
    }
    case
}

fn problems(kind: NonSuccessKind, problems: &[Problem], base: &Path) -> TestCaseStatus {
    let details: Vec<_> = problems
        .iter()
        .map(|problem| format!("{}\n    at {}", explained(problem, base), locate(&problem.place, base)))
        .collect();
    let mut status = TestCaseStatus::non_success(kind);
    status.set_message(problems.first().map(message).unwrap_or_default()).set_description(details.join("\n\n"));
    status
}
