//! Keeps a type checker in the loader, such as ts-node's, from taking probes for errors. Even a typed probe would undo
//! the narrowing of what it wraps, so the check of that one file is turned off.

use super::writer::{GLOBAL, Writer};
use crate::syntax::lexer;

/// TypeScript heeds it only as a line of its own at the top.
const PRAGMA: &str = "// @ts-nocheck\n";

pub fn add(writer: &mut Writer, code: &mut String) {
    let start = if code.starts_with("#!") { code.find('\n').map_or(code.len(), |end| end + 1) } else { 0 };
    writer.insertions.add(start as u32, PRAGMA);
    // The first line break that means nothing makes up for that line, and the lines below keep their numbers.
    let spare =
        lexer::code(&code[start..]).filter(|token| b";{,".iter().any(|&sign| token.is(sign))).find_map(|token| {
            let after = start + token.span.end;
            let length = ["\n", "\r\n"].into_iter().find(|end| code[after..].starts_with(end))?.len();
            Some(after..after + length)
        });
    if let Some(spare) = spare {
        code.replace_range(spare.clone(), &" ".repeat(spare.len()));
    }
    // What the file exports keeps its type, for the files that are still checked. An inferred literal type is widened.
    let probe = "<T>(...all:[...unknown[],T])=>T";
    let end = code.len()..code.len();
    writer.insertions.surround(&end, i8::MAX, format!("\ndeclare var {GLOBAL}:Record<string,{probe}>;"), String::new());
}
