//! JUnit XML, with a test suite for each file.

use std::collections::BTreeMap;
use std::path::Path;
use std::time::Duration;

use quick_junit::{NonSuccessKind, TestCase, TestCaseStatus, TestSuite};

use super::{locate, message, printable};
use crate::project::paths;
use crate::run::report::{Problem, Report, SpecResult, Status};

pub fn render(report: &Report, base: &Path) -> String {
    let mut files: BTreeMap<String, Vec<TestCase>> = BTreeMap::new();
    for result in &report.specs {
        let file = printable(&paths::relative(&result.spec.place.file, base));
        files.entry(file.clone()).or_default().push(case(result, &file, base));
    }
    for error in &report.errors {
        let case = TestCase::new(
            format!("Error at {}", locate(&error.place, base)),
            problems(NonSuccessKind::Error, std::slice::from_ref(error), base),
        );
        files.entry(printable(&paths::relative(&error.place.file, base))).or_default().push(case);
    }
    let mut junit = quick_junit::Report::new("jasmine");
    junit.set_time(report.duration);
    for (file, cases) in files {
        let mut suite = TestSuite::new(file);
        suite
            .set_time(cases.iter().filter_map(|case| case.time).sum())
            .add_properties(report.seed.as_deref().map(|seed| ("seed".to_owned(), printable(seed))))
            .add_test_cases(cases);
        junit.add_test_suite(suite);
    }
    junit.to_string().expect("writing to a string cannot fail")
}

fn case(result: &SpecResult, file: &str, base: &Path) -> TestCase {
    let status = match result.status {
        Status::Passed => TestCaseStatus::success(),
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
    if !result.output.is_empty() {
        case.set_system_out(printable(&result.output));
    }
    case
}

fn problems(kind: NonSuccessKind, problems: &[Problem], base: &Path) -> TestCaseStatus {
    let details: Vec<_> = problems
        .iter()
        .map(|problem| format!("{}\n    at {}", message(problem), locate(&problem.place, base)))
        .collect();
    let mut status = TestCaseStatus::non_success(kind);
    status.set_message(problems.first().map(message).unwrap_or_default()).set_description(details.join("\n\n"));
    status
}
