//! Rules about names that the installed Jasmine lacks, and about counts of arguments.

use super::links::{Chain, Link};
use super::{Code, File, Findings, deletion, insertion, spelling};
use crate::catalog::{self, Entry, Instead, Scope, Version};
use crate::syntax::origin;

pub fn check<'a>(file: &File<'a>, chain: &Chain<'a>, findings: &mut Findings) {
    let (links, first) = (&chain.links, chain.links[0]);
    let is_known = |scope: Scope, name: &str| scope.find(name).is_some() || catalog::instead_of(scope, name).is_some();
    if is_known(Scope::Global, first.text()) && file.is_global(first.name) {
        are_sound(file, Scope::Global, links, findings);
        return;
    }
    let Some(at) = (1..links.len()).find(|&at| is_known(Scope::Spy, links[at].text())) else { return };
    // Other libraries have names such as `andReturn` too. The search for proof is slow, so it comes last.
    let mut doubts = Findings::default();
    are_sound(file, Scope::Spy, &links[at..], &mut doubts);
    let (spy, owner) = (links[at - 1], at.checked_sub(2).map(|at| links[at].text()));
    if !doubts.0.is_empty() && !spy.is_called() && origin::is_spy(&file.ast.source, owner, spy.text(), spy.name.start())
    {
        findings.0.append(&mut doubts.0);
    }
}

/// Follows `links` from `scope` for as long as they are Jasmine's, and reports the first that is wrong.
pub fn are_sound<'a>(file: &File<'a>, mut scope: Scope, links: &[Link<'a>], findings: &mut Findings) -> bool {
    let before = findings.0.len();
    for (index, &link) in links.iter().enumerate() {
        // To read a property that is not there does no harm, and is how code tests for a feature.
        let is_used = links[index..].iter().any(|link| link.is_called())
            || scope != Scope::Global && is_old_property(scope, link);
        if file.dialect.extensions.contains(link.text()) {
            break;
        }
        if is_used || scope.is_expectation() {
            check_link(file, scope, link, findings);
        }
        match scope.after(link.text(), link.is_called()) {
            Some(next) if findings.0.len() == before && (next == scope || !next.is_expectation()) => scope = next,
            _ => break,
        }
    }
    findings.0.len() == before
}

fn is_old_property(scope: Scope, link: Link) -> bool {
    matches!(catalog::instead_of(scope, link.text()), Some((_, Instead::Name(name))) if name.ends_with(')'))
        && link.name.parent().role() != "left"
}

/// The names in `scope` that the project's Jasmine may have.
pub fn names<'n>(file: &File, scope: Scope) -> impl Iterator<Item = &'n str> + use<'n> {
    let version = file.dialect.version;
    scope
        .entries()
        .filter(move |entry| version.is_none_or(|version| entry.exists_in(version)))
        .map(|entry| entry.name())
}

fn check_link<'a>(file: &File<'a>, scope: Scope, link: Link<'a>, findings: &mut Findings) {
    let (name, version) = (link.text(), file.dialect.version);
    let Some(entry) = scope.find_near(name, version.unwrap_or(Version::OLDEST)) else {
        return check_unknown(file, scope, link, findings);
    };
    if let Some(version) = version.filter(|&version| !entry.exists_in(version)) {
        if !file.dialect.is_partial && !is_tested_for(file, link) {
            findings.add(Code::UnavailableApi, link.name, why_missing(scope, name, version));
        }
        return;
    }
    let has_two_forms =
        scope.entries().filter(|other| other.name() == name).any(|other| other.is_function() != entry.is_function());
    match link.call {
        Some(call) if !entry.is_function() && entry.name() != "specFilter" && !name.starts_with(char::is_uppercase) => {
            let when = if has_two_forms { format!(" since Jasmine {}", entry.since.major) } else { String::new() };
            let finding = findings.add(
                Code::UnavailableApi,
                link.name,
                format!("`{name}` is a property{when}, and cannot be called."),
            );
            if call.arguments().is_empty() {
                finding.offer("Remove the parentheses", vec![deletion(link.name.end()..call.end())], true);
            }
        }
        None if (scope, name) == (Scope::Jasmine, "clock") && is_before_member_of(Scope::Clock, link) => {
            let finding =
                findings.add(Code::UnavailableApi, link.name, "`jasmine.clock` is a function that returns the clock.");
            finding.offer("Call `clock`", vec![insertion(link.name.end(), "()")], true);
        }
        Some(_) if entry.is_function() && is_counted(scope, name) => {
            let has_more = link.arguments().is_some_and(|arguments| arguments.len() > 1);
            let is_in_version = version.is_none_or(|version| version.at_least(2, 1));
            check_count(
                entry,
                link,
                (name == "returnValue" && has_more && is_in_version).then_some("returnValues"),
                findings,
            );
        }
        _ => {}
    }
}

fn is_before_member_of(scope: Scope, link: Link) -> bool {
    link.name.parent().parent().field("property").is_some_and(|next| scope.find(next.text()).is_some())
}

/// Runners and plugins give the other globals further arguments. Matchers have rules of their own.
fn is_counted(scope: Scope, name: &str) -> bool {
    match scope {
        Scope::Global => name.starts_with("spyOn"),
        Scope::Expectation | Scope::AsyncExpectation => name == "withContext",
        _ => scope != Scope::Env,
    }
}

fn check_unknown<'a>(file: &File<'a>, scope: Scope, link: Link<'a>, findings: &mut Findings) {
    let name = link.text();
    if file.dialect.is_partial {
        return;
    }
    if catalog::instead_of(scope, name).is_some() {
        return report_foreign(file, scope, link, findings);
    }
    // These objects have private members too, so only a name that is close to a public one is surely a slip.
    if matches!(scope, Scope::Jasmine | Scope::Strategy | Scope::Calls | Scope::Clock)
        && link.is_called()
        && !name.ends_with('_')
        && !name.starts_with("is")
        && !name.starts_with(char::is_uppercase)
        && let Some(nearest) = spelling::nearest(name, names(file, scope))
        && !is_tested_for(file, link)
    {
        let finding = findings.add(
            Code::UnavailableApi,
            link.name,
            format!("Jasmine has no `{name}` here. Did you mean `{nearest}`?"),
        );
        finding.offer(
            format!("Change to `{nearest}`"),
            vec![(link.name.span(), nearest.into())],
            nearest.eq_ignore_ascii_case(name),
        );
    }
}

/// Reports a name of Jest or of Jasmine 1.3.
pub fn report_foreign<'a>(file: &File<'a>, scope: Scope, link: Link<'a>, findings: &mut Findings) {
    let name = link.text();
    let Some((whose, instead)) = catalog::instead_of(scope, name).filter(|_| !is_tested_for(file, link)) else {
        return;
    };
    let code = if scope.is_expectation() { Code::UnknownMatcher } else { Code::UnavailableApi };
    let lead = format!("`{name}` is from {whose}.");
    match instead {
        Instead::Advice(advice) if scope == Scope::Global => {
            _ = findings.add(code, link.name, format!("{lead} Use {advice}."))
        }
        Instead::Advice(advice) => _ = findings.add(code, link.name, format!("{lead} Use `{advice}`.")),
        Instead::Name(right) => match first_version(scope, right)
            .filter(|&since| file.dialect.version.is_some_and(|version| version < since))
        {
            Some(since) => {
                _ = findings.add(code, link.name, format!("{lead} Jasmine has `{right}` from version {since}."))
            }
            None => {
                let finding = findings.add(code, link.name, format!("{lead} Use `{right}`."));
                let is_negated_twice = right.starts_with("not.") && link.name.parent().text().contains(".not");
                if right.ends_with(')') != link.is_called() && !is_negated_twice {
                    finding.offer(format!("Change to `{right}`"), vec![(link.name.span(), right.into())], true);
                }
            }
        },
    }
}

/// The first version that has all of a chain such as `and.resolveTo`.
fn first_version(mut scope: Scope, chain: &str) -> Option<Version> {
    let since = |name: &str| {
        let name = name.trim_end_matches("()");
        let since = scope.find(name)?.since;
        scope = scope.after(name, false).unwrap_or(scope);
        Some(since)
    };
    chain.split('.').map_while(since).max()
}

fn why_missing(scope: Scope, name: &str, version: Version) -> String {
    let forms = || scope.entries().filter(|entry| entry.name() == name);
    let removed = forms().filter_map(|entry| entry.removed).find(|&removed| removed <= version);
    let since = forms().map(|entry| entry.since).find(|&since| since > version).unwrap_or(version);
    match removed {
        Some(removed) => format!("`{name}` was removed in Jasmine {}, and this project has {version}.", removed.major),
        None => format!("`{name}` came with Jasmine {since}, and this project has {version}."),
    }
}

/// Whether `link` stands under a condition that names it or Jasmine's version, as code for several versions does.
fn is_tested_for(file: &File, link: Link) -> bool {
    let asks = |test: &str| test.contains(link.text()) || test.to_ascii_lowercase().contains("version");
    let source = &file.ast.source;
    link.name.lineage().any(|node| {
        let test = match node.parent().kind() {
            "if_statement" | "ternary_expression" => node.parent().field("condition"),
            "binary_expression" => node.parent().field("left"),
            _ => None,
        };
        test.is_some_and(|test| test != node && asks(test.text()))
    }) || source.contains(&format!("typeof {}", link.text()))
        || ["!jasmine.", "typeof jasmine."].iter().any(|test| source.contains(&format!("{test}{}", link.text())))
}

/// `instead` names a function that takes the arguments as they are.
pub fn check_count(entry: &Entry, link: Link, instead: Option<&str>, findings: &mut Findings) {
    let (name, arity) = (link.text(), entry.arity());
    let Some(count) = link.arguments().map(|arguments| arguments.len()).filter(|count| !arity.contains(count)) else {
        return;
    };
    let (limit, bound) =
        if count < *arity.start() { (*arity.start(), "at least ") } else { (*arity.end(), "at most ") };
    let wanted = match (limit, if arity.start() == arity.end() { "" } else { bound }) {
        (0, _) => "no arguments".to_owned(),
        (1, bound) => format!("{bound}1 argument"),
        (_, bound) => format!("{bound}{limit} arguments"),
    };
    let finding = findings.add(
        Code::ArgumentCount,
        link.name,
        format!("`{}` takes {wanted}, but is given {count}.", entry.signature),
    );
    if let Some(instead) = instead {
        finding.offer(format!("Change to `{instead}`"), vec![(link.name.span(), instead.into())], false);
    } else if matches!(name, "toBe" | "toEqual") && count == 0 {
        finding.offer("Change to `toBeUndefined`", vec![(link.name.span(), "toBeUndefined".into())], false);
    }
}
