//! Which declaration a name refers to.

use std::collections::HashMap;

use super::{Ast, Node};

pub struct Bindings<'a> {
    /// Each declared name's identifier, with the node in which it is visible.
    by_name: HashMap<&'a str, Vec<(Node<'a>, Node<'a>)>>,
}

impl<'a> Bindings<'a> {
    pub fn of(ast: &'a Ast<'a>) -> Self {
        let mut by_name: HashMap<_, Vec<_>> = HashMap::new();
        let is_name = |node: &Node| matches!(node.kind(), "identifier" | "shorthand_property_identifier_pattern");
        for name in ast.root().descendants().filter(is_name) {
            if let Some(scope) = scope_of(name, ast.root()) {
                by_name.entry(name.text()).or_default().push((name, scope));
            }
        }
        Self { by_name }
    }

    /// The identifier that declares `name`, or `None` for a global.
    pub fn declaration(&self, name: Node<'a>) -> Option<Node<'a>> {
        self.visible(name.text(), name)
    }

    /// The identifier that declares what `name` means throughout `place`.
    pub fn visible(&self, name: &str, place: Node<'a>) -> Option<Node<'a>> {
        let declared = self.by_name.get(name)?.iter();
        let visible = declared.filter(|(_, scope)| scope.start() <= place.start() && place.end() <= scope.end());
        visible.min_by_key(|(_, scope)| scope.span().len()).map(|&(declaration, _)| declaration)
    }
}

/// Where `name` is visible, if this is where it is declared.
fn scope_of<'a>(name: Node<'a>, root: Node<'a>) -> Option<Node<'a>> {
    for node in name.lineage() {
        let parent = node.parent();
        return Some(match (parent.kind(), node.role()) {
            ("object_pattern" | "array_pattern" | "rest_pattern", _)
            | ("pair_pattern", "value")
            | ("assignment_pattern" | "object_assignment_pattern", "left")
            | ("required_parameter" | "optional_parameter", "pattern") => continue,
            ("variable_declarator", "name") if parent.parent().is("variable_declaration") => parent.function(),
            ("variable_declarator", "name") => {
                let is_scope = |outer: &Node| !matches!(outer.kind(), "export_statement" | "ambient_declaration");
                parent.lineage().skip(2).find(is_scope)?
            }
            ("formal_parameters", _) => parent.parent(),
            ("arrow_function" | "catch_clause", "parameter")
            | ("for_in_statement", "left")
            | ("function_expression" | "generator_function" | "class", "name") => parent,
            (
                "function_declaration" | "generator_function_declaration" | "function_signature" | "class_declaration",
                "name",
            ) => parent.function(),
            ("import_specifier", "name") if parent.field("alias").is_some() => return None,
            ("import_specifier" | "import_clause" | "namespace_import" | "import_require_clause", _) => root,
            ("import_alias", _) if parent.children().next() == Some(node) => root,
            _ => return None,
        });
    }
    None
}
