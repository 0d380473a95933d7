//! From the text of a stack to places in the project's sources.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::protocol::Failure;
use super::report::{Frame, Problem, cut};
use super::service::Service;
use crate::project::{Place, paths};
use crate::syntax::{Language, calls};
use crate::syntax::{Position, Unit};

#[derive(Debug, PartialEq)]
pub struct RawFrame<'s> {
    pub function: &'s str,
    pub location: &'s str,
    position: Position,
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

#[derive(Default)]
pub struct Locator {
    /// The project's file that a location names, if it names one.
    files: HashMap<String, Option<Arc<Path>>>,
}

impl Locator {
    /// Where `frame` is in the project's sources, if it is there at all.
    pub fn place(&mut self, frame: &RawFrame, service: &mut Service) -> Option<Place> {
        if let Some(stage) = service.stage.as_ref().filter(|_| service.sandbox.is_none()) {
            let (place, is_mapped) =
                stage.place(frame.location, frame.position).filter(|(place, _)| service.is_own(&place.file))?;
            let place = if is_mapped { place } else { service.modules.original(place.file, place.position) };
            return Some(place).filter(|place| place.file.is_absolute());
        }
        if !self.files.contains_key(frame.location) {
            let path = paths::from_file_url(frame.location)
                .unwrap_or_else(|| PathBuf::from(frame.location.split('?').next().unwrap_or_default()));
            let file = Some(path)
                .filter(|path| path.is_absolute() && service.is_own(path))
                .map(|path| paths::canonical(&path));
            self.files.insert(
                frame.location.to_owned(),
                file.filter(|file| service.may_read(file) && service.modules.sources.is_file(file)).map(Arc::from),
            );
        }
        let file = self.files[frame.location].clone()?;
        let position = service.as_v8(&file, frame.position);
        // A stack or a source map can name any file, and the code around a place is shown.
        let place = service.modules.original(file.clone(), position);
        let is_readable =
            place.file == file || service.sandbox.is_none() || service.may_read(&paths::canonical(&place.file));
        (is_readable && service.is_own(&place.file)).then_some(place)
    }

    /// A problem with no frame in the project is put at `fallback`.
    pub fn problem(&mut self, failure: Failure, fallback: Place, service: &mut Service) -> Problem {
        let mut frames: Vec<Frame> = Vec::new();
        let mut callee = "";
        // A message may quote another error's stack, and old versions of Jasmine leave the message in.
        let stack = failure
            .stack
            .split_once(&failure.message)
            .filter(|(before, _)| !before.contains('\n') && failure.message.contains('\n'))
            .map_or(&*failure.stack, |(_, after)| after);
        for raw in parse(stack) {
            if let Some(place) = self.place(&raw, service) {
                let names = if frames.is_empty() {
                    [failure.matcher.as_deref().unwrap_or("fail"), "new", callee]
                } else {
                    [callee; 3]
                };
                let place = if service.sandbox.is_some() { at_call(place, &names, service) } else { place };
                if frames.last().is_none_or(|last| last.place != place) {
                    frames.push(Frame { function: raw.function.to_owned(), place });
                }
            }
            callee = raw.function;
        }
        let place = frames.first().map_or(fallback, |frame| frame.place.clone());
        let Failure { message, matcher, expected, actual, .. } = failure;
        let message = cut(message);
        Problem { message, place, frames, matcher, expected, actual }
    }
}

/// Moves a QuickJS position from among a call's arguments to the call's name, which is the first of `names` that fits.
fn at_call(place: Place, names: &[&str], service: &Service) -> Place {
    let Some(document) = Language::of(&place.file).and_then(|_| service.modules.sources.document(&place.file).ok())
    else {
        return place;
    };
    let around = calls::around(&document, document.text().offset(place.position, Unit::Utf16));
    let is_named = |call: &&calls::Call, name: &str| {
        document.slice(call.name.clone()) == name
            && (name != "new" || document.slice(call.name.start..call.anchor).trim_end().ends_with("Error"))
    };
    match names.iter().find_map(|name| around.iter().find(|call| is_named(call, name))) {
        Some(call) => Place { position: document.text().position(call.name.start, Unit::Utf16), ..place },
        None => place,
    }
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
