//! `oxc` recurses once for each level of nesting, and a stack that overflows ends the whole process.

const MAX_LEVELS: usize = 30_000;
/// Any thread has room for this many.
const SAFE_LEVELS: usize = 200;
const STACK_BYTES_PER_LEVEL: usize = 8 << 10;

#[derive(Debug, thiserror::Error)]
pub enum TooDeep {
    #[error("This code is nested or chained more deeply than the limit of {MAX_LEVELS} levels.")]
    OverLimit,
    #[error("No memory for this code: {0}.")]
    NoMemory(#[from] std::io::Error),
}

/// Does `work`, which parses `source`, on a stack that is deep enough.
pub fn with_room<T: Send>(source: &str, work: impl FnOnce() -> T + Send) -> Result<T, TooDeep> {
    match levels(source) {
        ..=SAFE_LEVELS => Ok(work()),
        levels @ ..=MAX_LEVELS => std::thread::scope(|scope| {
            let thread = std::thread::Builder::new().stack_size((levels + SAFE_LEVELS) * STACK_BYTES_PER_LEVEL);
            let thread = thread.spawn_scoped(scope, work)?;
            Ok(thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        }),
        _ => Err(TooDeep::OverLimit),
    }
}

/// An estimate from above: each open bracket counts, and each operator and word since the last `;` or `,` inside it.
fn levels(source: &str) -> usize {
    let (mut deepest, mut depth, mut floors) = (0, 0, vec![0]);
    let (mut bytes, mut last) = (source.bytes().peekable(), b' ');
    while let Some(byte) = bytes.next() {
        let floor = floors.last().copied().unwrap_or(0);
        match byte {
            b'\'' | b'"' => {
                // A quote in a comment or a pattern may have no partner, and must not hide the rest of its line.
                let (mut rest, mut is_escaped) = (bytes.clone(), false);
                let is_end = |&next: &u8| {
                    let is_end = next == b'\n' || (next == byte && !is_escaped);
                    is_escaped = next == b'\\' && !is_escaped;
                    is_end
                };
                if rest.find(is_end) == Some(byte) {
                    bytes = rest;
                }
            }
            b'(' | b'[' | b'{' => {
                depth += 1;
                floors.push(depth);
            }
            b')' | b']' | b'}' if floors.len() > 1 => depth = floors.pop().unwrap_or(0),
            // An `else` goes on from the statement before it.
            b';' if bytes.clone().skip_while(u8::is_ascii_whitespace).take(4).eq(*b"else") => {}
            b';' | b',' => depth = floor,
            b' ' | b'\n' => depth += usize::from(last.is_ascii_alphabetic()),
            _ => depth += usize::from(byte.is_ascii_punctuation() && byte != b'_'),
        }
        (deepest, last) = (deepest.max(depth), byte);
    }
    deepest
}
