//! What can be written in one buffer: Jasmine's API in the installed version, and the project's own matchers.

use std::collections::HashSet;
use std::sync::{Arc, mpsc};
use std::time::Duration;

use super::member::Member;
use crate::catalog::{Scope, Version};
use crate::lsp::state::editor::Editor;
use crate::lsp::state::writing::Learnt;
use crate::lsp::tasks::vocabularies;
use crate::project::Installation;
use crate::project::vocabulary::{CustomMatcher, Vocabulary};
use crate::session::Buffer;
use crate::syntax::chain::Chain;
use crate::syntax::origin::Origin;
use crate::syntax::receiver;

/// How long a request waits for a project to be read for the first time. After that it goes on with Jasmine's own API.
const PATIENCE: Duration = Duration::from_millis(250);

pub struct Context<'c> {
    pub buffer: &'c Buffer,
    pub version: Version,
    pub vocabulary: Option<Arc<Vocabulary>>,
    learnt: Arc<Learnt>,
}

impl<'c> Context<'c> {
    /// `None` for a file that has nothing to do with Jasmine.
    pub fn of(editor: &Arc<Editor>, buffer: &'c Buffer) -> Option<Self> {
        let known = &editor.writing.vocabularies;
        let project = editor.session.home(buffer).or_else(|| Some(known.defining(&buffer.path)?.project.clone()))?;
        let vocabulary = known.latest(&project).or_else(|| {
            let (sender, receiver) = mpsc::channel();
            let (owned, project) = (editor.clone(), project.clone());
            editor.runtime.spawn_blocking(move || sender.send(vocabularies::of(&owned, &project)).is_ok());
            receiver.recv_timeout(PATIENCE).ok()
        });
        let version = project.installation.as_ref().map_or(Installation::built_in().core_version, |it| it.core_version);
        Some(Self { buffer, version, vocabulary, learnt: known.learnt(&project) })
    }

    pub fn is_jasmines(&self, name: &str) -> bool {
        self.vocabulary.as_ref().is_none_or(|vocabulary| vocabulary.is_jasmines(name, &self.buffer.path))
    }

    pub fn receiver(&self, chain: &Chain) -> Option<Origin> {
        receiver::of(&self.buffer.document, chain, &|name| self.is_jasmines(name))
    }

    /// All that may follow `receiver` here. A custom matcher takes the place of a built-in one of its name.
    pub fn members(&self, receiver: &Origin) -> Vec<Member<'_>> {
        let scope = match receiver {
            Origin::Api(scope) => *scope,
            Origin::SpyObject(members) => return members.iter().cloned().map(Member::OfSpyObject).collect(),
        };
        let is_here =
            |matcher: &&CustomMatcher| matcher.only_in.as_ref().is_none_or(|file| **file == *self.buffer.path);
        let custom = self.custom(scope).into_iter().filter(is_here).map(Member::Custom);
        let built_in = scope.entries().filter(|entry| entry.exists_in(self.version));
        let built_in = built_in.filter(|entry| scope != Scope::Global || self.is_jasmines(entry.name()));
        let read: HashSet<&str> = self.custom(scope).iter().map(|matcher| matcher.definition.name.as_str()).collect();
        let learnt =
            self.learnt.iter().filter(|(name, is_async)| is_for(scope, *is_async) && !read.contains(name.as_str()));
        let mut members: Vec<Member> =
            custom.chain(built_in.map(Member::BuiltIn)).chain(learnt.map(|(name, _)| Member::Learnt(name))).collect();
        let mut seen = HashSet::new();
        members.retain(|member| seen.insert(member.name().to_owned()));
        members
    }

    /// What the word of `chain` names, even if this version or this file lacks it.
    pub fn member(&self, chain: &Chain) -> Option<Member<'_>> {
        let (receiver, name) = (self.receiver(chain)?, self.buffer.document.slice(chain.word.clone()));
        self.members(&receiver).into_iter().find(|member| member.name() == name).or_else(|| {
            let Origin::Api(scope) = receiver else { return None };
            let custom = self.custom(scope).into_iter().find(|matcher| matcher.definition.name == name);
            let built_in = scope.find(&name).filter(|_| scope != Scope::Global || self.is_jasmines(&name));
            custom.map(Member::Custom).or(built_in.map(Member::BuiltIn))
        })
    }

    pub fn documentation(&self, member: &Member) -> String {
        member.documentation(self.version, self.vocabulary.as_deref())
    }

    /// This file's own come first.
    fn custom(&self, scope: Scope) -> Vec<&CustomMatcher> {
        let all = self.vocabulary.iter().flat_map(|vocabulary| vocabulary.matchers());
        let mut matchers: Vec<_> = all.filter(|matcher| is_for(scope, matcher.is_async)).collect();
        matchers.sort_by_key(|matcher| matcher.only_in.as_ref().is_none_or(|file| **file != *self.buffer.path));
        matchers
    }
}

pub fn is_for(scope: Scope, is_async: bool) -> bool {
    scope == if is_async { Scope::AsyncExpectation } else { Scope::Expectation }
}
