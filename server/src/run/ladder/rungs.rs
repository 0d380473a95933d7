use crate::run::report::RuntimeKind;
use crate::run::runtime;
use crate::run::worker::{Launch, Setup, Unavailable};

/// The runtimes that can run one project.
pub struct Rungs {
    /// It needs nothing to be installed.
    pub embedded: Launch,
    /// The real runtime with no side effects.
    pub guarded: Result<Launch, Unavailable>,
    /// The runtime that the project is written for.
    pub real_kind: RuntimeKind,
    pub real: Result<Launch, Unavailable>,
}

impl Rungs {
    pub fn find(setup: &Setup) -> Result<Self, Unavailable> {
        let mut all = runtime::ALL.iter().filter_map(|runtime| Some((runtime.profile().kind, runtime.launch(setup)?)));
        let ((_, embedded), (real_kind, real)) =
            all.next().zip(all.next_back()).expect("each project has two runtimes");
        let guarded = all.next().map_or(Err(Unavailable::NoGuard(real_kind)), |(_, launch)| launch);
        Ok(Self { embedded: embedded?, guarded, real_kind, real })
    }
}
