//! Which of Jasmine's objects a variable or property holds, to judge by the nearest place that gives it a value.
//! It searches the text and reads a few tokens at each hit, so it is fast and works while the file does not parse.

use crate::catalog::Scope;
use crate::syntax::Document;
use crate::syntax::lexer::{self, Token, TokenKind, is_word};
use crate::syntax::outline::title::unquote;

/// How far before a quoted name the call that spies on it may start.
const LOOK_BEHIND: usize = 400;
/// How many bytes make one part of the text that `near` searches.
const REACH: usize = 16 * 1024;
/// How many tokens a type annotation may have.
const MAX_TYPE_TOKENS: usize = 24;

#[derive(Clone, Debug, PartialEq)]
pub enum Origin {
    /// A spy, the clock or the environment.
    Api(Scope),
    SpyObject(Vec<Member>),
}

/// A name that `createSpyObj` was given.
#[derive(Clone, Debug, PartialEq)]
pub struct Member {
    pub name: String,
    pub is_method: bool,
}

/// Like `of`, at a cost that does not grow with the file: it searches around `offset`, and at the start of the file,
/// where the set-up for all its specs is.
pub fn near(document: &Document, owner: Option<&str>, name: &str, offset: usize) -> Option<Origin> {
    let start = offset.saturating_sub(2 * REACH);
    let mut excerpt = document.slice(0..start.min(REACH)) + &document.slice(start..offset);
    let offset_in_excerpt = excerpt.len();
    excerpt.extend(document.text().chunks(offset..offset + REACH));
    of(&excerpt, owner, name, offset_in_excerpt)
}

/// What `owner.name`, or the bare `name`, holds at `offset`.
fn of(source: &str, owner: Option<&str>, name: &str, offset: usize) -> Option<Origin> {
    if let Some(Origin::SpyObject(members)) = owner.and_then(|owner| nearest(source, None, owner, offset)) {
        let member = members.iter().find(|member| member.name == name);
        if let Some(member) = member {
            return member.is_method.then_some(Origin::Api(Scope::Spy));
        }
    }
    nearest(source, owner, name, offset)
}

pub fn is_spy(source: &str, owner: Option<&str>, name: &str, offset: usize) -> bool {
    of(source, owner, name, offset) == Some(Origin::Api(Scope::Spy))
}

fn nearest(source: &str, owner: Option<&str>, name: &str, offset: usize) -> Option<Origin> {
    if name.is_empty() || name == "this" {
        return None;
    }
    let offset = source.floor_char_boundary(offset);
    let earlier = source[..offset].rmatch_indices(name).map(|(at, _)| at);
    let later = source[offset..].match_indices(name).map(|(at, _)| offset + at);
    let verdict = |at: usize| {
        let (before, after) = (&source[..at], &source[at + name.len()..]);
        if before.bytes().next_back().is_some_and(is_word) {
            return None;
        }
        let before = &before[before.floor_char_boundary(at.saturating_sub(LOOK_BEHIND))..];
        let found = match after.trim_start_matches([' ', '!', '?']).bytes().next()? {
            b'\'' | b'"' | b'`' if is_spied_on(before, owner?) => Some(Origin::Api(Scope::Spy)),
            // A variable and a property of one name are two things.
            b'=' if before.ends_with('.') != owner.is_some() => return None,
            b'=' | b':' => given_value(after)?,
            _ => return None,
        };
        let line = before.rsplit(['\n', '\r']).next()?.trim_start();
        let is_comment = line.starts_with('*') || lexer::tokens(line).any(|token| token.kind == TokenKind::Comment);
        (!is_comment).then_some(found)
    };
    earlier.chain(later).find_map(verdict)?
}

/// Whether `before`, which ends in an opening quote, leaves `spyOn(owner, ` or a list of `createSpyObj` open.
fn is_spied_on(before: &str, owner: &str) -> bool {
    let open = |function: &str| before.rsplit_once(function).map(|(_, rest)| rest).filter(|rest| !rest.contains(')'));
    let names_owner = |rest: &str| {
        let mut words = lexer::code(rest).map(|token| token.text(rest));
        !rest.starts_with("Property") && words.any(|word| word == owner || word == "prototype")
    };
    let is_in_first_list = |rest: &str| rest.contains('[') && !rest.contains([']', '{']);
    before.ends_with(['\'', '"', '`'])
        && (open("spyOn").is_some_and(names_owner) || open("createSpyObj").is_some_and(is_in_first_list))
}

/// Reads `= value`, `: value` or `: Type = value`. `None` says nothing of the name, `Some(None)` that it is not Jasmine's.
fn given_value(after: &str) -> Option<Option<Origin>> {
    let mut tokens = lexer::code(after).skip_while(|token| token.is(b'!') || token.is(b'?'));
    let sign = tokens.next()?;
    let mut value = &after[sign.span.end..];
    if sign.is(b':') {
        if let Some(origin) = made_by(value) {
            return Some(Some(origin));
        }
        let is_in_type = |token: &Token| {
            matches!(token.kind, TokenKind::Word | TokenKind::Sign(b'.' | b'<' | b'>' | b'|' | b'&' | b'='))
        };
        value = &after[tokens.take(MAX_TYPE_TOKENS).take_while(is_in_type).find(|token| token.is(b'='))?.span.end..];
    }
    let first = lexer::code(value).next()?.text(value);
    (!matches!(first, "=" | ">" | "null" | "undefined")).then(|| made_by(value))
}

/// What the expression or type at the start of `code` gives.
fn made_by(code: &str) -> Option<Origin> {
    let mut tokens = lexer::code(code).peekable();
    let mut scope = Scope::Global;
    loop {
        let name = tokens.next()?.text(code);
        if (scope, name) == (Scope::Jasmine, "Spy") {
            return Some(Origin::Api(Scope::Spy));
        }
        scope.find(name)?;
        if tokens.next_if(|token| token.is(b'<')).is_some() {
            while tokens.next_if(|token| !token.is(b'(')).is_some() {}
        }
        let mut arguments = Vec::new();
        let is_called = tokens.next_if(|token| token.is(b'(')).is_some();
        if is_called {
            let mut depth = 1;
            arguments.extend(tokens.by_ref().take_while(|token| {
                depth += token.nesting();
                depth > 0
            }));
        }
        if name == "createSpyObj" {
            return Some(Origin::SpyObject(members(&arguments, code)));
        }
        scope = scope.after(name, is_called)?;
        if tokens.next_if(|token| token.is(b'.')).is_none() {
            return matches!(scope, Scope::Spy | Scope::Clock | Scope::Env).then_some(Origin::Api(scope));
        }
    }
}

/// The first list or object among the arguments names methods, and the second names properties.
fn members(arguments: &[Token], code: &str) -> Vec<Member> {
    let (mut members, mut depth, mut lists, mut is_object) = (Vec::new(), 0, 0, false);
    for (index, token) in arguments.iter().enumerate() {
        let starts_item = index
            .checked_sub(1)
            .is_some_and(|last| matches!(arguments[last].kind, TokenKind::Sign(b'[' | b'{' | b',')));
        if depth == 0 && (token.is(b'[') || token.is(b'{')) {
            (lists, is_object) = (lists + 1, token.is(b'{'));
        } else if depth == 1 && lists > 0 && starts_item {
            let name = match token.kind {
                TokenKind::String => Some(unquote(token.text(code))),
                TokenKind::Word if is_object => Some(token.text(code).to_owned()),
                _ => None,
            };
            let name = name.filter(|name| !name.is_empty() && name.bytes().all(is_word));
            members.extend(name.map(|name| Member { name, is_method: lists == 1 }));
        }
        depth += token.nesting();
    }
    members
}
