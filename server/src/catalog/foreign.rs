//! Names that Jest, Vitest and Jasmine 1.3 have and that no supported Jasmine has.

use super::Scope;

/// What Jasmine has for such a name.
#[derive(Clone, Copy, Debug)]
pub enum Instead {
    /// This name, or chain of names, takes the same arguments and means the same.
    Name(&'static str),
    /// The code has to be rewritten in this way.
    Advice(&'static str),
}

use Instead::{Advice, Name};

const JEST: &str = "Jest";
const OLD: &str = "Jasmine 1.3";

/// Whose name it is, and what to write for it.
pub fn instead_of(scope: Scope, name: &str) -> Option<(&'static str, Instead)> {
    Some(match (scope, name) {
        (Scope::Expectation, "toHaveLength") => (JEST, Name("toHaveSize")),
        (Scope::Expectation, "toStrictEqual") => (JEST, Name("toEqual")),
        (Scope::Expectation, "toContainEqual") => (JEST, Name("toContain")),
        (Scope::Expectation, "toBeCalled") => (JEST, Name("toHaveBeenCalled")),
        (Scope::Expectation, "toBeCalledWith") => (JEST, Name("toHaveBeenCalledWith")),
        (Scope::Expectation, "toBeCalledTimes") => (JEST, Name("toHaveBeenCalledTimes")),
        (Scope::Expectation, "toMatchObject") => (JEST, Advice("toEqual(jasmine.objectContaining(…))")),
        (Scope::Expectation, "toHaveProperty") => (JEST, Advice("toEqual(jasmine.objectContaining(…))")),
        (Scope::Expectation, "toHaveBeenLastCalledWith") => (JEST, Advice("spy.calls.mostRecent().args")),
        (Scope::Expectation, "toHaveBeenNthCalledWith") => (JEST, Advice("spy.calls.argsFor(index)")),
        (Scope::Expectation, "toMatchSnapshot" | "toMatchInlineSnapshot") => (JEST, Advice("toEqual(…)")),
        (Scope::Expectation, "resolves") => (JEST, Advice("expectAsync(…).toBeResolvedTo(…)")),
        (Scope::Expectation, "rejects") => (JEST, Advice("expectAsync(…).toBeRejectedWith(…)")),
        (Scope::Expectation, "toNotBe") => (OLD, Name("not.toBe")),
        (Scope::Expectation, "toNotEqual") => (OLD, Name("not.toEqual")),
        (Scope::Expectation, "toNotMatch") => (OLD, Name("not.toMatch")),
        (Scope::Expectation, "toNotContain") => (OLD, Name("not.toContain")),
        (Scope::Expectation, "wasCalled") => (OLD, Name("toHaveBeenCalled")),
        (Scope::Expectation, "wasCalledWith") => (OLD, Name("toHaveBeenCalledWith")),
        (Scope::Expectation, "wasNotCalled") => (OLD, Name("not.toHaveBeenCalled")),
        (Scope::Expectation, "wasNotCalledWith") => (OLD, Name("not.toHaveBeenCalledWith")),
        (Scope::Spy, "andReturn") => (OLD, Name("and.returnValue")),
        (Scope::Spy, "andCallThrough") => (OLD, Name("and.callThrough")),
        (Scope::Spy, "andCallFake") => (OLD, Name("and.callFake")),
        (Scope::Spy, "andThrow") => (OLD, Name("and.throwError")),
        (Scope::Spy, "callCount") => (OLD, Name("calls.count()")),
        (Scope::Spy, "mostRecentCall") => (OLD, Name("calls.mostRecent()")),
        (Scope::Spy, "argsForCall") => (OLD, Name("calls.allArgs()")),
        (Scope::Spy, "wasCalled") => (OLD, Name("calls.any()")),
        (Scope::Calls, "length") => (OLD, Name("count()")),
        (Scope::Spy, "mockReturnValue") => (JEST, Name("and.returnValue")),
        (Scope::Spy, "mockImplementation") => (JEST, Name("and.callFake")),
        (Scope::Spy, "mockResolvedValue") => (JEST, Name("and.resolveTo")),
        (Scope::Spy, "mockRejectedValue") => (JEST, Name("and.rejectWith")),
        (Scope::Spy, "mockClear") => (JEST, Name("calls.reset")),
        (Scope::Spy, "mockReturnValueOnce") => (JEST, Advice("and.returnValues(…)")),
        (Scope::Jasmine, "fn") => (JEST, Advice("jasmine.createSpy()")),
        (Scope::Global, "waitsFor" | "waits" | "runs") => (OLD, Advice("an async spec, or a done callback")),
        _ => return None,
    })
}
