//! A chain of names and calls in a tree, as in `expect(total).not.toBe(0)`.

use crate::syntax::flat_tree::Node;

#[derive(Clone, Copy)]
pub struct Link<'a> {
    /// An identifier for the first link, unless the chain starts with something else. A property for all others.
    pub name: Node<'a>,
    /// The whole chain up to this link's closing parenthesis, if it is called.
    pub call: Option<Node<'a>>,
}

pub struct Chain<'a> {
    pub whole: Node<'a>,
    pub links: Vec<Link<'a>>,
}

impl<'a> Chain<'a> {
    /// `None` unless `whole` is a call or a property that no other follows.
    pub fn ending_at(whole: Node<'a>) -> Option<Self> {
        if !matches!(whole.kind(), "call_expression" | "member_expression") {
            return None;
        }
        let outer = whole.wrapped();
        if matches!((outer.parent().kind(), outer.role()), ("member_expression", _) | ("call_expression", "function")) {
            return None;
        }
        let (mut links, mut rest) = (Vec::new(), Some(whole));
        while let Some(node) = rest {
            let call = node.is("call_expression").then_some(node);
            let callee = call.and_then(|call| call.field("function")).map_or(node, Node::bare);
            let member = callee.is("member_expression").then_some(callee);
            links.push(Link { name: member.and_then(|member| member.field("property")).unwrap_or(callee), call });
            rest = member.and_then(|member| member.field("object")).map(Node::bare);
        }
        links.reverse();
        Some(Self { whole, links })
    }

    /// Whether it is a statement of its own, so that nothing takes its value.
    pub fn is_statement(&self) -> bool {
        self.whole.wrapped().parent().is("expression_statement")
    }

    /// The arrow function whose whole body it is.
    pub fn arrow(&self) -> Option<Node<'a>> {
        let outer = self.whole.wrapped();
        (outer.role() == "body" && outer.parent().is("arrow_function")).then(|| outer.parent())
    }
}

impl<'a> Link<'a> {
    pub fn text(self) -> &'a str {
        self.name.text()
    }

    pub fn is_called(self) -> bool {
        self.call.is_some()
    }

    /// `None` unless it is called with arguments that can be counted.
    pub fn arguments(self) -> Option<Vec<Node<'a>>> {
        let call = self.call.filter(|call| call.field("arguments").is_some_and(|list| list.is("arguments")))?;
        Some(call.arguments()).filter(|arguments| arguments.iter().all(|argument| !argument.is("spread_element")))
    }
}
