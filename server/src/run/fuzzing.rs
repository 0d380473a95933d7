//! Reads bytes as what a worker may send.

use super::{frames, protocol};

pub fn read_message(bytes: &[u8]) {
    _ = protocol::parse::<protocol::Message>(bytes);
    let stack = String::from_utf8_lossy(bytes);
    assert!(frames::parse(&stack).all(|frame| stack.contains(frame.location)));
}
