//! The statements that give a variable its name: assignments, labels, and keys.

use super::{LOOKAHEAD, Statements, start_of, without_padding};
use crate::error::Result;
use crate::read::source::{MAX_ROWS, Source};
use crate::read::text::calls::{call_name, gives_a_number};
use crate::read::text::expression::{Parser, starts_value};
use crate::read::text::labels::{Label, label};
use crate::read::text::program::Literal;
use crate::read::text::tokens::{is_among, is_data, is_quote, tokens};
use crate::read::text::{plain, syntax};

/// The text with a colon after each key, if each of its lines is a key, a space and a value.
pub fn with_colons(source: &Source, text: &str) -> Option<String> {
    let mut keyed = String::new();
    let mut keys = 0;
    for line in text.lines().map(str::trim) {
        let (key, value) = line.split_once([' ', '\t']).unwrap_or((line, ""));
        let is_key = !is_data(key) && key.chars().all(|c| c.is_alphanumeric() || "_-".contains(c));
        let is_pair = is_key && !value.is_empty() && !value.contains(['=', '(', '[', '{']);
        let is_header = keys == 0 && line.contains('\t') && !is_data(value);
        if !line.is_empty() && !is_pair || is_header {
            return None;
        }
        // One line by itself is more likely a slip in the data, unless it names the flag.
        keys += usize::from(is_pair) + usize::from(key.replace('-', "_") == source.field);
        keyed.extend([key, if is_pair { ": " } else { "" }, value, "\n"]);
    }
    (keys > 1).then_some(keyed)
}

pub fn assigns_an_array(text: &str) -> bool {
    let starts = text.match_indices(['\n', ';']).map(|(at, _)| at + 1);
    [0].into_iter().chain(starts).take(MAX_ROWS).any(|at| {
        let start = start_of(&text[at..]);
        let Some(label) = label(start).filter(|label| label.sign.is_some()) else { return false };
        let value = text[at + start.len() - label.rest.len()..].trim_start();
        let is_range =
            tokens(label.rest).next().is_some_and(|first| is_data(first) && first.contains(':'));
        starts_value(value) || is_range
    })
}

impl<'t> Statements<'_, 't, '_> {
    pub fn labelled(&mut self, start: &'t str, label: Label<'t>) -> Result<bool> {
        let line = self.current_line();
        // A line may have many statements, each of which looks for its end.
        self.parser.source.count_rows(1 + line.len() / LOOKAHEAD)?;
        let rest = &line[start.len() - label.rest.len()..];
        let value = without_padding(rest);
        // `N = 16; K = 5` is two statements, and `set: 3;5;6` one.
        let own = match rest.split_once(';') {
            Some((own, next)) if tokens(next).next().is_some_and(|token| !is_data(token)) => own,
            _ => rest,
        };
        let is_list = tokens(own).all(|token| is_data(token) || matches!(token, "-" | ":"));
        // `GF` may stand around an array, or name a field.
        let is_computed = !starts_value(value) && !is_list || value.starts_with("GF(2)");
        if is_computed || self.is_c && label.name == "return" {
            return self.computed(line, &label, value);
        }
        self.has_array |= starts_value(value) || tokens(own).nth(1).is_some() || own.contains(':');
        self.begin(Some(label.name))?;
        if let Some(sign) = label.sign.filter(|_| label.name != "return") {
            self.note_literal(&label, sign, line);
        }
        self.skip_to(line, rest);
        self.draft.word_width = label.word_width;
        if !label.shape.is_empty() {
            self.draft.shapes.push((self.parser.line, label.shape));
        }
        if starts_value(value) {
            return self.values();
        }
        if tokens(own).next().is_some() {
            self.draft.rows = plain::rows(self.parser.source, self.parser.line, own)?;
            self.draft.is_closed = true;
            self.draft.is_ended = true;
        }
        self.skip_to(rest, rest[own.len()..].trim_start_matches(';'));
        Ok(own.len() < rest.len())
    }

    fn note_literal(&mut self, label: &Label<'t>, sign: &str, line: &str) {
        let statement = syntax::statement(self.parser.rest);
        let is_constant =
            line.split_whitespace().take(3).any(|word| is_among("const constexpr", word));
        // Python needs commas, so this is MATLAB. R and C show themselves too.
        let is_sealed = !statement.contains(',') && statement.ends_with(']')
            || sign == "<-"
            || is_constant && !statement.contains("= [");
        let start = Some(self.length - self.parser.rest.len());
        self.literals.entry(label.name).or_insert(Literal {
            start,
            is_sealed,
            is_printed: !self.is_program,
            is_member: self.has_class && line.starts_with([' ', '\t']),
        });
        self.needs_semicolon = sign == ":=";
    }

    /// A label without numbers. What a program works out may be the very array that is wanted, so it
    /// is a variable to choose, unless it is a string, a size, a C function's own, or comes before
    /// all arrays.
    fn computed(&mut self, line: &'t str, label: &Label, value: &str) -> Result<bool> {
        let may_be_array = match call_name(value) {
            Some(name) => !gives_a_number(name),
            None => {
                self.is_program && self.has_array && !label.rest.trim_start().starts_with(is_quote)
            }
        };
        let is_own = self.is_c && (line.starts_with([' ', '\t']) || label.name == "return");
        if label.sign.is_some() && may_be_array && !is_own {
            self.begin(Some(label.name))?;
            return Err(Parser { rest: value, ..self.parser }.unknown());
        }
        if self.is_program {
            self.draft.is_ended |= self.draft.is_closed;
            return Ok(self.skip_statement());
        }
        self.title(line).map(|()| false)
    }
}
