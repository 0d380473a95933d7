//! What a command and its warm session say to each other. A frame is a kind, a length and that many bytes.

use std::io::{self, Read, Write};

/// Before a caller has shown its token, it may send no more than this.
pub const MAX_REQUEST_BYTES: usize = 16 << 20;

/// A session of any version must understand `Request`, so that a newer one can end it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    /// From the caller, as JSON.
    Request,
    Cancel,
    /// From the session, in answer to the request.
    Accepted,
    Busy,
    /// Each of these stands for a call of the function of that name, which the caller makes on its own terminal.
    Print,
    PrintVerbatim,
    Tell,
    Draw,
    Log,
    /// With the exit code.
    Exit,
}

const KINDS: [Kind; 10] = {
    use Kind::*;
    [Request, Cancel, Accepted, Busy, Print, PrintVerbatim, Tell, Draw, Log, Exit]
};

pub fn write(mut to: impl Write, kind: Kind, bytes: &[u8]) -> io::Result<()> {
    let length = u32::try_from(bytes.len()).map_err(io::Error::other)?;
    to.write_all(&[&[kind as u8][..], &length.to_le_bytes(), bytes].concat())
}

pub fn read(mut from: impl Read, max_bytes: usize) -> io::Result<(Kind, Vec<u8>)> {
    let mut head = [0; 5];
    from.read_exact(&mut head)?;
    let [kind, length @ ..] = head;
    let length = Some(u32::from_le_bytes(length) as usize).filter(|length| *length <= max_bytes);
    let (kind, length) = KINDS.get(usize::from(kind)).zip(length).ok_or(io::ErrorKind::InvalidData)?;
    let mut bytes = vec![0; length];
    from.read_exact(&mut bytes)?;
    Ok((*kind, bytes))
}
