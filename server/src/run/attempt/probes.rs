//! What the probes in the project's files tell.

use std::sync::Arc;

use super::Attempt;
use crate::instrument::probes::Probed;
use crate::project::Place;
use crate::run::protocol::{RawStep, RawTrace};
use crate::run::report::{Step, Trace, Value, Values, cut_at};

/// The worker keeps to lower limits, unless a spec has broken it.
const MAX_VALUES: usize = 200;
const MAX_VALUE_BYTES: usize = 16_000;
const MAX_CODE_BYTES: usize = 200;

impl Attempt<'_, '_, '_> {
    fn probed(&self, name: &str) -> Option<Arc<Probed>> {
        let files = &self.service.files;
        files.probes.named(name, files.loader)
    }

    /// Those of the running spec at a site, or else those outside specs.
    fn values_at(&mut self, file: &str, site: usize) -> Option<&mut Values> {
        let probed = self.probed(file)?;
        let site = probed.sites.get(site)?;
        let all = self.progress.current.as_mut().map_or(&mut self.report.values, |current| &mut current.values);
        let known = all.iter().position(|values| values.span == site.span && values.place.file == probed.file);
        let index = known.unwrap_or_else(|| {
            all.push(Values { place: probed.place(site), span: site.span.clone(), kept: Vec::new(), count: 0 });
            all.len() - 1
        });
        all.get_mut(index)
    }

    pub(super) fn on_value(&mut self, file: &str, site: usize, text: String, is_error: bool) {
        let Some(values) = self.values_at(file, site) else { return };
        let text = cut_at(text, MAX_VALUE_BYTES);
        values.count += 1;
        if values.kept.len() < MAX_VALUES {
            values.kept.push(if is_error { Value::Error(text) } else { Value::Printed(text) });
        }
    }

    pub(super) fn on_untold_values(&mut self, file: &str, site: usize, count: u64) {
        self.values_at(file, site).into_iter().for_each(|values| values.count = values.count.saturating_add(count));
    }

    pub(super) fn on_reached(&mut self, id: Option<String>, file: &str, sites: &[usize]) {
        let Some(probed) = self.probed(file) else { return };
        let owner = id.and_then(|id| Some(self.progress.declared.get(&id)?.0.clone()));
        for site in sites.iter().filter_map(|&site| probed.sites.get(site)) {
            self.report.lines.add(&probed.file, probed.original.text().line_of(site.span.start) as u32, &owner);
        }
    }

    pub(super) fn on_steps(&mut self, RawTrace { steps, cut_before, cut_after }: RawTrace) {
        let mut previous: Option<Place> = None;
        let step = |RawStep { file, site, kind, depth, folded, values, returned, fails }| {
            let probed = self.probed(&file)?;
            let (site, text) = (probed.sites.get(site)?, probed.original.text());
            let place = probed.place(site);
            let line = text.line(place.position.line as usize);
            // Of a line with several steps, each later one has its own part.
            let is_on_line = |other: Place| other.file == place.file && other.position.line == place.position.line;
            let is_later = previous.replace(place.clone()).is_some_and(is_on_line);
            let start = if is_later { site.span.start } else { line.start };
            let code =
                cut_at(text.slice(start..line.end.min(start + 2 * MAX_CODE_BYTES)).trim().into(), MAX_CODE_BYTES);
            let mut named: Vec<(String, String)> = Vec::new();
            for (site, index, value) in values {
                let name = probed.sites.get(site)?.names.get(index)?;
                named.retain(|(other, _)| other != name);
                named.push((name.clone(), value));
            }
            Some(Step { place, code, kind, depth, folded, values: named, returned, fails })
        };
        self.report.trace = Some(Trace { steps: steps.into_iter().filter_map(step).collect(), cut_before, cut_after });
    }
}
