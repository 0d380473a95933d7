//! The custom matchers that a file gives to `addMatchers` and `addAsyncMatchers`, as far as its text tells.

use crate::syntax::flat_tree::bindings::Bindings;
use crate::syntax::flat_tree::{Ast, Node};
use crate::syntax::outline::declared_by;
use crate::syntax::{Document, Span};

/// How many names may stand between a table and its value. It ends cycles, and bounds the recursion.
const MAX_HOPS: usize = 16;

/// An object of matchers.
#[derive(Debug)]
pub struct Table {
    pub matchers: Vec<Definition>,
    /// Tables in other files that are part of it.
    pub includes: Vec<Reference>,
    /// It may have more matchers than these.
    pub is_partial: bool,
}

impl Table {
    fn new(document: &Document) -> Self {
        Self { matchers: Vec::new(), includes: Vec::new(), is_partial: document.tree().root_node().has_error() }
    }
}

#[derive(Clone, Debug)]
pub struct Definition {
    pub name: String,
    /// Of the name.
    pub span: Span,
    /// Markdown, from the comment above it.
    pub doc: String,
    /// Spelt as in the catalog. `None` where no `compare` is in sight.
    pub parameters: Option<Vec<String>>,
    /// Where its factory comes from, if that is another file.
    pub source: Option<Reference>,
}

/// A value in another file.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Reference {
    /// With no name, the module as a whole.
    Export {
        specifier: String,
        name: Option<String>,
    },
    Global(String),
}

pub struct Registration {
    pub table: Table,
    pub is_async: bool,
    /// It is made inside a suite or a spec, so no other file has its matchers.
    pub is_local: bool,
}

/// A file that is being typed in seldom parses, so this reads what it can.
pub fn registrations(document: &Document) -> Vec<Registration> {
    let ast = Ast::of_any(document);
    let reader = Reader::new(&ast);
    let mentions = ast.root().descendants().filter(|node| matches!(node.text(), "addMatchers" | "addAsyncMatchers"));
    let registration = |name: Node| {
        let call = name.lineage().take(3).find(|call| call.called_name() == Some(name));
        let mut table = Table::new(document);
        match call.and_then(|call| call.arguments().first().copied()) {
            Some(argument) => reader.add(&mut table, argument, 0),
            None => table.is_partial = true,
        }
        let declares = |node: Node| node.called_name().is_some_and(|name| declared_by(name.text()).is_some());
        Registration { table, is_async: name.text() != "addMatchers", is_local: name.lineage().any(declares) }
    };
    mentions.map(registration).collect()
}

/// The table that `reference` means, if `document` is the file that has it.
pub fn table(document: &Document, reference: &Reference) -> Option<Table> {
    let ast = Ast::of_any(document);
    let (reader, mut table) = (Reader::new(&ast), Table::new(document));
    match reference {
        Reference::Export { name: None, .. } => reader.add_module(&mut table),
        Reference::Export { name: Some(name), .. } if name == "default" && reader.export(name).is_none() => {
            reader.add_module(&mut table);
        }
        Reference::Export { name: Some(name), .. } => reader.add(&mut table, reader.export(name)?.1, 0),
        Reference::Global(name) => {
            reader.add(&mut table, reader.global(name)?, 0);
            reader.add_later_members(&mut table, name, None);
        }
    }
    Some(table)
}

/// The factory that `reference` means, if `document` is the module that has it.
pub fn definition(document: &Document, reference: &Reference) -> Option<Definition> {
    let Reference::Export { name, .. } = reference else { return None };
    let ast = Ast::of_any(document);
    let reader = Reader::new(&ast);
    let whole = || reader.module_value().map(|value| (value, value));
    let (key, value) = reader.export(name.as_deref().unwrap_or("default")).or_else(whole)?;
    Some(reader.define(key, value))
}

enum Value<'a> {
    /// With the identifier that declares the variable that holds it.
    Here(Node<'a>, Option<Node<'a>>),
    Elsewhere(Reference),
    Unknown,
}

struct Reader<'a> {
    ast: &'a Ast<'a>,
    bindings: Bindings<'a>,
    /// The two sides of each assignment.
    assignments: Vec<(Node<'a>, Node<'a>)>,
    /// How many more tables may be read, since tables that spread each other twice over take exponential time.
    budget: std::cell::Cell<usize>,
}

impl<'a> Reader<'a> {
    fn new(ast: &'a Ast<'a>) -> Self {
        let assignments = ast.root().descendants().filter(|node| node.is("assignment_expression"));
        let assignments = assignments.filter_map(|node| node.field("left").zip(node.field("right"))).collect();
        Self { ast, bindings: Bindings::of(ast), assignments, budget: 1000.into() }
    }

    fn add(&self, table: &mut Table, expression: Node<'a>, hops: usize) {
        self.budget.set(self.budget.get().saturating_sub(1));
        let is_exhausted = hops > MAX_HOPS || self.budget.get() == 0;
        let (node, variable) = match if is_exhausted { Value::Unknown } else { self.value(expression, 0) } {
            Value::Here(node, variable) => (node, variable),
            Value::Elsewhere(reference) => return table.includes.push(reference),
            Value::Unknown => return table.is_partial = true,
        };
        if let Some(variable) = variable {
            self.add_later_members(table, variable.text(), Some(variable));
        }
        if node.field("function").is_some_and(|callee| callee.text() == "Object.assign") {
            return node.arguments().into_iter().for_each(|part| self.add(table, part, hops + 1));
        }
        table.is_partial |= !node.is("object");
        for member in node.children().filter(|_| node.is("object")) {
            match (entry(member), member.children().next()) {
                (Some((key, value)), _) => table.matchers.push(self.define(key, value)),
                (_, Some(spread)) if member.is("spread_element") => self.add(table, spread, hops + 1),
                _ => table.is_partial = true,
            }
        }
    }

    /// Takes in `name.toX = …`. Any use of the variable that may add a member in another way makes the table partial.
    fn add_later_members(&self, table: &mut Table, name: &str, declaration: Option<Node<'a>>) {
        let uses = self.ast.root().descendants().filter(|node| node.is("identifier") && node.text() == name);
        for node in uses.filter(|&node| declaration.is_none() || self.bindings.declaration(node) == declaration) {
            let outer = node.wrapped().parent();
            let value = outer.parent().field("right").filter(|_| outer.role() == "left");
            match (outer.kind(), outer.field("property").zip(value)) {
                ("member_expression", Some((key, value))) => table.matchers.push(self.define(key, value)),
                ("subscript_expression", _) => table.is_partial |= value.is_some(),
                ("assignment_expression", _) => table.is_partial |= node.role() == "left" && declaration.is_some(),
                ("arguments", _) => {
                    let callee = outer.parent().called_name().map(Node::text);
                    table.is_partial |= !matches!(callee, Some("addMatchers" | "addAsyncMatchers"));
                }
                _ => {}
            }
        }
    }

    fn add_module(&self, table: &mut Table) {
        if let Some(value) = self.module_value() {
            self.add(table, value, 0);
        }
        let named = self.named_exports().into_iter().filter(|(key, _)| key.text() != "__esModule");
        table.matchers.extend(named.map(|(key, value)| self.define(key, value)));
        let hides_names = |node: Node| match node.kind() {
            "export_statement" => node.field("source").is_some() && node.children().count() == 1,
            "subscript_expression" | "arguments" => node.children().next().is_some_and(is_exports),
            _ => false,
        };
        table.is_partial |=
            self.ast.root().descendants().any(hides_names) || (table.matchers.is_empty() && table.includes.is_empty());
    }

    /// Follows variables, properties of objects in sight, and imports.
    fn value(&self, expression: Node<'a>, hops: usize) -> Value<'a> {
        let node = expression.bare();
        match node.kind() {
            _ if hops > MAX_HOPS => Value::Unknown,
            "identifier" | "shorthand_property_identifier" => self.variable(node, hops + 1),
            "member_expression" => match node.field("object").zip(node.field("property")) {
                Some((object, key)) => self.member(self.value(object, hops + 1), key.text(), hops + 1),
                None => Value::Unknown,
            },
            "call_expression" if node.called_name().is_some_and(|name| name.text() == "require") => {
                imported(node.arguments().first().copied(), None)
            }
            _ => Value::Here(node, None),
        }
    }

    fn variable(&self, name: Node<'a>, hops: usize) -> Value<'a> {
        if let Some(source) = name.parent().is("export_specifier").then(|| name.statement().field("source")).flatten() {
            return imported(Some(source), Some(name.text()));
        }
        let Some(declared) = self.bindings.declaration(name) else {
            return Value::Elsewhere(Reference::Global(name.text().into()));
        };
        let (parent, source) = (declared.parent(), declared.statement().field("source"));
        let initial = |declarator: Node<'a>| {
            let value = declarator.field("value").filter(|_| declarator.is("variable_declarator"));
            value.map_or(Value::Unknown, |value| self.value(value, hops))
        };
        match parent.kind() {
            "variable_declarator" => match initial(parent) {
                Value::Here(node, variable) => Value::Here(node, variable.or(Some(declared))),
                other => other,
            },
            "function_declaration" => Value::Here(parent, Some(declared)),
            "object_pattern" => self.member(initial(parent.parent()), declared.text(), hops),
            "pair_pattern" => {
                self.member(initial(parent.parent().parent()), parent.field("key").map_or("", Node::text), hops)
            }
            "import_specifier" => imported(source, parent.field("name").map(Node::text)),
            "import_clause" => imported(source, Some("default")),
            "namespace_import" => imported(source, None),
            "import_require_clause" => imported(parent.field("source"), None),
            _ => Value::Unknown,
        }
    }

    fn member(&self, object: Value<'a>, name: &str, hops: usize) -> Value<'a> {
        match object {
            Value::Elsewhere(Reference::Export { specifier, name: None }) => {
                Value::Elsewhere(Reference::Export { specifier, name: Some(name.into()) })
            }
            Value::Elsewhere(Reference::Global(global)) if is_global_object(&global) => {
                Value::Elsewhere(Reference::Global(name.into()))
            }
            Value::Here(node, _) => property(node, name).map_or(Value::Unknown, |(_, value)| self.value(value, hops)),
            _ => Value::Unknown,
        }
    }

    fn module_value(&self) -> Option<Node<'a>> {
        self.assignments.iter().rfind(|(left, _)| left.text() == "module.exports").map(|&(_, right)| right)
    }

    /// The name and the value of each `export` and each `exports.name = …`, in order.
    fn named_exports(&self) -> Vec<(Node<'a>, Node<'a>)> {
        let assigned = self.assignments.iter().filter(|(left, _)| left.field("object").is_some_and(is_exports));
        let assigned = assigned.filter(|(_, right)| !right.text().ends_with("void 0"));
        let mut exports: Vec<_> =
            assigned.filter_map(|&(left, right)| Some((left.field("property")?, right))).collect();
        for statement in self.ast.root().children().filter(|node| node.is("export_statement")) {
            for part in statement.children().flat_map(|child| std::iter::once(child).chain(child.children())) {
                let is_value =
                    matches!(part.kind(), "variable_declarator" | "function_declaration" | "export_specifier");
                let name = part.field("name").filter(|_| is_value);
                exports.extend(name.map(|name| (part.field("alias").unwrap_or(name), name)));
            }
        }
        exports
    }

    fn export(&self, name: &str) -> Option<(Node<'a>, Node<'a>)> {
        let default = || {
            let is_default = |node: &Node| name == "default" && node.text().starts_with("export default");
            let value = self.ast.root().children().find(is_default)?.children().last()?;
            Some((value.field("name").unwrap_or(value), value))
        };
        let of_module = || match self.value(self.module_value()?, 0) {
            Value::Here(object, _) => property(object, name),
            _ => None,
        };
        self.named_exports().into_iter().rfind(|(key, _)| key.text() == name).or_else(default).or_else(of_module)
    }

    /// The value that this file gives a global, by a declaration at its top level or by an assignment.
    fn global(&self, name: &str) -> Option<Node<'a>> {
        let is_global = |left: Node| match left.field("object").zip(left.field("property")) {
            Some((object, key)) => is_global_object(object.bare().text()) && key.text() == name,
            None => left.text() == name,
        };
        let assigned = self.assignments.iter().rfind(|(left, _)| is_global(*left)).map(|&(_, right)| right);
        assigned.or_else(|| self.bindings.visible(name, self.ast.root())?.parent().field("value"))
    }

    /// The place and the comment are those of the factory's own declaration, where it has one.
    fn define(&self, key: Node<'a>, value: Node<'a>) -> Definition {
        let (factory, declared, source) = match self.value(value, 0) {
            Value::Here(node, declared) => (Some(node), declared, None),
            Value::Elsewhere(reference) => (None, None, Some(reference)),
            Value::Unknown => (None, None, None),
        };
        let name = key.string().unwrap_or_else(|| key.text().into());
        let place = declared.filter(|declared| declared.text() == name).unwrap_or(key);
        let doc = [Some(key), declared].into_iter().flatten().map(|node| self.doc(node)).find(|doc| !doc.is_empty());
        let span = match place.kind() {
            "string" if place.text().len() > 1 => place.start() + 1..place.end() - 1,
            _ if place.children().next().is_some() => place.start()..place.start(),
            _ => place.span(),
        };
        Definition { name, span, doc: doc.unwrap_or_default(), parameters: factory.and_then(parameters), source }
    }

    fn doc(&self, name: Node) -> String {
        let member = name.lineage().take(2).find(|node| node.parent().is("object"));
        let comments = self.ast.comments_before(member.unwrap_or_else(|| name.statement()).start());
        let lines = comments.iter().flat_map(|comment| comment.trim_end_matches("*/").lines()).map(|line| {
            let line = line.trim_start();
            let text = line.strip_prefix("//").or(line.strip_prefix("/*")).unwrap_or(line).trim_start_matches('*');
            let text = text.strip_prefix(' ').unwrap_or(text).trim_end();
            // Each tag is a paragraph.
            if text.starts_with('@') { format!("\n{text}") } else { text.to_owned() }
        });
        lines.collect::<Vec<_>>().join("\n").trim().to_owned()
    }
}

fn imported<'a>(specifier: Option<Node>, name: Option<&str>) -> Value<'a> {
    specifier.and_then(Node::string).map_or(Value::Unknown, |specifier| {
        Value::Elsewhere(Reference::Export { specifier, name: name.map(str::to_owned) })
    })
}

fn is_exports(node: Node) -> bool {
    matches!(node.text(), "exports" | "module.exports")
}

fn is_global_object(name: &str) -> bool {
    matches!(name, "window" | "global" | "globalThis")
}

/// The key and the value of an object's member, unless the key is computed.
fn entry(member: Node) -> Option<(Node, Node)> {
    let (key, value) = match member.kind() {
        "pair" => (member.field("key")?, member.field("value")?),
        "method_definition" => (member.field("name")?, member),
        "shorthand_property_identifier" => (member, member),
        _ => return None,
    };
    (!key.is("computed_property_name")).then_some((key, value))
}

fn property<'a>(object: Node<'a>, name: &str) -> Option<(Node<'a>, Node<'a>)> {
    object.children().filter_map(entry).find(|(key, _)| key.text().trim_matches(['\'', '"']) == name)
}

/// Those of `compare`, but for the first, which is the actual value.
fn parameters(factory: Node) -> Option<Vec<String>> {
    let is_compare = |node: &Node| {
        let name = node.field("name").or_else(|| node.parent().field("key")).or_else(|| node.parent().field("name"));
        node.is_function() && name.is_some_and(|name| name.text() == "compare")
    };
    let spell = |parameter: Node| {
        let pattern = parameter.field("pattern").or(parameter.field("left")).unwrap_or(parameter);
        let name = if matches!(pattern.kind(), "identifier" | "rest_pattern") { pattern.text() } else { "options" };
        let is_optional = matches!(parameter.kind(), "assignment_pattern" | "optional_parameter")
            || parameter.field("value").is_some();
        format!("{name}{}", if is_optional { "?" } else { "" })
    };
    let all: Vec<String> = factory.descendants().find(is_compare)?.parameters().into_iter().map(spell).collect();
    all.first().is_none_or(|first| !first.starts_with("...")).then(|| all.into_iter().skip(1).collect())
}
