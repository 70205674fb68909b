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
    mut literals: HashMap<&'t str, Literal>,
) -> Result<HashMap<&'t str, Error>> {
    let mut changed = HashMap::new();
    let mut aliases = HashMap::new();
    let mut start = 0;
    let mut line = 1;
    while start < text.len() && !literals.is_empty() {
        let statement = statement(&text[start..]);
        let mut suspects = HashSet::new();
        if words(statement).any(|word| is_among(EVALUATORS, word)) {
            suspects.extend(words(statement).filter(|word| literals.contains_key(word)));
        }
        let members =
            statement.split('.').skip(1).filter_map(|rest| rest.split(|c| !is_in_name(c)).next());
        suspects.extend(members.filter(|name| literals.get(name).is_some_and(|own| own.is_member)));
        for (at, name) in names(statement) {
            let alias_of = aliases.get(name).copied();
            let literal = literals.get_mut(name);
            if literal.is_none() && alias_of.is_none() {
                continue;
            }
            let is_own = |own: &mut Literal| own.start.take_if(|own| *own <= start + at).is_some();
            if literal.is_some_and(|own| is_own(own) || own.is_printed && own.start.is_some()) {
                continue;
            }
            // Each mention reads its whole statement again.
            source.count_rows(statement.len())?;
            let mention = Mention::new(statement, at, name);
            let literal = literals.get(name);
            if let Some(call) = mention.call().filter(|_| literal.is_some())
                && let Err(cause) = claims::check_call(source, call)
            {
                changed.insert(name, source.error(Some(line), cause));
            }
            if source.is_set() && statement.trim_start().strip_prefix(name) == Some(".sort()") {
                continue;
            }
            let is_changed = |own: &&Literal| {
                !mention.is_harmless(own.is_sealed) && !mention.is_in_title(own.start.is_some())
            };
            suspects.extend(literal.filter(is_changed).map(|_| name));
            suspects.extend(
                alias_of.filter(|_| !mention.is_harmless(false) && !mention.is_assigned_anew()),
            );
            let shared = alias_of.or(literal.filter(|own| !own.is_sealed).map(|_| name));
            aliases.extend(mention.alias(source).zip(shared));
        }
        for name in suspects.into_iter().filter(|name| literals.remove(name).is_some()) {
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
