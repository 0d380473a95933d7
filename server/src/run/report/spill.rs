//! The results of a long run, with those of passed specs in a temporary file, so that memory does not grow with them.

use std::borrow::Cow;
use std::io::{self, BufRead, BufReader, BufWriter, Write};
use std::path::Path;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use tempfile::NamedTempFile;

use super::{Declaration, RuntimeKind, SpecResult, Status};
use crate::project::Place;
use crate::syntax::Position;

/// The file has a line for each result, which is empty for one that is in `kept`.
#[derive(Debug)]
pub struct Spill {
    file: BufWriter<NamedTempFile>,
    kept: Vec<SpecResult>,
    passed: usize,
}

/// All that a report shows of a passed spec.
#[derive(Serialize, Deserialize)]
struct Passed<'p>(Cow<'p, Path>, u32, usize, Cow<'p, [String]>, RuntimeKind, f64, Cow<'p, str>);

impl Spill {
    pub fn new() -> io::Result<Self> {
        Ok(Self { file: BufWriter::new(NamedTempFile::new()?), kept: Vec::new(), passed: 0 })
    }

    /// After an error, some of `results` may be lost.
    pub fn add(&mut self, results: Vec<SpecResult>) -> io::Result<()> {
        for result in results {
            let SpecResult { spec, runtime, duration_ms, output, .. } = &result;
            if result.status == Status::Passed && spec.place.file.to_str().is_some() {
                let (file, line, path) = (Cow::from(&*spec.place.file), spec.place.position.line, (&spec.path).into());
                let record = Passed(file, line, spec.order, path, *runtime, *duration_ms, output.into());
                serde_json::to_writer(&mut self.file, &record)?;
                self.passed += 1;
            } else {
                self.kept.push(result);
            }
            self.file.write_all(b"\n")?;
        }
        self.file.flush()
    }

    /// All that did not pass at once.
    pub fn kept(&self) -> &[SpecResult] {
        &self.kept
    }

    pub fn kept_mut(&mut self) -> &mut [SpecResult] {
        &mut self.kept
    }

    pub fn is_empty(&self) -> bool {
        self.passed == 0 && self.kept.is_empty()
    }

    pub fn passed(&self) -> usize {
        self.passed
    }

    pub fn results(&self) -> impl Iterator<Item = Cow<'_, SpecResult>> {
        let file = self.file.get_ref().reopen().inspect_err(|error| tracing::error!("results are lost: {error}"));
        let lines = file.into_iter().flat_map(|file| BufReader::new(file).lines().map_while(Result::ok));
        let mut kept = self.kept.iter();
        lines.filter_map(move |line| match &*line {
            "" => kept.next().map(Cow::Borrowed),
            _ => serde_json::from_str::<Passed>(&line).ok().map(|passed| Cow::Owned(passed.into())),
        })
    }
}

impl From<Passed<'_>> for SpecResult {
    fn from(Passed(file, line, order, path, runtime, duration_ms, output): Passed) -> Self {
        let place = Place { file: file.into(), position: Position::new(line, 0) };
        let spec = Arc::new(Declaration::of_report(place, path.into(), order));
        let (logs, values, reason, failures, reruns) = Default::default();
        Self {
            spec,
            status: Status::Passed,
            runtime,
            duration_ms,
            output: output.into(),
            logs,
            values,
            reason,
            failures,
            reruns,
        }
    }
}
