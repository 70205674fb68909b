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
use super::syntax::{is_in_name, marks, names, words};
use super::tokens::is_among;
use crate::read::source::Source;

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
/// These give their argument's own entries, and no copy.
const VIEWS: &str = "asarray asmatrix from_numpy ravel reshape transpose enumerate zip";

/// A variable's name in a statement.
pub struct Mention<'t> {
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
    pub fn new(statement: &'t str, at: usize, name: &'t str) -> Self {
        let before = &statement[..at];
        let after = &statement[at + name.len()..];
        let last_outside = marks(before).filter(|&(.., depth)| depth == 0).last();
        let opener = last_outside.filter(|&(_, c, _)| matches!(c, '(' | '[' | '{'));
        let outside =
            opener.map(|(at, c, _)| (&statement[..at], c, after_brackets(&statement[at..])));
        Self { before, name, after, operator: first_operator(after_parts(after)), outside }
    }

    /// The outermost call that it is an argument of.
    pub fn call(&self) -> Option<&'t str> {
        self.outside.map(|(ahead, ..)| split_last(ahead).1)
    }

    pub fn is_harmless(&self, is_sealed: bool) -> bool {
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
    pub fn is_in_title(&self, is_early: bool) -> bool {
        let mut letters =
            self.before.chars().chain(self.name.chars()).chain(self.after.chars()).peekable();
        let is_sentence = letters.peek().is_some_and(|first| first.is_uppercase())
            && letters.all(|c| c.is_alphabetic() || " ,.".contains(c));
        let is_above = is_early && self.outside.is_none() && !self.after.contains('=');
        (is_sentence || is_above) && !self.is_written()
    }

    pub fn is_sorted_in_place(&self) -> bool {
        self.before.trim().is_empty() && self.after.trim_end() == ".sort()"
    }

    fn is_written(&self) -> bool {
        let is_read = self.operator.is_empty() || is_among(OPERATORS, self.operator);
        let (_, last) = split_last(self.before);
        !is_read
            || is_among("++ -- -> >>", last)
            || CHANGERS.iter().any(|name| self.before.contains(name))
    }

    /// MATLAB's `B(1) = 0` changes a copy.
    pub fn is_assigned_anew(&self) -> bool {
        let is_target = first_operator(self.after) == "=" && !self.before.ends_with('*');
        is_target || self.after.starts_with('(') || self.after.starts_with(" in ")
    }

    /// The `B` of `B = A` or `B = asarray(A)[1:]`, or of a loop over rows or references.
    pub fn alias(&self, source: &Source) -> Option<&'t str> {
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
