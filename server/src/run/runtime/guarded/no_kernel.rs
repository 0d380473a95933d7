//! For the systems whose kernel offers us no guard.

use std::io;
use std::path::PathBuf;
use std::process::Command;

pub fn is_available() -> bool {
    false
}

pub fn confine(_: &mut Command, _: Vec<PathBuf>, _: Option<PathBuf>, _: impl Fn(String)) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}
