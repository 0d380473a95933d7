use std::collections::HashSet;

use super::*;
use crate::syntax::Language;

fn jasmine(major: u32, minor: u32) -> Dialect {
    Dialect { version: Some(Version::new(major, minor, 0)), rejects_twins: major >= 6, ..Dialect::default() }
}

fn findings(source: &str, dialect: &Dialect) -> Vec<Finding> {
    let language = if source.starts_with("/*ts*/") { Language::TypeScript } else { Language::JavaScript };
    let found = lint(&Document::new(source, language), dialect, &Severities::default());
    found.unwrap_or_else(|why| panic!("{why:?}: {source}"))
}

fn codes(source: &str, dialect: &Dialect) -> Vec<&'static str> {
    findings(source, dialect).iter().map(|finding| finding.code.name()).collect()
}

const SAFE: bool = true;
const ASKED: bool = false;

/// The code, the text, the text after the fix, and whether the fix is safe.
#[rustfmt::skip]
const FIXES: &[(&str, &str, &str, bool)] = &[
    ("missing-matcher", "expect(a === b);", "expect(a).toBe(b);", ASKED),
    ("missing-matcher", "expect(a.length > 0);", "expect(a.length).toBeGreaterThan(0);", ASKED),
    ("uncalled-matcher", "expect(a).not.toBeNull;", "expect(a).not.toBeNull();", SAFE),
    ("misplaced-parenthesis", "expect(sum(1).toEqual(7));", "expect(sum(1)).toEqual(7);", SAFE),
    ("misplaced-parenthesis", "expect(\n  (a.b).not.toBe(7),\n);", "expect(\n  (a.b)).not.toBe(7);", SAFE),
    ("misplaced-parenthesis", "expect(() => f().toThrow());", "expect(() => f()).toThrow();", SAFE),
    ("misplaced-parenthesis", "expect(a + b.toBe(3));", "expect(a + b).toBe(3);", ASKED),
    ("unawaited-expectation", "it('a', async () => { expectAsync(p).toBeResolved(); });", "it('a', async () => { await expectAsync(p).toBeResolved(); });", SAFE),
    ("unawaited-expectation", "it('a', function () { expectAsync(p).toBeResolved(); settle(); });", "it('a', async function () { await expectAsync(p).toBeResolved(); settle(); });", ASKED),
    ("unknown-matcher", "expect(a).ToBeFalsy();", "expect(a).toBeFalsy();", SAFE),
    ("unknown-matcher", "expect(a).toEqaul(1);", "expect(a).toEqual(1);", ASKED),
    ("unknown-matcher", "expect(a).toHaveLength(1);", "expect(a).toHaveSize(1);", SAFE),
    ("unknown-matcher", "expect(a).toNotBe(1);", "expect(a).not.toBe(1);", SAFE),
    ("unknown-matcher", "f(expect(p).toBeResolved());", "f(expectAsync(p).toBeResolved());", ASKED),
    ("unavailable-api", "spyOn(a, 'b').andReturn(1);", "spyOn(a, 'b').and.returnValue(1);", SAFE),
    ("unavailable-api", "spyOn(a, 'b'); f(a.b.mostRecentCall.args);", "spyOn(a, 'b'); f(a.b.calls.mostRecent().args);", SAFE),
    ("unavailable-api", "const s = jasmine.createSpy(); f(s.calls.length);", "const s = jasmine.createSpy(); f(s.calls.count());", SAFE),
    ("unavailable-api", "const s = jasmine.createSpy(); s.and.identity();", "const s = jasmine.createSpy(); s.and.identity;", SAFE),
    ("unavailable-api", "spyOn(a, 'b').and.callTrough();", "spyOn(a, 'b').and.callThrough();", ASKED),
    ("unavailable-api", "expect(a).not().toBe(1);", "expect(a).not.toBe(1);", SAFE),
    ("unavailable-api", "jasmine.clock.tick(1);", "jasmine.clock().tick(1);", SAFE),
    ("argument-count", "expect(s).toHaveBeenCalled(1);", "expect(s).toHaveBeenCalledWith(1);", ASKED),
    ("argument-count", "expect(f).toThrow(TypeError, 'no');", "expect(f).toThrowError(TypeError, 'no');", ASKED),
    ("argument-count", "expect(a).toBe();", "expect(a).toBeUndefined();", ASKED),
    ("argument-count", "spyOn(a, 'b').and.returnValue(1, 2);", "spyOn(a, 'b').and.returnValues(1, 2);", ASKED),
    ("to-be-literal", "expect(a).toBe([]);", "expect(a).toEqual([]);", SAFE),
    ("to-be-literal", "/*ts*/expect<A>(a!).not.toBe({} as A);", "/*ts*/expect<A>(a!).not.toEqual({} as A);", ASKED),
    ("focused", "fdescribe('a', f);", "describe('a', f);", ASKED),
    ("disabled", "xit('a', f);", "it('a', f);", ASKED),
    ("unused-done", "it('a', done => { f(); });", "it('a', () => { f(); });", SAFE),
    ("unused-done", "/*ts*/beforeEach(function (done: DoneFn) { f(() => {}); });", "/*ts*/beforeEach(function () { f(() => {}); });", ASKED),
    ("async-with-done", "it('a', async (done) => {\n  await f();\n  done();\n});", "it('a', async () => {\n  await f();\n});", SAFE),
    ("async-with-done", "it('a', async (done) => { f(done); });", "it('a', (done) => { f(done); });", SAFE),
    ("async-suite", "describe('a', async () => { it('b', async () => { await f(); }); });", "describe('a', () => { it('b', async () => { await f(); }); });", SAFE),
    ("suite-parameter", "describe('a', function (done) {});", "describe('a', function () {});", SAFE),
    ("nested-declaration", "it('a', () => { it('b', f); });", "describe('a', () => { it('b', f); });", ASKED),
    ("clock-left-installed", "describe('a', function() {\r\n\tbeforeAll(() => jasmine.clock().install()); // why\r\n});", "describe('a', function() {\r\n\tbeforeAll(() => jasmine.clock().install()); // why\r\n\r\n\tafterAll(function() {\r\n\t\tjasmine.clock().uninstall();\r\n\t});\r\n});", SAFE),
];

#[rustfmt::skip]
const WITH_NO_FIX: &[(&str, &str)] = &[
    ("missing-matcher", "it('a', () => expect(a).not);"),
    ("missing-matcher", "async function f() { await expectAsync(p).withContext('x'); }"),
    ("uncalled-matcher", "expect(a).toBe.true;"),
    ("uncalled-matcher", "expect(a).toEqual;"),
    ("unawaited-expectation", "all.forEach((p) => expectAsync(p).toBeResolved());"),
    ("unawaited-expectation", "it('a', (done) => { expectAsync(p).toBeResolved(); done(); });"),
    ("unknown-matcher", "expect(a).toSparkle();"),
    ("unknown-matcher", "expect(p).resolves.toBe(1);"),
    ("unknown-matcher", "f(expectAsync(p).toBe(1));"),
    ("unavailable-api", "notApplicable('x');"),
    ("unavailable-api", "jasmine.getEnv().randomizeTests(true);"),
    ("unavailable-api", "waitsFor(f);"),
    ("argument-count", "expect(a, b).toBe(1);"),
    ("argument-count", "expect(a).toEqual(0.5, 0.01);"),
    ("argument-count", "spyOn(a);"),
    ("to-throw-literal", "expect('f').toThrowError();"),
    ("duplicate-name", "it('a b', f); it(`a ` + 'b', g);"),
    ("async-with-done", "it('a', async (done) => { await f(done); });"),
    ("async-suite", "describe('a', async () => { for await (const a of b) f(a); });"),
    ("nested-declaration", "it('a', () => { expect(1).toBe(1); all.forEach(() => { afterEach(f); }); });"),
    ("outside-spec", "describe('a', () => { all.forEach((a) => { expect(a).toBe(1); }); });"),
    ("outside-spec", "spyOn(a, 'b'); it('a', f);"),
];

#[test]
fn each_fix_parses_and_removes_its_finding() {
    for &(code, before, after, is_safe) in FIXES {
        assert_eq!(codes(before, &jasmine(5, 13)), [code], "{before}");
        let fix = findings(before, &jasmine(5, 13)).remove(0).fix.expect(before);
        assert_eq!((fixing::apply(before, &fix.edits).as_str(), fix.is_safe), (after, is_safe));
        assert_eq!(codes(after, &jasmine(5, 13)), [""; 0], "{after}");
    }
}

#[test]
fn some_findings_have_no_fix() {
    for &(code, source) in WITH_NO_FIX {
        assert_eq!(codes(source, &jasmine(5, 13)), [code], "{source}");
        assert!(findings(source, &jasmine(5, 13))[0].fix.is_none(), "{source}");
    }
}

#[test]
fn each_lint_is_tested_documented_and_can_be_silenced() {
    let cases = || FIXES.iter().map(|case| (case.0, case.1)).chain(WITH_NO_FIX.iter().copied());
    let tested: HashSet<&str> = cases().map(|(code, _)| code).chain([Code::UnparsedFile.name()]).collect();
    for code in Code::ALL.iter().map(|code| code.name()) {
        assert!(tested.contains(code), "{code}");
        assert!(include_str!("../../../../docs/lints.md").contains(&format!("\n### `{code}`\n")), "{code}");
    }
    for (_, source) in cases().filter(|(_, source)| !source.starts_with("/*ts*/")) {
        let edit = silencer(&Document::new(source, Language::JavaScript), &findings(source, &jasmine(5, 13))[0]);
        assert_eq!(codes(&fixing::apply(source, &[edit]), &jasmine(5, 13)), [""; 0], "{source}");
    }
}

#[test]
fn a_comment_silences_only_what_it_names() {
    let source = "// jasmine-lsp-disable-file disabled -- focused\nxit('a');\nfit('b', f); // jasmine-lsp-disable-line\n\
        // jasmine-lsp-disable-next-line unused-done, to-be-literal\n// and why\nfit('c', (done) => {});";
    assert_eq!(codes(source, &jasmine(5, 13)), ["focused"]);
}

#[test]
fn stays_quiet_about_sound_code() {
    for source in [
        "const { expect } = require('chai'); expect(a); expect(a).equal(1);",
        "import expect, { it as fit } from 'other'; fit('a', f); expect(a).toWhatever();",
        "function f({ a: [expect] }, fit = g) { expect(a); fit(b); }",
        "it('a', () => { expect(a); if (b) { var expect = c; } });",
        "/*ts*/declare const expect: any; function f(xit?: F) { xit(1); expect(a); }",
        "expect(a).to.be.true; expect(a).not.to.equal(1); expect(a, 'to be', 1); chai.expect(a);",
        "const e = expect(a); const g = (a) => expect(a).not; function h() { return expect(a); } expect(a)[name](1);",
        "expect(a).toBe(1, 'why'); expect(a).toBeTruthy(why); expect(a).toEqual(...all); expect().nothing();",
        "expect(make()).toThrow(); expect(f).toThrow('text'); expect(a).toBe.apply(b, c); if (expect(a).toShine) f();",
        "it('a', () => expectAsync(p).toBeResolved()); it('b', (done) => { expectAsync(p).toBeResolved().then(done); });",
        "jasmine.Ajax.stubRequest('/').andReturn({}); mock.andReturn(1); log.calls.length; stub.withArgs(1).returns(2);",
        "const stub = sinon.stub(); f(stub.callCount); jasmine.isArray_(a); jasmine.getFixtures();",
        "if (jasmine.pp) jasmine.pp(a); if (typeof notApplicable === 'function') notApplicable('x');",
        "if (a) { it('a', f); } else { it('a', g); } if (b) it('b', f); else it('b', g); it(`${c}`, f); it(`${c}`, g);",
        "describe('a', f); it('a', g); describe('b', () => { it('c', f); }); describe('d', () => { it('c', f); });",
        "it('a', function (done) { f(arguments); }); it('b', (done) => { f({ done }); }); it('c', (...all) => {});",
        "/*ts*/it('a', function (this: T) {}); it('b', (done: F = f) => {}); it('c', inject([A], async (a: A) => {}));",
        "it('a', (done) => { pending('later'); });",
        "describe('a', () => { const check = () => { expect(1).toBe(1); }; class A { b = spyOn(c, 'd'); } });",
        "it('a', () => { expect(() => it('b')).toThrow(); env.it('c', f); try { it('d'); } catch {} });",
        "describe('a', () => { beforeEach(() => jasmine.clock().install()); afterEach(jasmine.clock().uninstall); });",
        "beforeAll(() => { jasmine.clock().install(); });",
    ] {
        assert_eq!(codes(source, &jasmine(5, 13)), [""; 0], "{source}");
    }
}

#[test]
fn follows_the_version() {
    let source = "f(expect(a).withContext('x').toBe(1)); expect(a).toBeTrue(); jasmine.createSpy().and.identity();";
    let messages = |dialect| findings(source, &dialect).into_iter().map(|finding| finding.message).collect::<Vec<_>>();
    assert_eq!(
        messages(jasmine(2, 99)),
        [
            "`withContext` came with Jasmine 3.3.0, and this project has 2.99.0.",
            "`toBeTrue` came with Jasmine 3.5.0, and this project has 2.99.0."
        ]
    );
    assert_eq!(messages(jasmine(3, 5)), ["`identity` is a property since Jasmine 3, and cannot be called."]);
    assert_eq!(messages(Dialect::default()), [""; 0]);
    assert!(findings("expect(a).toHaveLength(1);", &jasmine(3, 5))[0].fix.is_none());
    assert_eq!(findings("describe('a', f); it('a', g);", &jasmine(6, 0))[0].severity, Severity::Error);
}

#[test]
fn trusts_what_the_project_adds() {
    let source = "expect(a).toBeEven(); expect(a).toBeTrue(1, 2); spyOn(a, 'b').andReturn(1);";
    let names = |names: &[&str]| names.iter().map(|&name| name.to_owned()).collect();
    let extended =
        Dialect { matchers: names(&["toBeEven", "toBeTrue"]), extensions: names(&["andReturn"]), ..jasmine(5, 0) };
    assert_eq!(codes(source, &jasmine(5, 0)), ["unknown-matcher", "argument-count", "unavailable-api"]);
    assert_eq!(codes(source, &extended), [""; 0]);
    assert_eq!(codes(source, &Dialect { is_partial: true, ..jasmine(5, 0) }), [""; 0]);
}

#[test]
fn fixes_what_a_fix_uncovers() {
    let source = "it('a', () => {\n  expectAsync(p).toberesolved;\n  expectAsync(q).toBeRejected();\n});";
    let (fixed, _) =
        fix_all(&Document::new(source, Language::JavaScript), &jasmine(5, 0), &Severities::default()).unwrap();
    let wanted =
        "it('a', async () => {\n  await expectAsync(p).toBeResolved();\n  await expectAsync(q).toBeRejected();\n});";
    assert_eq!(fixed.text().to_string(), wanted);
}

#[test]
fn takes_deep_code() {
    let source = format!("expect({}1{});\na{};", "[(".repeat(20_000), ")]".repeat(20_000), ".b()".repeat(20_000));
    assert_eq!(codes(&source, &jasmine(5, 0)), ["missing-matcher"]);
}
