//! `dmin internal parse`: the command line's parser for the Python package, so that both read a
//! string or a file in the very same way. It answers each JSON line with one, until its input ends.

use super::args::SearchArgs;
use super::failure::{Failure, Outcome};
use super::{console, lines, values};
use crate::formats::read::take_stdin;
use prost::Message;
use serde::Deserialize;
use serde_json::{Value, json};
use std::io::{self, BufRead};
use std::path::PathBuf;

#[derive(Deserialize)]
#[serde(untagged)]
enum Question {
    /// A batch line. Its relative paths start from `folder`.
    Code {
        code: lines::Object,
        folder: Option<PathBuf>,
    },
    Points {
        ebn0: String,
    },
}

pub fn run() -> Outcome {
    take_stdin();
    for line in io::stdin().lock().lines() {
        let question =
            serde_json::from_str(&line?).map_err(|error| Failure::Other(error.to_string()))?;
        console::print(answer(question).unwrap_or_else(|error| json!({"error": error})))?;
    }
    Ok(())
}

/// An error is `field: cause`.
fn answer(question: Question) -> Result<Value, String> {
    match question {
        Question::Points { ebn0 } => {
            let points = values::points(&ebn0).map_err(|cause| format!("ebn0: {cause}"))?;
            Ok(json!({"ebn0": points}))
        }
        Question::Code { code, folder } => {
            if let Some(folder) = folder {
                std::env::set_current_dir(&folder)
                    .map_err(|error| format!("code: {}: {error}", folder.display()))?;
            }
            let (search, warnings) =
                lines::search(code, &SearchArgs::default()).map_err(|bad| bad.error)?;
            let message = search.code.unwrap_or_default().encode_to_vec();
            let warnings: Vec<String> = warnings.iter().map(ToString::to_string).collect();
            Ok(json!({"code": hex::encode(message), "warnings": warnings}))
        }
    }
}
