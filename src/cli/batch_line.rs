//! A line of `dmin batch`, from its text to that of its answer.

use super::args::SearchArgs;
use super::failure::with_flags;
use super::lines::{self, BadLine};
use super::report::CountJson;
use crate::proto::{self, batch_response::Outcome, count_response};
use crate::service::Line;
use crate::warning::Warning;
use prost::Message;
use serde_json::json;
use std::sync::Arc;
use tokio::sync::OwnedSemaphorePermit;

/// A longer line may take a whole turn on the pool to parse.
const MAX_DEFERRED_BYTES: usize = 1 << 16;
/// Room for a usual answer.
const ANSWER_BYTES: usize = 256;

/// A request with the warnings about its files, or the reason why a line has none.
type Parsed = Result<(proto::Search, Vec<Warning>), BadLine>;

/// Where a code came from.
#[derive(Clone, Copy)]
pub enum Origin {
    Line(usize),
    /// From 0, as `--row` counts.
    Row(usize),
}

enum Content {
    /// With the flags that it may leave out.
    Text(Vec<u8>, Arc<SearchArgs>),
    Parsed(Box<Parsed>),
}

pub struct Entry {
    origin: Origin,
    content: Content,
    /// It is held until the line is answered.
    pub room: Option<OwnedSemaphorePermit>,
}

pub struct Note {
    origin: Origin,
    warnings: Vec<Warning>,
    _room: Option<OwnedSemaphorePermit>,
}

#[derive(Default)]
pub struct Answer {
    /// With the end of its line.
    pub json: Vec<u8>,
    pub is_partial: bool,
    /// What its warnings call its code.
    pub title: String,
    pub warnings: Vec<String>,
}

fn parse(text: lines::Text, defaults: &SearchArgs) -> Parsed {
    lines::search(lines::pairs(text?)?, defaults)
}

impl Entry {
    /// One that may name a file is parsed at once, since the pool must not wait for that.
    pub fn of_line(number: usize, text: lines::Text, defaults: &Arc<SearchArgs>) -> Self {
        let origin = Origin::Line(number);
        match text {
            Ok(text) if text.len() <= MAX_DEFERRED_BYTES && !lines::may_name_file(text) => {
                Self { origin, content: Content::Text(text.to_vec(), defaults.clone()), room: None }
            }
            text => Self::parsed(origin, parse(text, defaults)),
        }
    }

    pub fn parsed(origin: Origin, parsed: Parsed) -> Self {
        Self { origin, content: Content::Parsed(Box::new(parsed)), room: None }
    }

    /// About its memory.
    pub fn bytes(&self) -> usize {
        match &self.content {
            Content::Text(text, _) => text.len(),
            Content::Parsed(parsed) => {
                (**parsed).as_ref().map_or(0, |(search, _)| search.encoded_len())
            }
        }
    }
}

impl Line for Entry {
    type Note = Note;
    type Answer = Answer;

    fn search(self) -> Result<(proto::Search, Note), Answer> {
        let parsed = match self.content {
            Content::Text(text, defaults) => parse(Ok(&text), &defaults),
            Content::Parsed(parsed) => *parsed,
        };
        let (search, warnings) = parsed.map_err(refusal)?;
        Ok((search, Note { origin: self.origin, warnings, _room: self.room }))
    }

    fn answer(note: Note, outcome: Outcome) -> Answer {
        match outcome {
            Outcome::Result(proto::CountResponse { code: Some(code), result: Some(result) }) => {
                counted(note, code, &result)
            }
            Outcome::Result(_) => {
                refusal(BadLine { name: String::new(), error: "the server sent no result".into() })
            }
            Outcome::Failure(proto::Failure { field, cause, name, .. }) => {
                let cause = with_flags(&cause);
                let error = if field.is_empty() { cause } else { format!("{field}: {cause}") };
                refusal(BadLine { name, error })
            }
        }
    }
}

fn counted(note: Note, mut code: proto::CodeInfo, result: &count_response::Result) -> Answer {
    code.warnings.extend(note.warnings.iter().map(ToString::to_string));
    let mut json = Vec::with_capacity(ANSWER_BYTES);
    serde_json::to_writer(&mut json, &CountJson::new(&code, result)).expect("it is plain data");
    json.push(b'\n');
    let title =
        if code.warnings.is_empty() { String::new() } else { title(note.origin, &code.name) };
    let is_partial = matches!(result, count_response::Result::Partial(_));
    Answer { json, is_partial, title, warnings: code.warnings }
}

fn title(origin: Origin, name: &str) -> String {
    let place = match origin {
        Origin::Line(number) => format!("line {number}"),
        Origin::Row(number) => format!("row {number}"),
    };
    if name.is_empty() { place } else { format!("{name} ({place})") }
}

fn refusal(BadLine { name, error }: BadLine) -> Answer {
    let object = if name.is_empty() {
        json!({"error": error})
    } else {
        json!({"name": name, "error": error})
    };
    Answer { json: format!("{object}\n").into_bytes(), ..Answer::default() }
}
