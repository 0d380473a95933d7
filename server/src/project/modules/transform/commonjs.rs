//! Rewrites `import` and `export` as CommonJS, which `oxc` does not do.
//!
//! TypeScript projects that are not ES modules rely on what `tsc` makes of them: `require`, `__dirname`, and exports
//! that `spyOn` can replace. New statements are parsed from short snippets, and a use of an imported name is rewritten
//! by renaming its symbol to an expression, which the printer writes as it is.

use std::collections::HashSet;

use oxc::allocator::{Allocator, TakeIn};
use oxc::ast::ast::*;
use oxc::ast_visit::{Visit, VisitMut, walk, walk_mut};
use oxc::parser::Parser;
use oxc::semantic::{Scoping, SemanticBuilder, SymbolId};
use oxc::span::{GetSpan, SPAN, SourceType, Span};

const PRELUDE: &str = include_str!("../../../../js/commonjs-prelude.js");

/// What decides how a file can be compiled.
#[derive(Default)]
pub struct Features {
    /// It has top-level `await`, or `import.meta`.
    pub needs_module: bool,
    pub first_decorator: Option<usize>,
    function_depth: u32,
}

impl Features {
    pub fn of(program: &Program) -> Self {
        let mut features = Self::default();
        features.visit_program(program);
        features
    }
}

impl<'a> Visit<'a> for Features {
    fn visit_function_body(&mut self, body: &FunctionBody<'a>) {
        self.function_depth += 1;
        walk::walk_function_body(self, body);
        self.function_depth -= 1;
    }

    fn visit_arrow_function_expression(&mut self, arrow: &ArrowFunctionExpression<'a>) {
        self.function_depth += 1;
        walk::walk_arrow_function_expression(self, arrow);
        self.function_depth -= 1;
    }

    fn visit_await_expression(&mut self, expression: &AwaitExpression<'a>) {
        self.needs_module |= self.function_depth == 0;
        walk::walk_await_expression(self, expression);
    }

    fn visit_for_of_statement(&mut self, statement: &ForOfStatement<'a>) {
        self.needs_module |= statement.r#await && self.function_depth == 0;
        walk::walk_for_of_statement(self, statement);
    }

    fn visit_import_meta(&mut self, _: &ImportMeta) {
        self.needs_module = true;
    }

    fn visit_decorator(&mut self, decorator: &Decorator<'a>) {
        self.first_decorator.get_or_insert(decorator.span.start as usize);
    }
}

/// Returns the scoping with which `program` must be printed.
pub fn lower<'a>(allocator: &'a Allocator, program: &mut Program<'a>, has_interop: bool) -> Scoping {
    let scoping = SemanticBuilder::new().build(program).semantic.into_scoping();
    let mut lowering = Lowering {
        allocator,
        scoping,
        body: Vec::new(),
        exports: Vec::new(),
        modules: 0,
        needs_prelude: false,
        has_interop,
        imported: HashSet::new(),
    };
    lowering.visit_program(program);
    let is_module = program.body.iter().any(|statement| statement.is_module_declaration());
    for statement in program.body.drain(..) {
        lowering.statement(statement);
    }

    let mut prelude = String::from(if is_module || lowering.needs_prelude { PRELUDE } else { "" });
    if is_module {
        prelude.push_str("Object.defineProperty(exports, '__esModule', { value: true });");
    }
    for (name, local) in &lowering.exports {
        let (name, name_of) = (quote(name), |symbol| lowering.scoping.symbol_name(symbol));
        prelude.push_str(&match *local {
            Local::Symbol(symbol) if lowering.imported.contains(&symbol) => {
                format!("__pass({name}, () => {});", name_of(symbol))
            }
            Local::Symbol(symbol) => format!("__export({name}, () => {});", name_of(symbol)),
            Local::Foreign(ref code) => format!("__pass({name}, () => {code});"),
            Local::Assigned => format!("exports[{name}] = undefined;"),
        });
    }
    let parsed = lowering.parse(&prelude, SPAN);
    if is_module && !program.has_use_strict_directive() {
        program.directives.extend(lowering.parse("'use strict';", SPAN).directives);
    }
    program.body.extend(parsed.body);
    program.body.extend(lowering.body);
    lowering.scoping
}

enum Local {
    Symbol(SymbolId),
    /// The code for another module's export.
    Foreign(String),
    /// It is assigned where it is declared, and `export *` is to leave its name free.
    Assigned,
}

struct Lowering<'a> {
    allocator: &'a Allocator,
    scoping: Scoping,
    body: Vec<Statement<'a>>,
    exports: Vec<(String, Local)>,
    modules: usize,
    needs_prelude: bool,
    has_interop: bool,
    /// The names that `import { … }` binds.
    imported: HashSet<SymbolId>,
}

impl<'a> Lowering<'a> {
    fn statement(&mut self, statement: Statement<'a>) {
        let span = statement.span();
        match statement {
            Statement::ImportDeclaration(import) => {
                let module = self.require(&import.source);
                for specifier in import.specifiers.iter().flatten() {
                    let value = match specifier {
                        ImportDeclarationSpecifier::ImportSpecifier(named) => {
                            self.imported.insert(named.local.symbol_id());
                            member(&module, &named.imported.name())
                        }
                        ImportDeclarationSpecifier::ImportDefaultSpecifier(_) => member(&module, "default"),
                        ImportDeclarationSpecifier::ImportNamespaceSpecifier(_) => self.namespace(&module, span),
                    };
                    self.rename(specifier.local().symbol_id(), &format!("(0, {value})"));
                }
            }
            Statement::ExportAllDeclaration(export) => {
                let module = self.require(&export.source);
                match &export.exported {
                    Some(name) => {
                        let namespace = self.namespace(&module, span);
                        self.emit(&format!("exports[{}] = {namespace};", quote(&name.name())), span);
                        self.exports.push((name.name().to_string(), Local::Assigned));
                    }
                    None => self.emit(&format!("__exportAll({module});"), span),
                }
            }
            Statement::ExportFromDeclaration(export) => {
                let module = self.require(&export.source);
                let exported = export.specifiers.iter().map(|named| {
                    (named.exported.name().to_string(), Local::Foreign(member(&module, &named.local.name())))
                });
                self.exports.extend(exported);
            }
            Statement::ExportNamedDeclaration(export) => {
                for named in &export.specifiers {
                    let ModuleExportName::IdentifierReference(local) = &named.local else { continue };
                    let symbol = self.scoping.get_reference(local.reference_id()).symbol_id();
                    self.exports
                        .extend(symbol.map(|symbol| (named.exported.name().to_string(), Local::Symbol(symbol))));
                }
            }
            Statement::ExportDeclaration(export) => self.export_declaration(export.unbox().declaration),
            Statement::ExportDefaultDeclaration(export) => self.export_default(export.unbox().declaration, span),
            other => self.body.push(other),
        }
    }

    fn export_declaration(&mut self, mut declaration: Declaration<'a>) {
        // As with `tsc`, the module's own uses of an exported variable go through `exports`, and so see a spy.
        if let Declaration::VariableDeclaration(variables) = &mut declaration
            && let [VariableDeclarator { id: BindingPattern::BindingIdentifier(id), .. }] =
                &mut variables.declarations[..]
            && let Some(symbol) = id.symbol_id.take()
        {
            let name = id.name.to_string();
            self.rename(symbol, &format!("exports.{name}"));
            self.body.push(declaration.into());
            self.exports.push((name.clone(), Local::Assigned));
            return self.emit(&format!("exports.{name} = {name};"), SPAN);
        }
        let mut bound = Bound(Vec::new());
        match &declaration {
            Declaration::VariableDeclaration(variables) => {
                variables.declarations.iter().for_each(|variable| bound.visit_binding_pattern(&variable.id))
            }
            other => bound.0.extend(other.id().map(BindingIdentifier::symbol_id)),
        }
        self.exports.extend(
            bound.0.into_iter().map(|symbol| (self.scoping.symbol_name(symbol).to_owned(), Local::Symbol(symbol))),
        );
        self.body.push(declaration.into());
    }

    fn export_default(&mut self, declaration: ExportDefaultDeclarationKind<'a>, span: Span) {
        let symbol = |id: &Option<BindingIdentifier>| {
            id.as_ref().map(|id| ("default".to_owned(), Local::Symbol(id.symbol_id())))
        };
        let value = match declaration {
            ExportDefaultDeclarationKind::FunctionDeclaration(function) if function.id.is_some() => {
                self.exports.extend(symbol(&function.id));
                return self.body.push(Statement::FunctionDeclaration(function));
            }
            ExportDefaultDeclarationKind::ClassDeclaration(class) if class.id.is_some() => {
                self.exports.extend(symbol(&class.id));
                return self.body.push(Statement::ClassDeclaration(class));
            }
            ExportDefaultDeclarationKind::FunctionDeclaration(mut function) => {
                function.r#type = FunctionType::FunctionExpression;
                Expression::FunctionExpression(function)
            }
            ExportDefaultDeclarationKind::ClassDeclaration(mut class) => {
                class.r#type = ClassType::ClassExpression;
                Expression::ClassExpression(class)
            }
            ExportDefaultDeclarationKind::TSInterfaceDeclaration(_) => return,
            expression => expression.into_expression(),
        };
        self.emit("exports.default = 0;", span);
        if let Some(Statement::ExpressionStatement(statement)) = self.body.last_mut()
            && let Expression::AssignmentExpression(assignment) = &mut statement.expression
        {
            assignment.right = value;
        }
    }

    /// Emits a `require`, and returns the name of the variable that holds the module.
    fn require(&mut self, source: &StringLiteral) -> String {
        self.modules += 1;
        let name = format!("__module{}", self.modules);
        self.emit(&format!("var {name} = require({});", quote(&source.value)), source.span);
        name
    }

    /// The name of the variable that holds `* as` of `module`.
    fn namespace(&mut self, module: &str, span: Span) -> String {
        if !self.has_interop {
            return module.to_owned();
        }
        self.emit(&format!("var {module}All = __namespace({module});"), span);
        format!("{module}All")
    }

    fn rename(&mut self, symbol: SymbolId, code: &str) {
        self.scoping.set_symbol_name(symbol, code.into());
    }

    fn emit(&mut self, code: &str, span: Span) {
        let snippet = self.parse(code, span);
        self.body.extend(snippet.body);
    }

    /// Every node of the snippet maps back to `span`.
    fn parse(&self, code: &str, span: Span) -> Program<'a> {
        let mut snippet =
            Parser::new(self.allocator, self.allocator.alloc_str(code), SourceType::cjs()).parse().program;
        Respan(span).visit_program(&mut snippet);
        snippet
    }
}

impl<'a> VisitMut<'a> for Lowering<'a> {
    /// `import('./x')` must give the same instance as a static import of it does.
    fn visit_expression(&mut self, expression: &mut Expression<'a>) {
        walk_mut::walk_expression(self, expression);
        let Expression::ImportExpression(import) = expression else { return };
        let snippet = self.parse("__import(0)", import.span).body.pop();
        if let Some(Statement::ExpressionStatement(statement)) = snippet
            && let Expression::CallExpression(mut call) = statement.unbox().expression
        {
            call.arguments[0] = import.source.take_in(&self.allocator).into();
            *expression = Expression::CallExpression(call);
            self.needs_prelude = true;
        }
    }
}

fn member(module: &str, name: &str) -> String {
    if name == "default" { format!("__default({module})") } else { format!("{module}[{}]", quote(name)) }
}

fn quote(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

struct Respan(Span);

impl VisitMut<'_> for Respan {
    fn visit_span(&mut self, span: &mut Span) {
        *span = self.0;
    }
}

/// The symbols that a pattern binds.
struct Bound(Vec<SymbolId>);

impl<'a> Visit<'a> for Bound {
    fn visit_binding_identifier(&mut self, id: &BindingIdentifier<'a>) {
        self.0.push(id.symbol_id());
    }

    fn visit_expression(&mut self, _: &Expression<'a>) {}
}
