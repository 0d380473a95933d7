//! A failure in one short line. Editors show little of a message beside the code, and Jasmine often puts what differs
//! on a later line, or at the end of a long one.

use crate::run::report::Problem;

/// A first line up to this length is shown whole.
const MAX_LINE_CHARS: usize = 100;
const MAX_VALUE_CHARS: usize = 32;
/// What is kept before the place where two values part.
const CONTEXT_CHARS: usize = 12;

/// The message's own first line, or else `rewritten`.
pub fn of(problem: &Problem) -> String {
    rewritten(problem).unwrap_or_else(|| problem.message.lines().next().unwrap_or_default().into())
}

/// `None` if the message's own first line will do.
pub fn rewritten(problem: &Problem) -> Option<String> {
    let (message, matcher) = (&problem.message, problem.matcher.as_deref()?);
    let first_line = message.lines().next()?;
    if first_line.ends_with('.') && first_line.chars().count() <= MAX_LINE_CHARS {
        return None;
    }
    let (differences, flat) = (differences(message), flatten(message));
    let headline = match differences.first() {
        Some(first) => properties(first).or_else(|| comparison(first, "toEqual")).unwrap_or_else(|| cut(first)),
        None if flat.chars().count() <= MAX_LINE_CHARS => flat,
        None => comparison(&message[message.find("Expected ")?..], matcher).unwrap_or_else(|| cut(message)),
    };
    let more = if differences.len() > 1 { format!(" (and {} more)", differences.len() - 1) } else { String::new() };
    Some(headline + &more).filter(|headline| headline != first_line)
}

/// The sentences in which Jasmine lists the members that differ. Each starts a line, or follows the spec's context.
fn differences(message: &str) -> Vec<&str> {
    const OPENINGS: [&str; 4] =
        ["Expected $", "Unexpected $", "Expected object to have", "Expected object not to have"];
    let is_start = |&at: &usize| {
        let before = message[..at].trim_end_matches(' ');
        before.is_empty() || before.ends_with(['\n', ':'])
    };
    let found = OPENINGS.iter().flat_map(|opening| message.match_indices(opening).map(|(at, _)| at));
    let mut starts: Vec<usize> = found.filter(is_start).chain([message.len()]).collect();
    starts.sort_unstable();
    let sentence = |pair: &[usize]| message[pair[0]..pair[1]].split("\n\nCall ").next().unwrap_or_default().trim_end();
    starts.windows(2).map(sentence).collect()
}

/// Jasmine gives each missing or extra key a line of its own, with its value.
fn properties(sentence: &str) -> Option<String> {
    let (opening, members) = sentence.split_once(" to have properties\n")?;
    let keys = members.lines().filter(|line| line.starts_with("    ")).filter_map(|line| line.split_once(": "));
    let keys: Vec<&str> = keys.map(|(key, _)| key.trim()).collect();
    Some(cut(&format!("{opening} to have {}.", keys.join(", "))))
}

/// Shortens both values of a sentence such as "Expected $.name = 'a' to equal 'b'."
fn comparison(sentence: &str, matcher: &str) -> Option<String> {
    let flat = flatten(sentence);
    if flat.chars().count() <= MAX_LINE_CHARS {
        return Some(flat);
    }
    let word = |letter: char| letter.is_uppercase().then_some(' ').into_iter().chain(letter.to_lowercase());
    let verb = format!(" {} ", String::from_iter(matcher.chars().flat_map(word)));
    let (left, expected) = flat.strip_prefix("Expected ")?.split_once(&verb)?;
    let (left, not) = left.strip_suffix(" not").map_or((left, ""), |left| (left, " not"));
    let path_end = left.find(" = ").filter(|_| left.starts_with('$')).map_or(0, |at| at + " = ".len());
    let (path, actual) = left.split_at(path_end);
    let expected = expected.split(". Tip: ").next()?.trim_end_matches('.');
    let shared = actual.chars().zip(expected.chars()).take_while(|(a, b)| a == b).count();
    let skipped = if actual == expected { 0 } else { shared.saturating_sub(CONTEXT_CHARS) };
    let [actual, expected] = [actual, expected].map(|value| excerpt(value, skipped, MAX_VALUE_CHARS));
    Some(format!("Expected {path}{actual}{not}{verb}{expected}."))
}

fn cut(text: &str) -> String {
    excerpt(&flatten(text), 0, MAX_LINE_CHARS)
}

fn excerpt(text: &str, skipped: usize, length: usize) -> String {
    let mut rest = text.chars().skip(skipped);
    let kept: String = rest.by_ref().take(length).collect();
    format!("{}{kept}{}", if skipped > 0 { "…" } else { "" }, if rest.next().is_some() { "…" } else { "" })
}

/// Spaces inside a line stay, since they may be what differs.
fn flatten(text: &str) -> String {
    Vec::from_iter(text.lines().map(str::trim).filter(|line| !line.is_empty())).join(" ")
}
