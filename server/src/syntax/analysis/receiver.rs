//! What a chain of names stands for, and so which names may follow its last dot.

use super::chain::{Chain, Link};
use super::origin::{self, Origin};
use crate::catalog::Scope;
use crate::syntax::Document;
use crate::syntax::lexer::{self, TokenKind};

/// What stands before the word of `chain`. `is_jasmines` tells whether a global name means what Jasmine means by it.
pub fn of(document: &Document, chain: &Chain, is_jasmines: &dyn Fn(&str) -> bool) -> Option<Origin> {
    let mut links = chain.links.as_slice();
    let Some(first) = links.first() else { return Some(Origin::Api(Scope::Global)) };
    if matches!(first.name.as_str(), "window" | "globalThis" | "global") && links.get(1)?.name == "jasmine" {
        links = &links[1..];
    }
    if Scope::Global.after(&links[0].name, links[0].arguments.is_some()).is_some() {
        return follow(Scope::Global, links).filter(|_| is_jasmines(&links[0].name)).map(Origin::Api);
    }
    let is_of_spy = |link: &Link| Scope::Spy.after(&link.name, link.arguments.is_some()).is_some();
    let (path, rest) = links.split_at(1 + links[1..].iter().position(is_of_spy).unwrap_or(links.len() - 1));
    let last = path.last()?;
    // Among specs, `.and.` follows nothing but a spy, unless it is Chai's.
    let is_spy = rest.first().is_some_and(|link| link.name == "and")
        && !path.iter().any(|link| matches!(link.name.as_str(), "should" | "expect"));
    let is_cast = last.name.is_empty() && last.arguments.as_ref().is_some_and(|inside| is_cast_to_spy(inside));
    if is_spy || is_cast {
        return follow(Scope::Spy, rest).map(Origin::Api);
    }
    let owner = path.len().checked_sub(2).map(|index| path[index].name.as_str());
    last.arguments.is_none().then_some(())?;
    match origin::near(document, owner, &last.name, chain.word.start)? {
        Origin::Api(scope) => follow(scope, rest).map(Origin::Api),
        object => rest.is_empty().then_some(object),
    }
}

/// What the first link of `chain` has between its parentheses, as the `a.b` of `expect(a.b)`.
pub fn subject(document: &Document, chain: &Chain) -> Option<Origin> {
    let code = chain.links.first()?.arguments.as_deref()?;
    let tokens: Vec<_> = lexer::code(code).take_while(|token| token.text(code) != "as").collect();
    tokens
        .iter()
        .all(|token| matches!(token.kind, TokenKind::Word | TokenKind::Sign(b'.' | b'!' | b'?')))
        .then_some(())?;
    let mut names = tokens.iter().rev().filter(|token| token.kind == TokenKind::Word).map(|token| token.text(code));
    let name = names.next().filter(|name| !name.starts_with(|c: char| c.is_ascii_digit()))?;
    origin::near(document, names.next(), name, chain.word.start)
}

pub fn follow(start: Scope, links: &[Link]) -> Option<Scope> {
    links.iter().try_fold(start, |scope, link| scope.after(&link.name, link.arguments.is_some()))
}

fn is_cast_to_spy(code: &str) -> bool {
    code.split("jasmine.Spy").skip(1).any(|rest| !rest.starts_with("Obj"))
}
