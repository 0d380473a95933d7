//! Reads the text of a stack.

use crate::syntax::Position;

#[derive(Debug, PartialEq)]
pub struct RawFrame<'s> {
    pub function: &'s str,
    pub location: &'s str,
    pub position: Position,
}

/// The frames of a stack in V8's form.
pub fn parse(stack: &str) -> impl Iterator<Item = RawFrame<'_>> {
    syntax_error_head(stack).into_iter().chain(stack.lines().filter_map(parse_line))
}

fn parse_line(line: &str) -> Option<RawFrame<'_>> {
    let line = line.trim_start().strip_prefix("at ")?;
    let line = line.strip_prefix("async ").unwrap_or(line);
    let (function, location) = line.strip_suffix(')').map_or(Some(("", line)), |line| line.split_once(" ("))?;
    let mut parts = location.rsplitn(3, ':');
    let mut number = || parts.next()?.parse::<u32>().ok().map(|number| number.saturating_sub(1));
    let (column, line) = (number()?, number()?);
    Some(RawFrame { function, location: parts.next()?, position: Position::new(line, column) })
}

/// Node puts the place of a syntax error above the message: `path:line`, the source line, and a caret.
fn syntax_error_head(stack: &str) -> Option<RawFrame<'_>> {
    let mut lines = stack.lines();
    let (location, line) = lines.next()?.rsplit_once(':')?;
    let line = line.parse::<u32>().ok()?.saturating_sub(1);
    let column = lines.nth(1).and_then(|caret| caret.find('^')).unwrap_or(0);
    Some(RawFrame { function: "", location, position: Position::new(line, column as u32) })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::properties::soup;

    fn check(stack: &str, wanted: &[&str]) {
        let found: Vec<_> = parse(stack)
            .map(|frame| {
                format!("{}|{}|{}|{}", frame.function, frame.location, frame.position.line, frame.position.column)
            })
            .collect();
        assert_eq!(found, wanted);
    }

    #[test]
    fn reads_paths_with_spaces_and_brackets() {
        check(
            "Error: x\n    at <Jasmine>\n    at async f (/a (b)/c.js:2:3)\n    at C:\\a (b)\\c.js:4:5\n    at Array.map (<anonymous>)",
            &["f|/a (b)/c.js|1|2", "|C:\\a (b)\\c.js|3|4"],
        );
    }

    #[test]
    fn reads_the_head_of_a_syntax_error() {
        check("/a.js:2\n  f(;\n    ^\n\nSyntaxError: x", &["|/a.js|1|4"]);
    }

    proptest::proptest! {
        #![proptest_config(crate::properties::config())]

        #[test]
        fn takes_frames_from_any_text(stack in soup(&["at ", "async ", " (", ")", ":", "1", "0", "99999999999", "\n", "/a.js", "^"])) {
            proptest::prop_assert!(parse(&stack).all(|frame| stack.contains(&[frame.location, ":"].concat())));
        }

        #[test]
        fn reads_back_any_frame(function in "[a-z.<>]{1,8}", file in "/[a-z ():é]{0,12}", line in 1..9999u32, column in 1..999u32) {
            let stack = format!("Error\n    at {function} ({file}:{line}:{column})");
            let wanted = RawFrame { function: &function, location: &file, position: Position::new(line - 1, column - 1) };
            proptest::prop_assume!(function != "async");
            proptest::prop_assert_eq!(parse(&stack).collect::<Vec<_>>(), [wanted]);
        }
    }
}
