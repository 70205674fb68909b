//! `dmin fer`.

mod args;
mod codes;
mod curve;
mod following;
mod json;
mod reading;
mod table;

pub use args::FerArgs;

use super::args::code_within;
use super::code_flags::CodeFlags;
use super::console;
use super::failure::{Failure, Outcome};
use crate::proto;
use curve::{Curve, Task};
use following::{Until, follow};

pub async fn run(args: FerArgs) -> Outcome {
    match &args.codes {
        None => one_code(&args).await,
        Some(_) if args.code != CodeFlags::default() => {
            let cause = "takes the place of the flags of a code, so give one or the other";
            Err(Failure::Input("codes".into(), cause.into()))
        }
        Some(path) => codes::compare(&args, path).await,
    }
}

async fn one_code(args: &FerArgs) -> Outcome {
    let (code, timeout_seconds) = code_within(&args.code, args.timeout)?;
    let request = proto::ErrorRateRequest { code: Some(code), timeout_seconds, ..args.request() };
    let task = Task { request, flags: args.code.clone(), label: None };
    let mut curve = Curve::new(task);
    let mut layout = table::Layout::for_one_code(args.details);
    let layout = (!args.service.json).then_some(&mut layout);
    let end = follow(&args.service.client()?, &mut curve, layout, Until::Whole).await;
    if !curve.has_code() || !is_answered(&end) {
        return end;
    }
    match args.service.json {
        true => console::print(json::curve(&curve))?,
        false => table::footer(&curve).iter().try_for_each(console::print)?,
    }
    curve::draw(args, &[curve])?;
    end
}

/// Whether what came of a request holds. After bad input nothing does.
fn is_answered(end: &Outcome) -> bool {
    matches!(end, Ok(()) | Err(Failure::Other(_)))
}
