//! The lints' names, and how loud each is.

use std::collections::HashMap;

use super::{Finding, spelling};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Severity {
    Hint,
    Information,
    Warning,
    Error,
}

impl Severity {
    const ALL: [Self; 4] = [Self::Error, Self::Warning, Self::Information, Self::Hint];

    pub fn name(self) -> &'static str {
        match self {
            Self::Hint => "hint",
            Self::Information => "information",
            Self::Warning => "warning",
            Self::Error => "error",
        }
    }
}

macro_rules! codes {
    ($($code:ident $name:literal $severity:ident,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Code {
            $($code,)*
        }

        impl Code {
            pub const ALL: &[Self] = &[$(Self::$code,)*];

            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$code => $name,)*
                }
            }

            /// Unless the user sets another.
            pub fn severity(self) -> Severity {
                match self {
                    $(Self::$code => Severity::$severity,)*
                }
            }
        }
    };
}

codes! {
    MissingMatcher "missing-matcher" Warning,
    UncalledMatcher "uncalled-matcher" Warning,
    MisplacedParenthesis "misplaced-parenthesis" Error,
    UnawaitedExpectation "unawaited-expectation" Warning,
    UnknownMatcher "unknown-matcher" Error,
    UnavailableApi "unavailable-api" Error,
    ArgumentCount "argument-count" Warning,
    ToBeLiteral "to-be-literal" Warning,
    ToThrowLiteral "to-throw-literal" Error,
    Focused "focused" Warning,
    Disabled "disabled" Information,
    DuplicateName "duplicate-name" Warning,
    UnusedDone "unused-done" Warning,
    AsyncWithDone "async-with-done" Warning,
    AsyncSuite "async-suite" Warning,
    SuiteParameter "suite-parameter" Error,
    NestedDeclaration "nested-declaration" Error,
    OutsideSpec "outside-spec" Error,
    ClockLeftInstalled "clock-left-installed" Warning,
    UnparsedFile "unparsed-file" Information,
}

/// What the user has set. `None` turns a lint off.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Severities(HashMap<Code, Option<Severity>>);

#[derive(Debug, thiserror::Error)]
pub enum InvalidSetting {
    #[error("there is no lint \"{code}\". The nearest is \"{nearest}\"")]
    Misspelt { code: String, nearest: &'static str },
    #[error("there is no lint \"{}\". There are {}", .0, Vec::from_iter(Code::ALL.iter().map(|code| code.name())).join(", "))]
    UnknownCode(String),
    #[error("\"{0}\" is none of error, warning, information, hint and off")]
    UnknownSeverity(String),
}

impl Severities {
    pub fn set(&mut self, code: &str, value: &str) -> Result<(), InvalidSetting> {
        let known = Code::ALL.iter().find(|known| known.name() == code).ok_or_else(|| {
            match spelling::nearest(code, Code::ALL.iter().map(|known| known.name())) {
                Some(nearest) => InvalidSetting::Misspelt { code: code.into(), nearest },
                None => InvalidSetting::UnknownCode(code.into()),
            }
        })?;
        let severity = Severity::ALL.into_iter().find(|severity| severity.name() == value);
        if severity.is_none() && value != "off" {
            return Err(InvalidSetting::UnknownSeverity(value.into()));
        }
        self.0.insert(*known, severity);
        Ok(())
    }

    pub fn apply(&self, finding: Finding) -> Option<Finding> {
        let severity = self.0.get(&finding.code).copied().unwrap_or(Some(finding.severity))?;
        Some(Finding { severity, ..finding })
    }
}
