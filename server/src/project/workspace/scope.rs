//! Which of a workspace's projects count.

use super::discovery::Reach;
use crate::project::Project;

#[derive(Clone, Default)]
pub enum Scope {
    #[default]
    All,
    /// Those that `npm test` reaches.
    Test(Reach),
    /// Those that the script which has started this process stands for.
    Caller,
}

impl Scope {
    pub fn includes(&self, project: &Project) -> bool {
        match self {
            Self::All => true,
            Self::Test(reach) => reach.includes(project),
            Self::Caller => project.is_of_caller,
        }
    }
}
