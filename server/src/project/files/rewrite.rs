//! Writes a new text to a file in the encoding that the file has.

use std::path::Path;
use std::{fs, io};

use encoding_rs::{Encoding, WINDOWS_1252};

type Encoder = fn(&str) -> Vec<u8>;

const ENCODERS: [Encoder; 4] = [
    |text| text.into(),
    |text| text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
    |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
    |text| WINDOWS_1252.encode(text).0.into_owned(),
];

/// Replaces the text `old` by `new`. The encoding is the one that gives the file's bytes from `old`, so no byte outside
/// the change can differ, and a file that has changed since it was read is left alone.
pub fn replace_text(file: &Path, old: &str, new: &str) -> io::Result<()> {
    let bytes = fs::read(file)?;
    let (mark, body) = bytes.split_at(Encoding::for_bom(&bytes).map_or(0, |(_, length)| length));
    let encode = ENCODERS.iter().find(|encode| encode(old) == body);
    let encode = encode.ok_or_else(|| io::Error::other("it has changed meanwhile, or is not valid in its encoding"))?;
    // In place, which keeps its links, its owner and its permissions.
    fs::write(file, [mark, &encode(new)].concat())
}
