//! The one place where a file's bytes become text, and text becomes bytes again.

use std::path::Path;
use std::{fs, io};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// The text that an editor would show, without any byte order mark.
pub fn decode(bytes: &[u8]) -> String {
    detect(bytes).decode_with_bom_removal(bytes).0.into_owned()
}

/// The text that Node would run: it reads every source as UTF-8.
pub fn decode_as_node(bytes: &[u8]) -> String {
    UTF_8.decode_with_bom_removal(bytes).0.into_owned()
}

/// The name of the encoding, unless it is UTF-8.
pub fn foreign(bytes: &[u8]) -> Option<&'static str> {
    match detect(bytes) {
        encoding if encoding == UTF_8 => None,
        encoding if encoding == WINDOWS_1252 => Some("Windows-1252 (or another legacy code page)"),
        _ => Some("UTF-16"),
    }
}

fn detect(bytes: &[u8]) -> &'static Encoding {
    if let Some((encoding, _)) = Encoding::for_bom(bytes) {
        return encoding;
    }
    // Source code is mostly ASCII, so in UTF-16 every other byte is zero.
    let head = &bytes[..bytes.len().min(512)];
    let zeros = |first: usize| head.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    if zeros(1) > head.len() / 4 {
        UTF_16LE
    } else if zeros(0) > head.len() / 4 {
        UTF_16BE
    } else if str::from_utf8(bytes).is_ok() {
        UTF_8
    } else {
        WINDOWS_1252
    }
}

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
