//! The statements of a program, in any language, and whether they may change a variable.
//!
//! A literal is a variable's value only if every other mention of it surely leaves it as it is:
//!
//! ```text
//! A             it is shown,
//! print(A)      or given to a call that is known only to read,
//! mask[A] = 1   or is a subscript,
//! K = len(A)    or is part of a value that is assigned, returned or tested.
//! ```
//!
//! After `B = A`, the same goes for `B`, but that may be assigned anew.

use super::calls::call_name;
use super::comments::string_length;
use super::tokens::is_among;
use crate::error::{Error, Result};
use crate::read::claims;
use crate::read::source::{Source, excerpt};
use std::collections::{HashMap, HashSet};

/// Calls and commands that only read their arguments, and declarations. So does a name that holds
/// one of the `OUTPUTS`, as `fprintf` and `savetxt` do.
const READERS: &str = "if elif elseif while for switch len size numel length rank sum spy stem def";
const OUTPUTS: &str = "print disp save write dump plot show assert to_csv to_excel";
/// What only reads a variable, after a dot.
const MEMBERS: &str = "T shape size ndim dtype length tolist tofile astype copy sum max min index count transpose rank nrows ncols";
/// What may follow a variable that is only read.
const OPERATORS: &str = "+ - * / % @ ^ & | : < > ** // .* ./ .^ && || << >> == != ~= <= >=";
/// What comes just before a value that is used.
const USES: &str = "= := <- + - * / @ ~ & | < > && || << == != ~= <= >= return if elif elseif while switch assert in not and or else";
/// A call changes its argument if its name ends so, though it gives a value too.
const CHANGERS: [&str; 4] = ["!(", "shuffle(", "pop(", "out="];
/// These run a string, or set the variable that one names.
const EVALUATORS: &str = "eval evalc evalin exec assign assignin load globals locals vars";
/// These give their argument's own entries, and no copy.
const VIEWS: &str = "asarray asmatrix from_numpy ravel reshape transpose enumerate zip";
/// The most parts of a name such as `code.info`.
const MAX_PARTS: usize = 4;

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

/// The characters outside strings, each with its place and the number of brackets around it. A
/// brace that starts or ends a block is given as a semicolon.
fn marks(text: &str) -> impl Iterator<Item = (usize, char, usize)> {
    let mut resume = 0;
    let mut depth = 0_usize;
    text.char_indices().filter_map(move |(at, c)| {
        if at < resume {
            return None;
        }
        if let Some(length) = string_length(text, at) {
            resume = at + length;
            return None;
        }
        let is_value = || text[..at].ends_with(is_in_name) || text[..at].trim_end().ends_with('=');
        if depth == 0 && (c == '}' || c == '{' && !is_value()) {
            return Some((at, ';', 0));
        }
        depth = depth.saturating_sub(usize::from(matches!(c, ')' | ']' | '}')));
        let outside = depth;
        depth += usize::from(matches!(c, '(' | '[' | '{'));
        Some((at, c, outside))
    })
}

/// The statement that `text` starts with, without the mark that ends it.
pub fn statement(text: &str) -> &str {
    let end = marks(text).find(|&(_, c, depth)| depth == 0 && matches!(c, '\n' | ';'));
    &text[..end.map_or(text.len(), |(at, ..)| at)]
}

fn is_in_name(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

fn words(text: &str) -> impl DoubleEndedIterator<Item = &str> {
    text.split(|c| !is_in_name(c)).filter(|word| !word.is_empty())
}

/// The names of a statement, each with its place. `a.b` is both `a` and `a.b`.
fn names(statement: &str) -> impl Iterator<Item = (usize, &str)> {
    let is_inside = |c| is_in_name(c) || c == '.';
    let starts = marks(statement).filter(move |&(at, c, _)| {
        is_in_name(c) && !c.is_ascii_digit() && !statement[..at].ends_with(is_inside)
    });
    starts.flat_map(move |(at, ..)| {
        let name = statement[at..].split(|c| !is_inside(c)).next().unwrap_or_default();
        let ends = name.match_indices('.').map(|(end, _)| end).chain([name.len()]);
        ends.take(MAX_PARTS).map(move |end| (at, &name[..end]))
    })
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
            if let Some((ahead, ..)) = mention.outside.filter(|_| literal.is_some())
                && let Err(cause) = claims::check_call(source, split_last(ahead).1)
            {
                changed.insert(name, source.error(Some(line), cause));
            }
            if source.is_set() && statement.trim_start().strip_prefix(name) == Some(".sort()") {
                continue;
            }
            let is_changed =
                |own: &&Literal| !mention.is_harmless(own.is_sealed) && !mention.is_in_title(own);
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

/// A variable's name in a statement.
struct Mention<'t> {
    /// The statement up to it.
    before: &'t str,
    name: &'t str,
    /// The statement after it.
    after: &'t str,
    /// The operator after its subscripts and its known members, if there is one.
    operator: &'t str,
    /// The statement before and after the outermost brackets around it, and the first of those.
    outside: Option<(&'t str, char, &'t str)>,
}

/// The text after the brackets that it starts with.
fn after_brackets(text: &str) -> &str {
    let end = marks(text).skip(1).find(|&(_, _, depth)| depth == 0);
    end.map_or("", |(at, c, _)| &text[at + c.len_utf8()..])
}

/// The text after the subscripts, the known members and the transpositions that it starts with.
fn after_parts(mut text: &str) -> &str {
    loop {
        text = text.trim_start();
        let member = text
            .strip_prefix('.')
            .map(|rest| rest.split_at(rest.find(|c| !is_in_name(c)).unwrap_or(rest.len())));
        text = match member {
            Some((name, rest)) if is_among(MEMBERS, name) || rest.starts_with('\'') => rest,
            _ if text.starts_with(['(', '[', '{']) => after_brackets(text),
            _ if text.starts_with('\'') => &text[1..],
            _ => return text,
        };
    }
}

fn is_in_operator(c: char) -> bool {
    c.is_ascii_punctuation() && !"()[]{},;'\"_".contains(c)
}

fn first_operator(text: &str) -> &str {
    text.trim_start().split(|c| !is_in_operator(c)).next().unwrap_or_default()
}

/// A text without its last word or operator, and that.
fn split_last(text: &str) -> (&str, &str) {
    let text = text.trim_end();
    let rest = match text.ends_with(is_in_name) {
        true => text.trim_end_matches(|c| is_in_name(c) || matches!(c, '.' | ':')),
        false => text.trim_end_matches(is_in_operator),
    };
    text.split_at(rest.len())
}

fn is_output(name: &str) -> bool {
    OUTPUTS.split(' ').any(|output| name.to_lowercase().contains(output))
}

impl<'t> Mention<'t> {
    fn new(statement: &'t str, at: usize, name: &'t str) -> Self {
        let before = &statement[..at];
        let after = &statement[at + name.len()..];
        let last_outside = marks(before).filter(|&(.., depth)| depth == 0).last();
        let opener = last_outside.filter(|&(_, c, _)| matches!(c, '(' | '[' | '{'));
        let outside =
            opener.map(|(at, c, _)| (&statement[..at], c, after_brackets(&statement[at..])));
        Self { before, name, after, operator: first_operator(after_parts(after)), outside }
    }

    fn is_harmless(&self, is_sealed: bool) -> bool {
        let first_word = words(self.before).next().unwrap_or_default();
        let is_keyword = self.outside.is_some()
            && self.before.trim_end().ends_with(['(', ','])
            && first_operator(self.after) == "=";
        if is_keyword || is_among("function extern", first_word) {
            return true;
        }
        if self.is_written() {
            return false;
        }
        let Some((ahead, opener, behind)) = self.outside else {
            let is_shown = self.before.trim().is_empty() && after_parts(self.after).is_empty();
            let is_command = is_output(first_word) && !self.after.contains('=');
            return is_shown || is_command || is_used(self.before);
        };
        let (rest, last) = split_last(ahead);
        let is_call = last.ends_with(is_in_name);
        let is_known = is_among(READERS, words(last).next_back().unwrap_or_default());
        let is_reader = is_output(last)
            || call_name(behind.trim_start_matches('.')).is_some_and(is_output)
            || is_known && !behind.starts_with(" in ");
        match first_operator(after_parts(behind)) {
            _ if is_call && opener == '[' && !ahead.ends_with(' ') => true,
            // MATLAB's `mask(A) = 1`, as against R's `length(A) <- 2`.
            "=" => is_call && !is_reader,
            "<-" => false,
            _ => is_used(ahead) || is_call && (is_sealed || is_reader || is_used(rest)),
        }
    }

    /// Whether it is a word of a sentence, or of a line above the literal that assigns nothing.
    fn is_in_title(&self, literal: &Literal) -> bool {
        let mut letters =
            self.before.chars().chain(self.name.chars()).chain(self.after.chars()).peekable();
        let is_sentence = letters.peek().is_some_and(|first| first.is_uppercase())
            && letters.all(|c| c.is_alphabetic() || " ,.".contains(c));
        let is_above =
            literal.start.is_some() && self.outside.is_none() && !self.after.contains('=');
        (is_sentence || is_above) && !self.is_written()
    }

    fn is_written(&self) -> bool {
        let is_read = self.operator.is_empty() || is_among(OPERATORS, self.operator);
        let (_, last) = split_last(self.before);
        !is_read
            || is_among("++ -- -> >>", last)
            || CHANGERS.iter().any(|name| self.before.contains(name))
    }

    /// MATLAB's `B(1) = 0` changes a copy.
    fn is_assigned_anew(&self) -> bool {
        let is_target = first_operator(self.after) == "=" && !self.before.ends_with('*');
        is_target || self.after.starts_with('(') || self.after.starts_with(" in ")
    }

    /// The `B` of `B = A` or `B = asarray(A)[1:]`, or of a loop over rows or references.
    fn alias(&self, source: &Source) -> Option<&'t str> {
        let is_shared = source.is_matrix() || self.before.contains('&');
        let mut signs = ["=", " in ", " : "].into_iter().take(if is_shared { 3 } else { 1 });
        let (target, value) = signs.find_map(|sign| self.before.split_once(sign))?;
        let is_view = |call: &str| is_among(VIEWS, words(call).next_back().unwrap_or_default());
        let mut calls = names(value).filter_map(|(at, _)| call_name(&value[at..]));
        // In `B = A + 1` or `B = [i in A]`, it is only a part of a new value.
        let is_whole = matches!(self.operator, "" | ":") && !value.contains(" in ");
        (is_whole && calls.all(is_view)).then(|| split_last(target).1)
    }
}

/// Whether the value that comes after this start of a statement is assigned, returned or tested.
fn is_used(before: &str) -> bool {
    is_among(USES, split_last(before).1) && before.contains(is_in_name)
}
