use expect_test::{Expect, expect};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

fn check_in(language: Language, source: &str, wanted: Expect) {
    let document = Document::new(source, language);
    let outline = document.outline();
    let rows = outline.items.iter().enumerate().map(|(index, item)| {
        let line = |offset| document.text().line_of(offset) + 1;
        format!(
            "{:?} {:?} {} {}-{}\n",
            item.kind,
            item.mode,
            outline.path(index).join(" > "),
            line(item.span.start),
            line(item.span.end)
        )
    });
    wanted.assert_eq(&rows.collect::<String>());
}

fn check(source: &str, wanted: Expect) {
    check_in(Language::JavaScript, source, wanted);
}

#[test]
fn finds_every_form() {
    check(
        "fdescribe(Cart.name, () => {\n  it('later');\n  xit(`a ${b}`, f);\n  xdescribe('x' + 1, () => { fit('y', f); });\n});",
        expect![[r#"
            Suite Focused Cart.name 1-5
            Spec Normal Cart.name > later 2-2
            Spec Disabled Cart.name > a ${b} 3-3
            Suite Disabled Cart.name > x${1} 4-4
            Spec Focused Cart.name > x${1} > y 4-4
        "#]],
    );
}

#[test]
fn ignores_look_alikes() {
    check("// it('a')\nconst s = \"it('b')\"; list.it('c'); function it(d) {} it(); test('e', f);", expect![""]);
}

#[test]
fn reads_typescript_and_jsx() {
    check_in(
        Language::TypeScript,
        "it('casts', (): void => { <Box>value; });",
        expect![[r#"
            Spec Normal casts 1-1
        "#]],
    );
    check_in(
        Language::Tsx,
        "it('renders', () => { const a: A = <b>it's</b>; });",
        expect![[r#"
            Spec Normal renders 1-1
        "#]],
    );
    check(
        "it('renders', () => { <b>it('no')</b>; });",
        expect![[r#"
            Spec Normal renders 1-1
        "#]],
    );
}

#[test]
fn holds_while_an_expectation_is_half_typed() {
    check(
        "describe('a', () => {\n  it('b', () => {\n    expect(f(1).\n  });\n  it('c', () => {});\n});",
        expect![[r#"
            Suite Normal a 1-6
            Spec Normal a > b 2-4
            Spec Normal a > c 5-5
        "#]],
    );
}

#[test]
fn holds_while_a_spec_is_half_typed() {
    let around = |typed: &str| {
        format!("describe('a', () => {{\n  {typed}\n  it('c', () => {{\n  }});\n}});\ndescribe('d', () => {{}});")
    };
    for typed in
        ["it('b", "it('b'", "it('b', ", "it('b', () => {", "it('b', () => { if (x) {", "it(`b", "it('b', () => {}}});"]
    {
        let document = Document::new(&around(typed), Language::JavaScript);
        let outline = document.outline();
        let paths: Vec<_> = (0..outline.items.len()).map(|index| outline.path(index).join(" ")).collect();
        assert_eq!(paths, ["a", "a b", "a c", "d"], "after typing {typed}");
    }
}

const START: &str = "const é = 1;\ndescribe('a 🧺', () => {\r\n  it('b', () => {\n    expect(é).toBe(1);\n  });\n  // it('c', f);\n  for (const n of [1]) fit(`d ${n}`, f);\n  describe('e' + é, function () { xit('f'); });\n});\nit('g', () => {});\n";

fn fragment() -> impl Strategy<Value = &'static str> {
    prop::sample::select(vec![
        "",
        "",
        " ",
        "\n",
        "\r",
        "x",
        "f",
        "é",
        "'",
        "`",
        "${",
        "/",
        "//",
        "/*",
        "*/",
        "(",
        ")",
        "{",
        "}",
        ".",
        ",",
        ";",
        "\\",
        "<",
        ">",
        "it",
        "it('n', f);",
        "describe('m', () => {",
        "});",
        "\nit('z', () => {});\n",
    ])
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 400, rng_seed: RngSeed::Fixed(2), failure_persistence: None, ..ProptestConfig::default() })]

    /// Half of the edits are taken back, so that the text keeps returning to a state that parses.
    #[test]
    fn after_any_edits_the_outline_is_that_of_a_fresh_parse(
        language in prop::sample::select(vec![Language::JavaScript, Language::TypeScript, Language::Tsx]),
        edits in prop::collection::vec((any::<prop::sample::Index>(), 0..6usize, fragment(), any::<[bool; 2]>()), 1..12),
    ) {
        let mut document = Document::new(START, language);
        document.outline();
        for (at, length, new, [look, undo]) in edits {
            let text = document.text().clone();
            let start = at.index(text.len() + 1);
            let span = text.floor(start)..text.floor(start + length);
            let old = document.slice(span.clone());
            let steps = [(span.clone(), new), (span.start..span.start + new.len(), old.as_str())];
            for (span, new) in &steps[..1 + usize::from(undo)] {
                document = document.replaced(span.clone(), new);
                if look {
                    let fresh = Document::new(&document.text().to_string(), language);
                    prop_assert_eq!(document.outline(), fresh.outline());
                }
            }
        }
        let fresh = Document::new(&document.text().to_string(), language);
        prop_assert_eq!(document.outline(), fresh.outline());
    }
}
