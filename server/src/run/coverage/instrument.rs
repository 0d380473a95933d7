//! What there is to count in a source file, and the code that counts it.

use std::collections::HashMap;
use std::ops::Range;
use std::path::Path;

use oxc::allocator::Allocator;
use oxc::ast::ast::{IfStatement, Statement};
use oxc::ast_visit::{Visit, walk};
use oxc::parser::Parser;
use oxc::span::{GetSpan, SourceType};
use oxc_coverage_instrument::{CompatProfile, InstrumentOptions, InstrumentResult, InstrumentSourceType};

use crate::project::paths;
use crate::syntax::nesting::with_room;
use crate::syntax::{Position, Text, Unit};

/// The global in which instrumented code keeps its counts. `js/embedded/coverage.js` reads it.
const VARIABLE: &str = "__jasmineLspCoverage";

pub fn instrument(file: &Path, code: &str) -> Result<InstrumentResult, String> {
    use InstrumentSourceType::{CommonJs, Jsx, Module, Ts, Tsx};
    let attempt = |kind| {
        let options = InstrumentOptions {
            compat: Some(CompatProfile::Istanbul),
            source_type: Some(kind),
            coverage_variable: VARIABLE.into(),
            source_map: true,
            ..InstrumentOptions::default()
        };
        oxc_coverage_instrument::instrument(code, &file.to_string_lossy(), &options).map_err(|error| error.to_string())
    };
    with_room(code, || match paths::extension_of(file) {
        "ts" | "mts" | "cts" => attempt(Ts),
        "tsx" => attempt(Tsx),
        _ => attempt(CommonJs).or_else(|_| attempt(Module)).or_else(|_| attempt(Jsx)),
    })?
}

/// For each `if`, by its start, the first code that it guards; likewise for each `else` block. Istanbul's format has neither.
pub fn guarded_statements(file: &Path, code: &str) -> HashMap<Position, Range<Position>> {
    struct Finder(Text, HashMap<Position, Range<Position>>);

    impl<'a> Visit<'a> for Finder {
        fn visit_if_statement(&mut self, node: &IfStatement<'a>) {
            let at = |offset: u32| self.0.position(offset as usize, Unit::Utf16);
            let otherwise = node.alternate.iter().filter(|arm| matches!(arm, Statement::BlockStatement(_)));
            for (start, arm) in
                otherwise.map(|arm| (arm.span().start, arm)).chain([(node.span.start, &node.consequent)])
            {
                // Compilers map statements more faithfully than braces.
                let first = if let Statement::BlockStatement(block) = arm { block.body.first() } else { None };
                self.1.insert(at(start), at(first.unwrap_or(arm).span().start)..at(arm.span().end));
            }
            walk::walk_if_statement(self, node);
        }
    }

    let kind = source_type(file);
    let mut finder = Finder(Text::new(code), HashMap::new());
    _ = with_room(code, || finder.visit_program(&Parser::new(&Allocator::default(), code, kind).parse().program));
    finder.1
}

pub fn source_type(file: &Path) -> SourceType {
    let extension = paths::extension_of(file);
    SourceType::unambiguous().with_typescript(extension.contains("ts")).with_jsx(!extension.ends_with("ts"))
}
