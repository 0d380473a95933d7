//! The kinds of project, by the tool that runs their specs.

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Flavor {
    /// The `jasmine` command, on Node.
    #[default]
    Jasmine,
    Page,
    Karma,
    BrowserRunner,
    /// With the name of the project in `angular.json`.
    Angular(String),
    /// grunt-contrib-jasmine, with the name of the task's target.
    Grunt(String),
}

impl Flavor {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Jasmine => "jasmine",
            Self::Page => "page",
            Self::Karma => "karma",
            Self::BrowserRunner => "browserRunner",
            Self::Angular(_) => "angular",
            Self::Grunt(_) => "grunt",
        }
    }

    /// Which part of its config it runs.
    pub fn part(&self) -> Option<&str> {
        if let Self::Angular(name) | Self::Grunt(name) = self { Some(name) } else { None }
    }

    /// The order of projects that no script puts first.
    pub(super) fn rank(&self) -> u8 {
        match self {
            Self::Jasmine => 0,
            Self::Angular(_) => 1,
            Self::Karma => 2,
            Self::BrowserRunner | Self::Grunt(_) => 3,
            Self::Page => 4,
        }
    }
}
