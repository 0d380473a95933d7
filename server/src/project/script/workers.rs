//! The value of `--parallel`, and of the setting `parallel`.

use std::num::NonZeroUsize;
use std::str::FromStr;

use serde::{Deserialize, Deserializer, de};
use serde_json::Value;

const MAX_WORKERS: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Workers {
    /// One for each core.
    Auto,
    Count(usize),
}

impl Workers {
    pub fn count(self) -> usize {
        match self {
            Self::Auto => std::thread::available_parallelism().map_or(1, NonZeroUsize::get),
            Self::Count(count) => count,
        }
    }
}

#[derive(Debug, thiserror::Error)]
#[error("expected \"auto\", or a number of workers from 1 to {MAX_WORKERS}")]
pub struct InvalidWorkers;

impl FromStr for Workers {
    type Err = InvalidWorkers;

    fn from_str(text: &str) -> Result<Self, InvalidWorkers> {
        match text.parse() {
            Ok(count @ 1..=MAX_WORKERS) => Ok(Self::Count(count)),
            _ if text == "auto" => Ok(Self::Auto),
            _ => Err(InvalidWorkers),
        }
    }
}

impl<'de> Deserialize<'de> for Workers {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let value = Value::deserialize(deserializer)?;
        value.as_str().map_or_else(|| value.to_string().parse(), str::parse).map_err(de::Error::custom)
    }
}
