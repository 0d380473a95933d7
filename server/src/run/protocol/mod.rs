//! What a worker and the server say to each other: one JSON value a line. The worker speaks first. It waits for the
//! answer to a question, and never after an event. `js/protocol.d.ts` is generated from these types.

mod answers;
mod direct_build;
mod job;
mod messages;
pub mod stack;

pub use answers::*;
pub use direct_build::*;
pub use job::*;
pub use messages::*;
use serde::de::DeserializeOwned;

#[derive(Debug)]
pub enum Message {
    Question(Question),
    Event(WorkerEvent),
}

impl Message {
    pub fn parse(line: &[u8]) -> serde_json::Result<Self> {
        if line.starts_with(br#"{"ask":"#) { parse(line).map(Self::Question) } else { parse(line).map(Self::Event) }
    }
}

/// Parses JSON that JavaScript wrote.
pub fn parse<T: DeserializeOwned>(line: &[u8]) -> serde_json::Result<T> {
    serde_json::from_slice(line)
        .or_else(|_| serde_json::from_str(&without_lone_surrogates(&String::from_utf8_lossy(line))))
}

/// A JavaScript string may hold half a character. `JSON.stringify` escapes those, and no whole ones.
fn without_lone_surrogates(json: &str) -> String {
    let mut mended = String::with_capacity(json.len());
    let mut rest = json;
    while let Some((before, escape)) = rest.split_once('\\') {
        let is_half = escape
            .strip_prefix('u')
            .and_then(|digits| u16::from_str_radix(digits.get(..4)?, 16).ok())
            .is_some_and(|unit| (0xd800..0xe000).contains(&unit));
        let length = if is_half { 5 } else { escape.chars().next().map_or(0, char::len_utf8) };
        mended.extend([before, "\\", if is_half { "ufffd" } else { &escape[..length] }]);
        rest = &escape[length..];
    }
    mended + rest
}

/// For the fuzzer.
#[cfg(any(test, feature = "fuzz"))]
pub fn read_anything(bytes: &[u8]) {
    _ = Message::parse(bytes);
    let stack = String::from_utf8_lossy(bytes);
    assert!(stack::parse(&stack).all(|frame| stack.contains(frame.location)));
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::properties::soup;

    #[test]
    fn mends_half_a_character() {
        let message: WorkerEvent =
            parse(br#"{"type":"output","text":"a\ud83e\\ud83e","isFromReporter":false}"#).unwrap();
        assert!(matches!(message, WorkerEvent::Output { text, .. } if text == "a\u{fffd}\\ud83e"));
    }

    #[test]
    fn refuses_a_status_that_it_does_not_know() {
        assert!(Message::parse(br#"{"type":"done","status":"passed"}"#).is_ok());
        assert!(Message::parse(br#"{"type":"done","status":"aborted"}"#).is_err());
    }

    proptest::proptest! {
        #![proptest_config(crate::properties::config())]

        #[test]
        fn takes_any_string_of_javascript(units in proptest::collection::vec(proptest::prop_oneof![0..128u16, 0xd7f0..0xe010u16], 0..12)) {
            // As `JSON.stringify` writes it.
            let json: String = char::decode_utf16(units.iter().copied())
                .map(|unit| match unit {
                    Ok(c) => serde_json::to_string(&c).map(|quoted| quoted[1..quoted.len() - 1].to_owned()).unwrap(),
                    Err(half) => format!("\\u{:04x}", half.unpaired_surrogate()),
                })
                .collect();
            proptest::prop_assert_eq!(parse::<String>(format!("\"{json}\"").as_bytes()).unwrap(), String::from_utf16_lossy(&units));
        }

        #[test]
        fn refuses_what_is_no_message(line in soup(&["{", "}", "\"", "\"type\":", "\"done\"", ",", "[", "\\", "\\u", "d800", "null"])) {
            proptest::prop_assert!(Message::parse(line.as_bytes()).is_err() || line.contains("done"));
        }
    }
}
