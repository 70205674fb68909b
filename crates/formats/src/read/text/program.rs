//! Finds the literals that the other statements of their program may change.

use super::mention::Mention;
use super::syntax::{is_in_name, names, statement, words};
use super::tokens::is_among;
use crate::error::{Error, Result};
use crate::read::claims;
use crate::read::source::{Source, excerpt};
use std::collections::{HashMap, HashSet};

/// These run a string, or set the variable that one names.
const EVALUATORS: &str = "eval evalc evalin exec assign assignin load globals locals vars";

/// A variable that is assigned numbers.
#[derive(Clone, Copy)]
pub struct Literal {
    /// Where its statement starts, until its own mention is passed.
    pub start: Option<usize>,
    /// No call and no other name can change it: it is a constant, or its language copies arrays.
    pub is_sealed: bool,
    /// A program has printed it, so what comes before has done its work.
    pub is_printed: bool,
    /// It may belong to a class, and so have a name after any dot.
    pub is_member: bool,
}

/// Each literal that `text` may change, with the error that names the first such line.
pub fn changes<'t>(
    source: &Source,
    text: &'t str,
    literals: HashMap<&'t str, Literal>,
) -> Result<HashMap<&'t str, Error>> {
    let mut watch = Watch { source, literals, aliases: HashMap::new() };
    let mut changed = HashMap::new();
    let mut start = 0;
    let mut line = 1;
    while start < text.len() && !watch.literals.is_empty() {
        let statement = statement(&text[start..]);
        let mut suspects = watch.hidden_mentions(statement);
        for (at, name) in names(statement) {
            if !watch.is_watched(name, start + at) {
                continue;
            }
            // Each mention reads its whole statement again.
            source.count_rows(statement.len())?;
            let mention = Mention::new(statement, at, name);
            if let Some(Err(cause)) = mention.call().map(|call| claims::check_call(source, call)) {
                changed.insert(name, source.error(Some(line), cause));
            }
            suspects.extend(watch.judge(&mention, name).into_iter().flatten());
        }
        for name in suspects.into_iter().filter(|name| watch.literals.remove(name).is_some()) {
            let cause = format!(
                "cannot work out {}, which may change {name}; save the value of {name} by itself",
                excerpt(statement)
            );
            changed.insert(name, source.error(Some(line), cause));
        }
        let end = text.ceil_char_boundary(start + statement.len() + 1);
        line += text[start..end].matches('\n').count();
        start = end;
    }
    Ok(changed)
}

struct Watch<'a, 't> {
    source: &'a Source,
    /// Those that nothing has changed so far.
    literals: HashMap<&'t str, Literal>,
    /// Other names for them.
    aliases: HashMap<&'t str, &'t str>,
}

impl<'t> Watch<'_, 't> {
    /// The literals that a statement may reach through a string or a class.
    fn hidden_mentions(&self, statement: &'t str) -> HashSet<&'t str> {
        let members =
            statement.split('.').skip(1).filter_map(|rest| rest.split(|c| !is_in_name(c)).next());
        let is_member = |name: &&str| self.literals.get(name).is_some_and(|own| own.is_member);
        let mut hidden: HashSet<&str> = members.filter(is_member).collect();
        if words(statement).any(|word| is_among(EVALUATORS, word)) {
            hidden.extend(words(statement).filter(|word| self.literals.contains_key(word)));
        }
        hidden
    }

    /// Whether a name at this place of the text is to be judged. A literal's own is not.
    fn is_watched(&mut self, name: &str, place: usize) -> bool {
        let Some(literal) = self.literals.get_mut(name) else {
            return self.aliases.contains_key(name);
        };
        let is_own = literal.start.take_if(|start| *start <= place).is_some();
        let is_before_print = literal.is_printed && literal.start.is_some();
        !is_own && !is_before_print
    }

    /// The literal of this name and the one that it is another name for, each if the mention may change it.
    fn judge(&mut self, mention: &Mention<'t>, name: &'t str) -> [Option<&'t str>; 2] {
        let literal = self.literals.get(name).copied();
        let alias_of = self.aliases.get(name).copied();
        let shared = alias_of.or(literal.filter(|own| !own.is_sealed).map(|_| name));
        self.aliases.extend(mention.alias(self.source).zip(shared));
        if self.source.is_set() && mention.is_sorted_in_place() {
            return [None; 2];
        }
        let is_changed = |own: &Literal| {
            !mention.is_harmless(own.is_sealed) && !mention.is_in_title(own.start.is_some())
        };
        [
            literal.filter(is_changed).map(|_| name),
            alias_of.filter(|_| !mention.is_harmless(false) && !mention.is_assigned_anew()),
        ]
    }
}
