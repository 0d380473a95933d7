//! The chain of names and calls that leads up to the cursor, as in `expect(total).not.toB`.

use crate::syntax::lexer::{self, Token, TokenKind, is_word};
use crate::syntax::{Document, Span};

/// How far past the cursor's line to look for the end of a template or comment that is open at the cursor.
const LOOK_AHEAD: usize = 16 * 1024;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Link {
    /// Empty for what has no name, such as `(a as B)` or `list[0]`. That can only be the first link.
    pub name: String,
    /// The text between the parentheses, if this link is called.
    pub arguments: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Chain {
    /// What stands before the last dot. Empty when the word at the cursor follows no dot.
    pub links: Vec<Link>,
    /// The word at the cursor, which may be empty.
    pub word: Span,
    /// Whether an opening parenthesis follows the word.
    pub is_called: bool,
    pub role: Role,
}

/// What a word that follows no dot can be, to judge by what stands before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// The start of a statement, with nothing after it on its line but closing brackets.
    Statement,
    Expression,
    /// A name that is being declared, or the key of a property.
    NewName,
}

/// The call whose parentheses hold the cursor.
pub struct OpenCall {
    /// The chain that ends in the function's name.
    pub callee: Chain,
    /// The index of the argument at the cursor.
    pub argument: usize,
}

/// `None` in a comment or a literal, and after a dot that follows one.
pub fn at(document: &Document, offset: usize) -> Option<Chain> {
    let text = document.text();
    let base = document.code_start_before(offset);
    let source = document.slice(base..text.line_end(offset + LOOK_AHEAD));
    let cursor = offset - base;

    let mut tokens: Vec<Token> = lexer::tokens(&source).take_while(|token| token.span.start < cursor).collect();
    if tokens.last().is_some_and(|last| holds(last, cursor, &source)) {
        return None;
    }
    tokens.retain(|token| token.kind != TokenKind::Comment);
    let start = tokens
        .pop_if(|last| last.kind == TokenKind::Word && last.span.end >= cursor)
        .map_or(cursor, |word| word.span.start);
    let end = cursor + source[cursor..].bytes().take_while(|&byte| is_word(byte)).count();

    Some(Chain {
        links: links_before(&tokens, &source)?,
        word: base + start..base + end,
        is_called: source[end..].trim_start_matches(' ').starts_with('('),
        role: role(&tokens, &source, start..end),
    })
}

/// The links that lead up to the word after `tokens`, which hold no comment.
pub fn links_before(mut tokens: &[Token], source: &str) -> Option<Vec<Link>> {
    let mut links = Vec::new();
    while let [before @ .., dot] = tokens
        && dot.is(b'.')
        && !is_spread(before)
    {
        let (link, before) = last_link(before, source)?;
        tokens = if link.name.is_empty() { &[] } else { before };
        links.push(link);
    }
    links.reverse();
    Some(links)
}

/// `None` in the body of a function, even one that is an argument.
pub fn open_call(document: &Document, offset: usize) -> Option<OpenCall> {
    let base = document.code_start_before(offset);
    let source = document.slice(base..offset);
    let tokens: Vec<Token> = lexer::code(&source).collect();
    let (mut depth, mut argument) = (0, 0);
    for (index, token) in tokens.iter().enumerate().rev() {
        depth -= token.nesting();
        argument += usize::from(depth == 0 && token.is(b','));
        if depth >= 0 {
            continue;
        }
        let mut before = &tokens[..index];
        let last = before.last()?;
        if token.is(b'{') && (last.is(b')') || last.is(b'>')) {
            return None;
        }
        if token.is(b'(') && last.is(b'>') && !ends_in_arrow(before) {
            before = &before[..opener(before, b'<', b'>').unwrap_or(before.len())];
        }
        match before.last() {
            Some(name) if token.is(b'(') && is_callable(name, &source) => {
                return Some(OpenCall { callee: at(document, base + name.span.end)?, argument });
            }
            _ => (depth, argument) = (0, 0),
        }
    }
    None
}

fn is_callable(token: &Token, source: &str) -> bool {
    token.kind == TokenKind::Word && !matches!(token.text(source), "await" | "return" | "async" | "function" | "else")
}

fn ends_in_arrow(tokens: &[Token]) -> bool {
    matches!(tokens, [.., a, b] if a.is(b'=') && b.is(b'>'))
}

fn role(before: &[Token], source: &str, word: Span) -> Role {
    let rest = source[word.end..].split(['\n', '\r']).next().unwrap_or_default().trim_start();
    let last = before.last().map(|last| last.text(source));
    let is_key = rest.starts_with(':') && matches!(last, Some("{" | ","));
    if is_key || matches!(last, Some("const" | "let" | "var" | "function" | "class")) {
        return Role::NewName;
    }
    let starts_statement = before.last().is_none_or(|last| match last.kind {
        TokenKind::Sign(b'{' | b'}' | b';') => true,
        TokenKind::Sign(sign) if !matches!(sign, b')' | b']') => false,
        _ => source[last.span.end..word.start].contains(['\n', '\r']),
    });
    if starts_statement && (rest.is_empty() || rest.starts_with('}')) { Role::Statement } else { Role::Expression }
}

/// Whether the cursor is inside a comment or literal. It is at the end of one that is still open.
fn holds(token: &Token, cursor: usize, source: &str) -> bool {
    let text = token.text(source);
    let is_closed = match token.kind {
        TokenKind::Word | TokenKind::Sign(_) => return false,
        TokenKind::Comment => text.starts_with("/*") && text.ends_with("*/"),
        TokenKind::String | TokenKind::Template => text.len() > 1 && text.ends_with(&text[..1]),
        TokenKind::Regex => true,
    };
    cursor < token.span.end || (cursor == token.span.end && !is_closed)
}

fn is_spread(before_dot: &[Token]) -> bool {
    matches!(before_dot, [.., a, b] if a.is(b'.') && b.is(b'.'))
}

/// Splits `name`, `name(…)` or `name<…>(…)` off the end of `tokens`.
fn last_link<'t>(mut tokens: &'t [Token], source: &str) -> Option<(Link, &'t [Token])> {
    while tokens.last()?.is(b'?') || tokens.last()?.is(b'!') {
        tokens = &tokens[..tokens.len() - 1];
    }
    let nameless = |arguments| Some((Link { name: String::new(), arguments }, &[][..]));
    if tokens.last()?.is(b']') {
        return nameless(None);
    }
    let mut arguments = None;
    if tokens.last()?.is(b')') {
        let open = opener(tokens, b'(', b')')?;
        arguments = Some(source[tokens[open].span.end..tokens.last()?.span.start].to_owned());
        tokens = &tokens[..open];
        if tokens.last().is_some_and(|last| last.is(b'>')) && !ends_in_arrow(tokens) {
            tokens = &tokens[..opener(tokens, b'<', b'>')?];
        }
        if !tokens.last().is_some_and(|last| is_callable(last, source)) {
            return nameless(arguments);
        }
    }
    let (name, before) = tokens.split_last().filter(|(name, _)| name.kind == TokenKind::Word)?;
    Some((Link { name: name.text(source).to_owned(), arguments }, before))
}

/// The index of the bracket that the last token closes.
fn opener(tokens: &[Token], open: u8, close: u8) -> Option<usize> {
    let mut depth = 0;
    (0..tokens.len()).rev().find(|&index| {
        let is_arrow = close == b'>' && index > 0 && tokens[index - 1].is(b'=');
        depth += i32::from(tokens[index].is(close) && !is_arrow) - i32::from(tokens[index].is(open));
        depth == 0
    })
}

#[cfg(test)]
mod tests {
    use crate::syntax::{Document, Language};

    fn chain(marked: &str) -> Option<String> {
        let document = Document::new(&marked.replace("$0", ""), Language::TypeScript);
        let chain = super::at(&document, marked.find("$0").unwrap())?;
        let links =
            chain.links.iter().map(|link| format!("{}{}.", link.name, link.arguments.as_ref().map_or("", |_| "()")));
        Some(links.collect::<String>() + &document.slice(chain.word))
    }

    #[test]
    fn follows_a_chain_over_lines_and_comments() {
        assert_eq!(
            chain("expect(f(')'))\n  // why\n  .withContext('x')\n  .not.to$0Be").unwrap(),
            "expect().withContext().not.toBe"
        );
        assert_eq!(chain("expect<Map<A, () => B>>(a)!.$0").unwrap(), "expect().");
        assert_eq!(chain("f(...exp$0").unwrap(), "exp");
    }

    #[test]
    fn finds_nothing_in_comments_and_literals() {
        for marked in [
            "// expect(1).$0",
            "/*\nexpect(1).$0\n*/",
            "'expect(1).$0'",
            "'expect(1).$0",
            "`\nexpect(1).$0\n`",
            "x = /expect(1).$0/",
            "'a'.$0",
        ] {
            assert_eq!(chain(marked), None, "{marked}");
        }
    }
}
