//! Reads from a source where probes can go without changing what it does.

use std::collections::HashSet;
use std::path::Path;

use oxc::allocator::{Allocator, Vec as Nodes};
use oxc::ast::ast::{self, Expression, Statement, UnaryOperator, UpdateOperator};
use oxc::ast_visit::{Visit, walk};
use oxc::semantic::{ScopeFlags, Scoping, SemanticBuilder};
use oxc::span::GetSpan;

use crate::instrument::sites::{is_executed, parse, span};
use crate::syntax::Span;
use crate::syntax::nesting::with_room;

/// Angular's compilers know these by their text, as the whole value of a field.
const ANGULAR_FIELDS: &[&str] = &[
    "input",
    "output",
    "model",
    "viewChild",
    "viewChildren",
    "contentChild",
    "contentChildren",
    "outputFromObservable",
];
/// A call of one of these changes the variable that it is called on.
const MUTATORS: &[&str] =
    &["push", "pop", "shift", "unshift", "splice", "sort", "reverse", "set", "add", "delete", "clear"];

/// Code before or after which more can run.
#[derive(Clone)]
pub struct Slot {
    pub span: Span,
    pub form: Form,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    /// A statement among others.
    Listed,
    /// A statement that has no braces around it.
    Alone,
    /// What is inside braces, or a part of it.
    Inside,
    /// The value of an arrow function.
    Arrow,
}

/// A statement, or the value of an arrow function.
pub struct Point {
    pub slot: Slot,
    pub is_in_function: bool,
    /// The variables that it declares or changes in place, which can be read right after it.
    pub sets: Vec<Name>,
    /// Where its last declarator ends, if it is a declaration.
    pub declares_until: Option<usize>,
    /// For a loop: its body, and its variables.
    pub turn: Option<Entry>,
    /// It is a `return` with no value.
    pub leaves: bool,
}

#[derive(Clone)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

/// The start of a function, of a loop's body or of a branch, with the variables that it is given.
#[derive(Clone)]
pub struct Entry {
    /// From its keyword to its opening brace.
    pub head: Span,
    pub slot: Slot,
    pub names: Vec<Name>,
}

/// An expression that can be passed through a call.
#[derive(Clone, Default)]
pub struct Value {
    pub span: Span,
    pub starts_statement: bool,
    /// It is both the key and the value of a property.
    pub shorthand: Option<String>,
    /// For a variable, or a member of one or of `this`: its last name.
    pub variable: Option<Span>,
    /// For `expect(subject).toBe(…)`, whose own value says nothing.
    pub subject: Option<Span>,
    pub role: Role,
    pub is_in_function: bool,
}

#[derive(Clone, Default, PartialEq)]
pub enum Role {
    #[default]
    Plain,
    /// It sets `target`, to its own value plus `change`.
    Assignment { target: Span, change: i8 },
    /// An `await` or a `yield`, with its operand.
    Pause(Option<Span>),
}

#[derive(Default)]
pub struct Survey {
    pub points: Vec<Point>,
    pub functions: Vec<Entry>,
    pub catches: Vec<Entry>,
    /// Each `else`, `finally` and `case`. Its head may begin with the space before its keyword.
    pub branches: Vec<Entry>,
    /// Outer ones come first.
    pub values: Vec<Value>,
    /// What each `return` has.
    pub results: Vec<Span>,
    /// The head of each `if`, `while` and `switch`, with its condition.
    pub conditions: Vec<(Span, Span)>,
    /// The space between two statements, or between one and a brace. Code can go at its start.
    pub gaps: Vec<Span>,
}

impl Survey {
    /// `None` if the code does not parse.
    pub fn of(file: &Path, code: &str) -> Option<Self> {
        let work = || {
            let allocator = Allocator::default();
            let parsed = Some(parse(&allocator, file, code)).filter(|parsed| parsed.diagnostics.is_empty())?;
            let scoping = SemanticBuilder::new().build(&parsed.program).semantic.into_scoping();
            let mut surveyor = Surveyor { scoping: Some(scoping), ..Surveyor::default() };
            surveyor.visit_program(&parsed.program);
            Some(surveyor.found)
        };
        with_room(code, work).ok()?
    }

    pub fn value(&self, span: &Span) -> Option<&Value> {
        self.values.iter().find(|value| value.span == *span)
    }
}

pub fn parses(file: &Path, code: &str) -> bool {
    with_room(code, || parse(&Allocator::default(), file, code).diagnostics.is_empty()).unwrap_or(false)
}

#[derive(Default)]
struct Surveyor {
    found: Survey,
    scoping: Option<Scoping>,
    depth: usize,
    /// The inside of the braces whose statements come next.
    block: Option<Span>,
    statement_start: Option<usize>,
    shorthand: Option<Span>,
    /// Expressions that would mean something else as the argument of a call.
    fixed: HashSet<Span>,
    /// A first `super()`, before which TypeScript wants nothing.
    first_super: Option<Span>,
}

fn names<'n>(patterns: impl IntoIterator<Item = &'n ast::BindingPattern<'n>>) -> Vec<Name> {
    let all = patterns.into_iter().flat_map(|pattern| pattern.get_binding_identifiers());
    all.map(|name| Name { text: name.name.to_string(), span: span(name) }).collect()
}

fn declared(declaration: &ast::VariableDeclaration) -> Vec<Name> {
    names(declaration.declarations.iter().map(|declarator| &declarator.id))
}

fn inside(braces: &impl GetSpan) -> Span {
    span(braces).start + 1..span(braces).end - 1
}

/// Up to the opening brace of `body`, if it has one.
fn head(start: usize, body: &Statement) -> Span {
    start..span(body).start + usize::from(matches!(body, Statement::BlockStatement(_)))
}

/// What a member is read from, or what a call calls.
fn base<'e, 'a>(expression: &'e Expression<'a>) -> Option<&'e Expression<'a>> {
    match expression {
        Expression::CallExpression(call) => Some(&call.callee),
        Expression::TSNonNullExpression(inner) => Some(&inner.expression),
        Expression::AwaitExpression(inner) => Some(&inner.argument),
        other => other.as_member_expression().map(|member| member.object()),
    }
}

fn spine<'e, 'a>(expression: &'e Expression<'a>) -> impl Iterator<Item = &'e Expression<'a>> {
    std::iter::successors(Some(expression), |outer| base(outer))
}

impl Surveyor {
    fn fix(&mut self, expression: &Expression) {
        self.fixed.extend([expression, expression.without_parentheses(), expression.get_inner_expression()].map(span));
    }

    fn is_variable(&self, name: &ast::IdentifierReference) -> bool {
        let symbol = |scoping: &Scoping| {
            Some(scoping.symbol_flags(scoping.get_reference(name.reference_id.get()?).symbol_id()?))
        };
        self.scoping.as_ref().and_then(symbol).is_some_and(|flags| flags.is_variable() || flags.is_catch_variable())
    }

    fn variable(&self, expression: &Expression) -> Option<Span> {
        let is_own = |object: &Expression| match spine(object).last() {
            Some(Expression::Identifier(name)) => self.is_variable(name),
            root => matches!(root, Some(Expression::ThisExpression(_))),
        };
        let of_member = |member: &ast::MemberExpression| match member {
            ast::MemberExpression::StaticMemberExpression(it) if is_own(&it.object) => Some(span(&it.property)),
            ast::MemberExpression::PrivateFieldExpression(it) => Some(span(&it.field)),
            _ => None,
        };
        match expression {
            Expression::Identifier(name) => self.is_variable(name).then(|| span(expression)),
            Expression::ChainExpression(chain) => of_member(chain.expression.as_member_expression()?),
            other => of_member(other.as_member_expression()?),
        }
    }

    fn point(&mut self, statement: &Statement, form: Form) {
        let mut inner = statement;
        while let Statement::LabeledStatement(labeled) = inner {
            inner = &labeled.body;
        }
        let is_class = matches!(statement, Statement::ClassDeclaration(_));
        if is_executed(statement) && !is_class && self.first_super != Some(span(statement)) {
            let declaration = match statement {
                Statement::VariableDeclaration(declaration) => Some(&**declaration),
                Statement::ExportDeclaration(export) => match &export.declaration {
                    ast::Declaration::VariableDeclaration(declaration) => Some(&**declaration),
                    _ => None,
                },
                _ => None,
            };
            if declaration.is_some_and(|declaration| declaration.declare) {
                return;
            }
            self.found.points.push(Point {
                slot: Slot { span: span(statement), form },
                is_in_function: self.depth > 0,
                sets: declaration.map_or_else(|| Vec::from_iter(self.mutated(statement)), declared),
                declares_until: declaration.and_then(|it| it.declarations.last()).map(|last| span(last).end),
                turn: turn(inner),
                leaves: matches!(statement, Statement::ReturnStatement(it) if it.argument.is_none()),
            });
        }
        // `continue` needs its label right before the loop.
        walk::walk_statement(self, inner);
    }

    fn mutated(&self, statement: &Statement) -> Option<Name> {
        let Statement::ExpressionStatement(statement) = statement else { return None };
        let Expression::CallExpression(call) = &statement.expression else { return None };
        let Expression::StaticMemberExpression(member) = &call.callee else { return None };
        let Expression::Identifier(name) = &member.object else { return None };
        (MUTATORS.contains(&member.property.name.as_str()) && self.is_variable(name))
            .then(|| Name { text: name.name.to_string(), span: span(&**name) })
    }

    fn branch(&mut self, start: usize, body: Span) {
        let (head, slot) = (start..body.start, Slot { span: body, form: Form::Alone });
        self.found.branches.push(Entry { head, slot, names: Vec::new() });
    }

    fn enter(&mut self, start: usize, parameters: &ast::FormalParameters, slot: Slot, head_end: usize) {
        let rest = parameters.rest.iter().map(|rest| &rest.rest.argument);
        let names = names(parameters.items.iter().map(|item| &item.pattern).chain(rest));
        self.found.functions.push(Entry { head: start..head_end, slot, names });
    }

    fn enter_body(&mut self, start: usize, parameters: &ast::FormalParameters, body: &ast::FunctionBody) {
        let is_super = |first: &&Statement| matches!(first, Statement::ExpressionStatement(it) if it.expression.is_super_call_expression());
        let first_super = body.statements.first().filter(is_super).map(span);
        let after = first_super.as_ref().map(|first| first.end).or(body.directives.last().map(|last| span(last).end));
        let slot = Slot { span: after.unwrap_or(inside(body).start)..inside(body).end, form: Form::Inside };
        self.enter(start, parameters, slot, inside(body).start);
    }
}

fn turn(statement: &Statement) -> Option<Entry> {
    let of_left = |left: &ast::ForStatementLeft| match left {
        ast::ForStatementLeft::VariableDeclaration(declaration) => declared(declaration),
        _ => Vec::new(),
    };
    let (body, names) = match statement {
        Statement::ForStatement(it) => match &it.init {
            Some(ast::ForStatementInit::VariableDeclaration(declaration)) => (&it.body, declared(declaration)),
            _ => (&it.body, Vec::new()),
        },
        Statement::ForInStatement(it) => (&it.body, of_left(&it.left)),
        Statement::ForOfStatement(it) => (&it.body, of_left(&it.left)),
        Statement::WhileStatement(it) => (&it.body, Vec::new()),
        Statement::DoWhileStatement(it) => (&it.body, Vec::new()),
        _ => return None,
    };
    // Inside its braces, the body may declare the same names again.
    Some(Entry { head: head(span(statement).start, body), slot: Slot { span: span(body), form: Form::Alone }, names })
}

impl<'a> Visit<'a> for Surveyor {
    // Compilers evaluate these themselves, or take them for types.
    fn visit_decorator(&mut self, _: &ast::Decorator<'a>) {}
    fn visit_ts_type(&mut self, _: &ast::TSType<'a>) {}
    fn visit_ts_enum_declaration(&mut self, _: &ast::TSEnumDeclaration<'a>) {}
    fn visit_ts_interface_declaration(&mut self, _: &ast::TSInterfaceDeclaration<'a>) {}
    fn visit_ts_global_declaration(&mut self, _: &ast::TSGlobalDeclaration<'a>) {}
    fn visit_ts_class_implements(&mut self, _: &ast::TSClassImplements<'a>) {}

    fn visit_ts_module_declaration(&mut self, node: &ast::TSModuleDeclaration<'a>) {
        if !node.declare {
            walk::walk_ts_module_declaration(self, node);
        }
    }

    fn visit_block_statement(&mut self, node: &ast::BlockStatement<'a>) {
        self.block = Some(inside(node));
        walk::walk_block_statement(self, node);
    }

    fn visit_function_body(&mut self, node: &ast::FunctionBody<'a>) {
        // Functions in the default values of its parameters have come in between.
        let own = self.found.functions.iter().rfind(|entry| entry.slot.span.end == inside(node).end);
        let code = own.map_or(inside(node), |entry| entry.slot.span.clone());
        self.first_super = node.statements.first().map(span).filter(|first| first.end <= code.start);
        self.block = Some(code);
        self.visit_statements(&node.statements);
    }

    fn visit_statements(&mut self, statements: &Nodes<'a, Statement<'a>>) {
        let block = self.block.take();
        let mut gap_start = block.as_ref().map(|block| block.start);
        for statement in statements {
            self.found
                .gaps
                .extend(gap_start.map(|start| start..span(statement).start).filter(|gap| gap.start <= gap.end));
            self.point(statement, Form::Listed);
            gap_start = Some(span(statement).end);
        }
        self.found.gaps.extend(gap_start.zip(block).map(|(start, block)| start..block.end + 1));
    }

    fn visit_statement(&mut self, node: &Statement<'a>) {
        self.point(node, Form::Alone);
    }

    fn visit_expression_statement(&mut self, node: &ast::ExpressionStatement<'a>) {
        self.statement_start = Some(span(node).start);
        walk::walk_expression_statement(self, node);
    }

    fn visit_return_statement(&mut self, node: &ast::ReturnStatement<'a>) {
        self.found.results.extend(node.argument.as_ref().filter(|_| self.depth > 0).map(span));
        walk::walk_return_statement(self, node);
    }

    fn visit_if_statement(&mut self, node: &ast::IfStatement<'a>) {
        self.found.conditions.push((head(span(node).start, &node.consequent), span(&node.test)));
        node.alternate.iter().for_each(|body| self.branch(span(&node.consequent).end, span(body)));
        walk::walk_if_statement(self, node);
    }

    fn visit_try_statement(&mut self, node: &ast::TryStatement<'a>) {
        let before = node.handler.as_deref().map_or(span(&*node.block), span);
        node.finalizer.iter().for_each(|body| self.branch(before.end, span(&**body)));
        walk::walk_try_statement(self, node);
    }

    fn visit_switch_case(&mut self, node: &ast::SwitchCase<'a>) {
        let start = node.consequent.first().map_or(span(node).end, |first| span(first).start);
        let (head, slot) = (span(node).start..start, Slot { span: start..start, form: Form::Inside });
        self.found.branches.push(Entry { head, slot, names: Vec::new() });
        walk::walk_switch_case(self, node);
    }

    fn visit_while_statement(&mut self, node: &ast::WhileStatement<'a>) {
        self.found.conditions.push((head(span(node).start, &node.body), span(&node.test)));
        walk::walk_while_statement(self, node);
    }

    fn visit_switch_statement(&mut self, node: &ast::SwitchStatement<'a>) {
        let end = node.cases.first().map_or(span(node).end, |first| span(first).start);
        self.found.conditions.push((span(node).start..end, span(&node.discriminant)));
        walk::walk_switch_statement(self, node);
    }

    fn visit_catch_clause(&mut self, node: &ast::CatchClause<'a>) {
        let slot = Slot { span: inside(&*node.body), form: Form::Inside };
        let (head, names) = (span(node).start..slot.span.start, names(node.param.iter().map(|it| &it.pattern)));
        self.found.catches.push(Entry { head, slot, names });
        walk::walk_catch_clause(self, node);
    }

    fn visit_function(&mut self, node: &ast::Function<'a>, _: ScopeFlags) {
        let Some(body) = &node.body else { return };
        self.enter_body(span(node).start, &node.params, body);
        self.visit_formal_parameters(&node.params);
        self.depth += 1;
        self.visit_function_body(body);
        self.depth -= 1;
    }

    fn visit_arrow_function_expression(&mut self, node: &ast::ArrowFunctionExpression<'a>) {
        let start = span(node).start;
        node.body.as_function_body().iter().for_each(|body| self.enter_body(start, &node.params, body));
        if let Some(value) = node.body.as_expression() {
            let slot = Slot { span: span(value), form: Form::Arrow };
            self.enter(start, &node.params, slot.clone(), slot.span.start);
            let (sets, declares_until, turn, leaves) = Default::default();
            self.found.points.push(Point { slot, is_in_function: true, sets, declares_until, turn, leaves });
        }
        self.visit_formal_parameters(&node.params);
        self.depth += 1;
        node.body.as_function_body().iter().for_each(|body| self.visit_function_body(body));
        node.body.as_expression().iter().for_each(|value| self.visit_expression(value));
        self.depth -= 1;
    }

    fn visit_object_property(&mut self, node: &ast::ObjectProperty<'a>) {
        self.shorthand = node.shorthand.then(|| span(node));
        walk::walk_object_property(self, node);
    }

    fn visit_simple_assignment_target(&mut self, node: &ast::SimpleAssignmentTarget<'a>) {
        // As in `(a as T) = b`.
        node.get_expression().into_iter().for_each(|target| self.fix(target));
        walk::walk_simple_assignment_target(self, node);
    }

    fn visit_property_key(&mut self, node: &ast::PropertyKey<'a>) {
        if !node.as_expression().is_some_and(Expression::is_literal) {
            walk::walk_property_key(self, node);
        }
    }

    fn visit_property_definition(&mut self, node: &ast::PropertyDefinition<'a>) {
        let is_angulars = |value: &&Expression| matches!(spine(value.get_inner_expression()).last(), Some(Expression::Identifier(name)) if ANGULAR_FIELDS.contains(&name.name.as_str()));
        node.value.iter().filter(is_angulars).for_each(|value| self.fix(value));
        walk::walk_property_definition(self, node);
    }

    fn visit_call_expression(&mut self, node: &ast::CallExpression<'a>) {
        // A method would lose its `this`, and a bundler would no longer see what is required.
        if !matches!(&node.callee, Expression::Identifier(name) if self.is_variable(name)) {
            self.fix(&node.callee);
        }
        node.arguments.iter().filter(|_| node.is_require_call()).for_each(|name| _ = self.fixed.insert(span(name)));
        walk::walk_call_expression(self, node);
    }

    fn visit_chain_expression(&mut self, node: &ast::ChainExpression<'a>) {
        let is_optional = |link: &Expression| match link {
            Expression::CallExpression(call) => call.optional,
            other => other.as_member_expression().is_some_and(|member| member.optional()),
        };
        let first = match &node.expression {
            ast::ChainElement::CallExpression(call) => Some(&call.callee),
            ast::ChainElement::TSNonNullExpression(inner) => Some(&inner.expression),
            other => other.as_member_expression().map(|member| member.object()),
        };
        // After a `?.`, the rest of the chain is skipped only while it is one chain.
        let links = first.into_iter().flat_map(spine);
        self.fixed.extend(links.take_while(|link| spine(link).any(is_optional)).map(span));
        walk::walk_chain_expression(self, node);
    }

    fn visit_expression(&mut self, node: &Expression<'a>) {
        match node {
            Expression::TaggedTemplateExpression(tagged) => self.fix(&tagged.tag),
            Expression::ImportExpression(import) => self.fix(&import.source),
            Expression::UnaryExpression(unary) => match (unary.operator, unary.argument.get_inner_expression()) {
                (UnaryOperator::Typeof, Expression::Identifier(name)) if !self.is_variable(name) => {
                    self.fix(&unary.argument)
                }
                (UnaryOperator::Delete, _) => self.fix(&unary.argument),
                _ => {}
            },
            _ => {}
        }
        // A function takes its name from where it stands.
        let is_named_by_place = matches!(
            node.get_inner_expression(),
            Expression::FunctionExpression(_) | Expression::ArrowFunctionExpression(_) | Expression::ClassExpression(_)
        );
        let is_super = matches!(node, Expression::Super(_)) || node.is_super_call_expression();
        if !is_named_by_place && !is_super && !self.fixed.contains(&span(node)) {
            let role = match node {
                Expression::AssignmentExpression(it) => Role::Assignment { target: span(&it.left), change: 0 },
                Expression::UpdateExpression(it) => {
                    let step = if it.operator == UpdateOperator::Increment { 1 } else { -1 };
                    Role::Assignment { target: span(&it.argument), change: if it.prefix { 0 } else { step } }
                }
                Expression::AwaitExpression(it) => Role::Pause(Some(span(&it.argument))),
                Expression::YieldExpression(it) => Role::Pause(it.argument.as_ref().map(span)),
                _ => Role::Plain,
            };
            let subject = spine(node).skip(1).find_map(|link| match link {
                Expression::CallExpression(call) if call.callee.is_specific_id("expect") => {
                    call.arguments.first().map(span)
                }
                _ => None,
            });
            let is_key = self.shorthand == Some(span(node));
            self.found.values.push(Value {
                span: span(node),
                starts_statement: self.statement_start == Some(span(node).start),
                shorthand: node.get_identifier_reference().filter(|_| is_key).map(|name| name.name.to_string()),
                variable: self.variable(node),
                subject,
                role,
                is_in_function: self.depth > 0,
            });
        }
        walk::walk_expression(self, node);
    }
}
