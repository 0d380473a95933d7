//! How a run's page differs from the one that the project's tool would give it.

use super::Page;
use crate::project::{Fault, Installation};

impl Page {
    pub fn caveats(&self, installation: &Installation) -> Vec<Fault> {
        let messages = self.page_config.differences(installation);
        let mut caveats: Vec<Fault> =
            messages.into_iter().map(|text| Fault::in_file(self.project.place(), text)).collect();
        if self.build.is_some() {
            let unsaved = self.sources.unsaved().into_iter().filter(|file| file.starts_with(&self.project.root));
            let message = "This file has unsaved changes, which did not run: the project's build reads the disk.";
            caveats.extend(unsaved.map(|file| Fault::in_file(file, message)));
        }
        caveats
    }
}
