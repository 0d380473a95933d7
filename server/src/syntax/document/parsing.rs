//! Tree-sitter, within limits. A tree takes some forty times the memory of its text, and some broken texts, such as
//! thousands of unclosed comments, take time in the square of their length.

use std::ops::ControlFlow;
use std::sync::LazyLock;
use std::time::Duration;

use cpu_time::ThreadTime;
use tree_sitter::{ParseOptions, ParseState, Parser, Tree};

use crate::syntax::{Language, Text};

const MAX_BYTES: usize = 8 << 20;
/// CPU time, so that a busy machine does not change the outcome. Sound code needs a tenth of it.
const BASE_TIME: Duration = Duration::from_secs(1);
const TIME_PER_BYTE: Duration = Duration::from_micros(4);

/// A tree that has an error and covers no text.
pub static STAND_IN: LazyLock<Tree> = LazyLock::new(|| {
    let mut tree = parser(Language::JavaScript).parse(")", None).expect("nothing cancels this parse");
    let (start, end) = (tree_sitter::Point::new(0, 0), tree_sitter::Point::new(0, 1));
    tree.edit(&tree_sitter::InputEdit {
        start_byte: 0,
        old_end_byte: 1,
        new_end_byte: 0,
        start_position: start,
        old_end_position: end,
        new_end_position: start,
    });
    tree
});

pub fn parse(text: &Text, language: Language, earlier: Option<&Tree>) -> Option<Tree> {
    if text.len() > MAX_BYTES {
        return None;
    }
    let (started, limit) = (ThreadTime::now(), BASE_TIME + TIME_PER_BYTE * text.len() as u32);
    let mut calls = 0_u32;
    let mut watch = |_: &ParseState| {
        calls += 1;
        // Reading the clock is a system call.
        if calls.is_multiple_of(4) && started.elapsed() > limit {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    };
    let options = ParseOptions::new().progress_callback(&mut watch);
    parser(language).parse_with_options(&mut |offset, _| text.chunk_from(offset), earlier, Some(options))
}

fn parser(language: Language) -> Parser {
    let mut parser = Parser::new();
    parser.set_language(&language.grammar()).expect("the grammars fit this tree-sitter");
    parser
}
