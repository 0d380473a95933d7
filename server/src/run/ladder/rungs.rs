use crate::run::report::RuntimeKind;
use crate::run::runtime;
use crate::run::worker::{Launch, Setup, Unavailable};

/// The runtimes that can run one project.
pub struct Rungs {
    /// It needs nothing to be installed.
    pub embedded: Launch,
    /// The real runtime with no side effects, or why there is none.
    pub guarded: Result<Launch, String>,
    /// The runtime that the project is written for.
    pub real_kind: RuntimeKind,
    pub real: Result<Launch, Unavailable>,
}

impl Rungs {
    pub fn find(setup: &Setup) -> Result<Self, String> {
        let mut all = runtime::ALL.iter().filter_map(|runtime| Some((runtime.profile().kind, runtime.launch(setup)?)));
        let ((_, embedded), (real_kind, real)) =
            all.next().zip(all.next_back()).expect("each project has two runtimes");
        let guarded = match all.next() {
            Some((_, launch)) => launch.map_err(|unavailable| unavailable.message),
            None => Err(format!("{real_kind} has no guard here")),
        };
        Ok(Self { embedded: embedded.map_err(|unavailable| unavailable.message)?, guarded, real_kind, real })
    }

    pub(super) fn real(&self) -> Result<&Launch, String> {
        self.real.as_ref().map_err(|unavailable| unavailable.message.clone())
    }
}
