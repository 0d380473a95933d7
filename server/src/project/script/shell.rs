//! Splits a shell script into commands and words. It expands nothing: that is left to the shell itself.

use std::iter::Peekable;
use std::str::Chars;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Word {
    /// Without its quotes.
    pub text: String,
    /// As it is written, to hand to a shell again.
    pub raw: String,
    /// It has a variable or a command in it, so only a shell knows its value.
    pub is_computed: bool,
    /// It has a wildcard outside quotes, which a Unix shell expands.
    pub has_wildcard: bool,
}

impl Word {
    pub fn literal(text: &str) -> Self {
        Self { text: text.to_owned(), raw: quote(text), ..Self::default() }
    }

    /// The name and the value, if it has the form `NAME=value`.
    pub fn assignment(&self) -> Option<(&str, &str)> {
        let is_name = |name: &str| !name.is_empty() && name.chars().all(|c| c == '_' || c.is_ascii_alphanumeric());
        self.text.split_once('=').filter(|(name, _)| is_name(name))
    }

    /// The name of the program that it stands for, without its folder or its ending.
    pub fn program(&self) -> &str {
        let name = self.text.rsplit(['/', '\\']).next().unwrap_or_default();
        [".js", ".cmd", ".exe"].iter().find_map(|ending| name.strip_suffix(ending)).unwrap_or(name)
    }
}

#[derive(Debug, PartialEq)]
pub enum Item {
    /// Without its redirections, and without a keyword such as `then` before it.
    Command(Vec<Word>),
    /// The start of a subshell, whose folder and variables last until its `Close`.
    Open,
    Close,
    /// What follows runs even if the last command failed, as after `;` or `||`.
    Regardless,
}

const KEYWORDS: &[&str] = &["if", "then", "else", "elif", "fi", "do", "done", "{", "}", "!", "time", "exec"];

pub fn parse(script: &str) -> Vec<Item> {
    let (mut items, mut words) = (Vec::new(), Vec::new());
    let mut chars = script.chars().peekable();
    let mut is_redirected = false;
    while let Some(&c) = chars.peek() {
        match c {
            ';' | '&' | '|' | '\n' | '(' | ')' => {
                chars.next();
                end_command(&mut words, &mut items);
                match c {
                    '(' => items.push(Item::Open),
                    ')' => items.push(Item::Close),
                    '&' if chars.next_if_eq(&'&').is_some() => {}
                    _ if items.last() != Some(&Item::Regardless) => items.push(Item::Regardless),
                    _ => {}
                }
            }
            '>' | '<' => {
                while chars.next_if(|c| matches!(c, '>' | '<' | '&')).is_some() {}
                is_redirected = true;
            }
            '#' => while chars.next_if(|&c| c != '\n').is_some() {},
            _ if c.is_whitespace() => _ = chars.next(),
            _ if cfg!(windows) && is_set(&words) && starts_assignment(chars.clone()) => {
                words.push(read_to_operator(&mut chars));
            }
            _ => {
                let word = read_word(&mut chars);
                let is_descriptor = matches!(&*word.raw, "1" | "2") && chars.peek() == Some(&'>');
                let is_line_break = word.raw == "\\\n";
                if !std::mem::take(&mut is_redirected) && !is_descriptor && !is_line_break {
                    words.push(word);
                }
            }
        }
    }
    end_command(&mut words, &mut items);
    items
}

fn end_command(words: &mut Vec<Word>, items: &mut Vec<Item>) {
    let command: Vec<Word> = words.drain(..).skip_while(|word| KEYWORDS.contains(&&*word.raw)).collect();
    if !command.is_empty() {
        items.push(Item::Command(command));
    }
}

fn is_set(words: &[Word]) -> bool {
    matches!(words, [only] if only.raw.eq_ignore_ascii_case("set"))
}

fn starts_assignment(mut chars: Peekable<Chars>) -> bool {
    chars.find(|&c| c != '_' && !c.is_ascii_alphanumeric()) == Some('=')
}

/// cmd.exe's `set` takes all up to the next operator as it stands, so `set A=1 && b` gives `A` a space at its end.
fn read_to_operator(chars: &mut Peekable<Chars>) -> Word {
    let mut is_quoted = false;
    let mut is_inside = |&c: &char| {
        is_quoted ^= c == '"';
        is_quoted || !"&|<>\n".contains(c)
    };
    let text: String = std::iter::from_fn(|| chars.next_if(&mut is_inside)).collect();
    Word { raw: text.clone(), is_computed: text.contains(['%', '^']), text, has_wildcard: false }
}

fn read_word(chars: &mut Peekable<Chars>) -> Word {
    let mut word = Word::default();
    let mut quote = None;
    // How many of `$(` and `${` are open.
    let mut depth = 0;
    let ends_word = |c: char| c.is_whitespace() || ";&|()<>".contains(c);
    while let Some(c) = chars.next_if(|&c| quote.is_some() || depth > 0 || !ends_word(c)) {
        word.raw.push(c);
        match (c, quote) {
            _ if quote == Some(c) => quote = None,
            (_, Some('\'')) => word.text.push(c),
            ('\'' | '"', None) => quote = Some(c),
            ('\\', _) if !cfg!(windows) => {
                let escaped = chars.next_if(|&next| quote.is_none() || "\"\\$`".contains(next));
                word.raw.extend(escaped);
                word.text.push(escaped.unwrap_or(c));
            }
            _ => {
                let opens = c == '$' && matches!(chars.peek(), Some('(' | '{'));
                let is_variable = c == '$' && chars.peek().is_some_and(|&next| next == '_' || next.is_alphanumeric());
                let is_home = c == '~' && quote.is_none() && (word.text.is_empty() || word.text.ends_with('='));
                word.is_computed |= opens || is_variable || is_home || c == '`' || (c == '%' && cfg!(windows));
                word.has_wildcard |= quote.is_none() && !cfg!(windows) && matches!(c, '*' | '?' | '[');
                word.text.push(c);
                match c {
                    '$' if opens => depth += 1,
                    ')' | '}' if depth > 0 => depth -= 1,
                    '`' if quote.is_none() => quote = Some(c),
                    _ => {}
                }
            }
        }
    }
    word
}

/// `text` as one word of this system's shell.
pub fn quote(text: &str) -> String {
    if cfg!(windows) { format!("\"{text}\"") } else { shlex::try_quote(text).unwrap_or_default().into_owned() }
}

/// `words` as a command that people read, with quotes only where they are needed.
pub fn command_line(words: impl IntoIterator<Item = String>) -> String {
    Vec::from_iter(words.into_iter().map(|word| quote_if_needed(&word))).join(" ")
}

fn quote_if_needed(text: &str) -> String {
    let is_plain = |c: char| c.is_alphanumeric() || "-_./:=#@".contains(c);
    if text.chars().all(is_plain) && !text.is_empty() && !text.starts_with('#') { text.into() } else { quote(text) }
}

pub fn join(words: &[Word]) -> String {
    words.iter().map(|word| &*word.raw).collect::<Vec<_>>().join(" ")
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    fn check(script: &str, wanted: &str) {
        let show = |item: &Item| match item {
            Item::Command(words) => {
                let marked = |word: &Word| format!("{}{}", if word.is_computed { "?" } else { "" }, word.text);
                words.iter().map(marked).collect::<Vec<_>>().join(",")
            }
            Item::Open => "(".into(),
            Item::Close => ")".into(),
            Item::Regardless => ";".into(),
        };
        assert_eq!(parse(script).iter().map(show).collect::<Vec<_>>().join(" "), wanted);
    }

    #[test]
    fn splits_at_operators_outside_quotes() {
        check("a&&b 'x && y'||(c;d)|e", "a b,x && y ; ( c ; d ) ; e");
        check("if t; then a \\\n b; fi # c", "t ; a,b ;");
    }

    #[test]
    fn drops_redirections() {
        check("a 2>&1 b > log <in 2", "a,b,2");
    }

    #[test]
    fn marks_what_only_a_shell_knows() {
        check(r#"A="$B c" D=$(e; f) '$G' "h$" \$i ${J:-k l}"#, "?A=$B c,?D=$(e; f),$G,h$,$i,?${J:-k l}");
    }

    proptest::proptest! {
        #![proptest_config(crate::properties::config())]

        #[test]
        fn reads_back_what_it_quotes(text in "[a '\"$;(\\\\*#]{1,8}") {
            let [Item::Command(words)] = &parse(&quote(&text))[..] else { panic!("{text}") };
            proptest::prop_assert_eq!((words.len(), &words[0].text, words[0].is_computed), (1, &text, false));
        }
    }
}

pub fn split_flag(argument: &str) -> (&str, Option<&str>) {
    argument.split_once('=').map_or((argument, None), |(flag, value)| (flag, Some(value)))
}
