//! Generates the TypeScript side of both protocols from the Rust types, and fails if a committed file differs.
//! `UPDATE_EXPECT=1 npm run test:quick -- typescript` writes them again.

use std::collections::BTreeMap;

use expect_test::expect_file;
use ts_rs::{Config, TS, TypeVisitor};

const HEADER: &str = "// Generated from the server's types by server/src/typescript.rs. Do not edit.\n";

/// The declarations of the types that were visited, and of all that those use.
#[derive(Default)]
struct Declarations(BTreeMap<String, String>);

impl TypeVisitor for Declarations {
    fn visit<T: TS + 'static + ?Sized>(&mut self) {
        let config = Config::new().with_large_int("number");
        // Built-in types have no file of their own, and no declaration.
        if T::output_path().is_some() {
            let text = format!("\n{}export {}\n", T::docs().unwrap_or_default(), T::decl(&config));
            let text: String = text.lines().flat_map(|line| [line.trim_end(), "\n"]).collect();
            if self.0.insert(T::ident(&config), text).is_none() {
                T::visit_dependencies(self);
            }
        }
    }
}

macro_rules! declarations {
    ($($root:ty),*) => {{
        let mut all = Declarations::default();
        $(all.visit::<$root>();)*
        all.0.into_values().collect::<String>()
    }};
}

#[test]
fn the_workers_have_the_servers_types() {
    use crate::project::page_config::BrowserSetup;
    use crate::project::script::Filter;
    use crate::run::protocol::{Answer, BuildReply, BuildRequest, Job, Question, WorkerEvent};
    let types = declarations!(Question, Answer, Job, WorkerEvent, BrowserSetup, Filter, BuildRequest, BuildReply);
    expect_file!["../js/protocol.d.ts"].assert_eq(&format!("{HEADER}{types}"));
}

#[test]
fn the_extension_has_the_servers_types() {
    use crate::lsp::protocol::extensions::*;
    let types = declarations!(
        Argument,
        Projects,
        Tree,
        RunStarted,
        SpecsQueued,
        SpecStarted,
        SpecFinished,
        Output,
        Debuggee,
        RunFinished,
        Lines,
        Steps
    );
    let imports = "import type { Location, Range } from 'vscode-languageclient/node';\n";
    expect_file!["../../editors/vscode/src/types.ts"].assert_eq(&format!("{HEADER}{imports}{types}"));
}
