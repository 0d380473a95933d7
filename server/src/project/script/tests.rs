use expect_test::{Expect, expect};

use super::*;
use crate::properties::soup;

const OTHERS: &[(&str, &str)] = &[("unit", "jasmine"), ("again", "npm run again"), ("build", "tsc -p src")];

fn calls_of(command: &str) -> Vec<Call> {
    let mut found = calls(&[&[("test", command)], OTHERS].concat(), Path::new("/p"));
    found.retain(|call| call.names[0] == "test");
    found
}

fn check(command: &str, wanted: Expect) {
    let show = |call: &Call| {
        let before: Vec<String> = call.before.iter().map(Step::text).collect();
        let layers = call.layers.join(" > ").replace(NEXT_LAYER, "NEXT");
        format!("{:?} in {}: {layers} {:?} after {before:?}", call.wrapping, call.folder.display(), call.env)
    };
    wanted.assert_eq(&calls_of(command).iter().map(show).collect::<Vec<_>>().join("\n"));
}

#[test]
fn reads_a_plain_call_among_other_commands() {
    check(
        "eslint . && cd a && export B=2 && cross-env A=1 npx --no-install jasmine x.js > log && echo ok",
        expect![[
            r#"Plain in /p/a: cd a && export B=2 && cross-env A=1 jasmine x.js {"A": "1", "B": "2"} after ["eslint ."]"#
        ]],
    );
}

#[test]
fn follows_wrappers_and_arguments_into_other_scripts() {
    check(
        "npm run build && dotenv -e .env -- npm run -s unit -- --random=false; npm run again",
        expect![[r#"Variables in /p: dotenv -e .env -- NEXT > jasmine --random=false {} after ["tsc -p src"]"#]],
    );
    check("run-s build 'un*'", expect![[r#"Plain in /p: jasmine {} after ["tsc -p src"]"#]]);
}

#[test]
fn leaves_variables_and_unknown_wrappers_to_the_shell() {
    let wrapping = |command| calls_of(command)[0].wrapping;
    for command in ["A=$B jasmine", "jasmine $FILES", ". ./env && jasmine", "nyc -r text jasmine", "env -u A jasmine"] {
        assert_eq!(wrapping(command), Wrapping::Variables, "{command}");
    }
    for command in ["with-database jasmine", "dotenv -- with-database jasmine", "sh -c 'jasmine a.js'", "jasmine-ts"] {
        assert_eq!(wrapping(command), Wrapping::Unknown, "{command}");
    }
}

#[test]
fn forgets_a_subshells_folder() {
    check("(cd a && make) && jasmine", expect![[r#"Plain in /p: jasmine {} after ["make"]"#]]);
}

#[test]
fn passes_on_nodes_arguments_but_no_wait_for_a_debugger() {
    let [call] = &calls_of("node --inspect-brk --env-file .env ./node_modules/.bin/jasmine")[..] else { panic!() };
    assert_eq!((call.wrapping, call.node_args.join(" ")), (Wrapping::Plain, "--env-file .env".into()));
}

#[test]
fn does_not_take_the_script_of_another_package_for_its_own() {
    for command in ["npm run unit --prefix a", "npm -w=a run unit", "pnpm -r run unit"] {
        assert_eq!(calls_of(command), [], "{command}");
    }
}

#[test]
fn ignores_other_uses_of_the_word() {
    let command = "npm run jasmine; jasmine init; rm -rf jasmine; lint --env jasmine; jasmine-lsp lint";
    assert_eq!(calls_of(command), []);
    assert_eq!(calls(&[("clean", "wipe jasmine")], Path::new("/p")), []);
}

#[test]
fn reads_jasmines_flags() {
    let [call] = &calls_of("jasmine --config=u.json --filter='a b' --reporter=x A=1 '*.js' -- b.js")[..] else {
        panic!()
    };
    let Callee::Tool(tool, words) = &call.callee else { panic!() };
    let found = Invocation::read(*tool, words, BTreeMap::new());
    assert_eq!((found.config.as_deref(), found.filter), (Some("u.json"), Some(Filter::Pattern("a b".into()))));
    assert_eq!(
        (shell::join(&found.files), found.ignored, &*found.env["A"]),
        ("'*.js'".into(), vec!["--reporter".into()], "1")
    );
}

proptest::proptest! {
    #![proptest_config(crate::properties::config())]

    #[test]
    fn finds_jasmine_only_where_it_is_named(
        command in soup(&["jasmine", " ", " ", "&&", ";", "'", "\"", "(", ")", "npm run a", "npx", "A=1", "--", "=", "node", "-r", "cd", "$(", "export"]),
    ) {
        let found = calls(&[("test", &command), ("a", &command)], Path::new("/none"));
        proptest::prop_assert!(found.is_empty() || command.replace(['\'', '"'], "").contains("jasmine"));
    }
}
