//! What Jasmine puts in the global scope.

use super::Scope::{AsyncExpectation, Expectation, Jasmine, Spy};
use super::{Entry, entry};

#[rustfmt::skip]
pub const GLOBALS: &[Entry] = &[
    entry("it(title, body?, timeout?)", "Declares a spec. The body may be `async`, return a promise, or take a `done` callback. With no body the spec is pending.", "it('adds tax', () => {\n  expect(total(100)).toBe(120);\n});"),
    entry("describe(title, body)", "Groups specs into a suite. The body runs at once, while the file loads, and only declares things.", "describe('Cart', () => {\n  it('starts empty', () => {});\n});"),
    entry("expect(actual)", "Starts a check of a value. Nothing is checked until a matcher is called.", "expect(cart.size).toBe(2);").gives(Expectation),
    entry("expectAsync(promise)", "Starts a check of a promise. Await or return the matcher's result, or the spec may end first.", "await expectAsync(save()).toBeResolved();").since(3, 2).gives(AsyncExpectation),
    entry("beforeEach(body, timeout?)", "Runs before each spec of the suite, and of the suites inside it.", "beforeEach(() => {\n  cart = new Cart();\n});"),
    entry("afterEach(body, timeout?)", "Runs after each spec of the suite, whether it passed or not.", "afterEach(() => {\n  cart.clear();\n});"),
    entry("beforeAll(body, timeout?)", "Runs once, before the suite's first spec. What it makes is shared by all of them.", "beforeAll(async () => {\n  db = await connect();\n});").since(2, 1),
    entry("afterAll(body, timeout?)", "Runs once, after the suite's last spec.", "afterAll(() => db.close());").since(2, 1),
    entry("spyOn(object, method)", "Replaces a method with a spy until the spec ends. The spy does nothing unless it is given a strategy.", "spyOn(mailer, 'send').and.returnValue(true);").gives(Spy),
    entry("spyOnProperty(object, property, accessor?)", "Replaces a getter with a spy until the spec ends, or a setter if `accessor` is `'set'`.", "spyOnProperty(user, 'age').and.returnValue(18);").since(2, 6).gives(Spy),
    entry("spyOnAllFunctions(object, includeNonEnumerable?)", "Replaces each method of an object with a spy, and returns the object.", "spyOnAllFunctions(logger);").since(3, 2),
    entry("jasmine", "Holds the makers of spies, the asymmetric testers, the clock and the settings.", "const send = jasmine.createSpy('send');").gives(Jasmine),
    entry("fail(reason?)", "Marks the spec as failed. It does not throw, so the next line still runs.", "request.onerror = () => fail('no answer');").since(2, 1),
    entry("pending(reason?)", "Ends the spec here, and reports it as pending.", "pending('waits for the new tax rules');"),
    entry("notApplicable(reason)", "Ends the spec here, and reports that it is not meant for this environment.", "if (!globalThis.document) notApplicable('needs a DOM');").since(7, 0),
    entry("throwUnless(actual)", "Like `expect`, but a mismatch throws and is not recorded. It suits tools that retry a check.", "await waitFor(() => throwUnless(list.size).toBe(2));").since(5, 1).gives(Expectation),
    entry("throwUnlessAsync(promise)", "Like `expectAsync`, but a mismatch rejects and is not recorded.", "await throwUnlessAsync(save()).toBeResolved();").since(5, 1).gives(AsyncExpectation),
    entry("fit(title, body, timeout?)", "Declares a focused spec. While anything is focused, all other specs are left out.", "fit('adds tax', () => {});").since(2, 1),
    entry("fdescribe(title, body)", "Declares a focused suite. While anything is focused, all other specs are left out.", "fdescribe('Cart', () => {});").since(2, 1),
    entry("xit(title, body?, timeout?)", "Declares a spec that does not run, and is reported as pending.", "xit('adds tax', () => {});"),
    entry("xdescribe(title, body)", "Declares a suite whose specs do not run.", "xdescribe('Cart', () => {});"),
    entry("setSpecProperty(key, value)", "Attaches a value to the running spec's result, for reporters to read.", "setSpecProperty('ticket', 'SHOP-12');").since(3, 6),
    entry("getSpecProperty(key)", "Reads a value that `setSpecProperty` attached to the running spec.", "const ticket = getSpecProperty('ticket');").since(5, 10),
    entry("setSuiteProperty(key, value)", "Attaches a value to the running suite's result, for reporters to read.", "beforeAll(() => setSuiteProperty('owner', 'payments'));").since(3, 6),
    entry("jsApiReporter", "A reporter that keeps all results, for a script outside the page to collect.", "const results = jsApiReporter.specs();").removed_in(7),
];
