//! What `--reporter` and `--output` ask for.

use std::path::{Path, PathBuf};

use crate::cli::errors::UsageError;
use crate::project::paths;

#[derive(Clone, Debug, PartialEq)]
pub enum Reporter {
    Spec,
    Dots,
    /// Only the failures, and the counts.
    Brief,
    /// Like `Spec`, with annotations for GitHub Actions.
    Github,
    Json,
    Junit,
    /// JUnit XML whose class names Jenkins can split.
    Jenkins,
    /// A module that exports a Jasmine reporter's class.
    Module(String),
}

impl From<String> for Reporter {
    fn from(name: String) -> Self {
        match &*name {
            "spec" => Self::Spec,
            "dots" => Self::Dots,
            "brief" => Self::Brief,
            "github" => Self::Github,
            "json" => Self::Json,
            "junit" if std::env::var_os("JENKINS_URL").is_none() => Self::Junit,
            "junit" | "jenkins" => Self::Jenkins,
            _ => Self::Module(name),
        }
    }
}

impl Reporter {
    /// It writes one document, once the run is over.
    pub fn is_document(&self) -> bool {
        matches!(self, Self::Json | Self::Junit | Self::Jenkins)
    }
}

pub struct Reporters {
    pub printed: Reporter,
    pub written: Option<(Reporter, PathBuf)>,
    pub slowest: usize,
    pub coverage: Vec<CoverageFormat>,
    /// The arguments of `run` that a command needs to repeat a part of this run.
    pub rerun: Vec<String>,
}

impl Reporters {
    /// The last one counts. With a file to write, that is the last of each kind.
    pub fn choose(
        named: &[Reporter],
        output: Option<&Path>,
        slowest: Option<usize>,
        coverage: &[CoverageFormat],
    ) -> Result<Self, UsageError> {
        let printed = named.iter().rfind(|reporter| output.is_none() || !reporter.is_document());
        let written =
            |file: &Path| match (named.iter().rfind(|reporter| reporter.is_document()), paths::extension_of(file)) {
                _ if file.is_dir() => Err(UsageError::OutputIsFolder(file.to_owned())),
                (Some(reporter), _) => Ok((reporter.clone(), file.to_owned())),
                (None, "json") => Ok((Reporter::Json, file.to_owned())),
                (None, "xml") => Ok((Reporter::Jenkins, file.to_owned())),
                _ => Err(UsageError::UnknownOutputFormat),
            };
        let written = output.map(written).transpose()?;
        Ok(Self {
            printed: printed.cloned().unwrap_or(Reporter::Spec),
            written,
            slowest: slowest.unwrap_or(0),
            coverage: coverage.to_vec(),
            rerun: Vec::new(),
        })
    }

    pub fn module(&self) -> Option<&str> {
        if let Reporter::Module(name) = &self.printed { Some(name) } else { None }
    }

    /// Whether standard output is ours to add to.
    pub fn prints_for_people(&self) -> bool {
        matches!(self.printed, Reporter::Spec | Reporter::Dots | Reporter::Github)
    }
}

/// They have Istanbul's names, and write its files.
#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum CoverageFormat {
    Text,
    TextSummary,
    Html,
    Lcov,
    Lcovonly,
    Cobertura,
    Json,
    JsonSummary,
}

impl CoverageFormat {
    pub const USUAL: [Self; 3] = [Self::Text, Self::Lcovonly, Self::Html];
}
