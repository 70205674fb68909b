//! Turns a code's flags into a `Code` message, reading the files that they name.
//!
//! Each value becomes a [`table::Table`], whatever its encoding and punctuation, and only then is
//! taken as a list, a mask, a matrix or a specification. What is ambiguous is refused.

mod flags;
mod lists;
mod matrix;
mod npy;
mod scanner;
mod source;
mod specification;
mod table;

pub use flags::CodeFlags;
pub use source::{decode, take_stdin};

use crate::error::{Error, Result, refuse};
use crate::proto::{self, code::Design, code::Profile};
use source::Source;

/// A file may hold a code in each row.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Rows {
    /// It must be clear which one is meant.
    One,
    All,
}

pub struct Reading {
    /// The code, without its profile if there are `profiles`.
    code: proto::Code,
    profiles: Vec<Profile>,
    pub warnings: Vec<String>,
}

impl Reading {
    pub fn codes(self) -> impl Iterator<Item = proto::Code> + Send + use<> {
        let alone = self.profiles.is_empty().then(|| self.code.clone());
        alone.into_iter().chain(
            self.profiles
                .into_iter()
                .map(move |profile| proto::Code { profile: Some(profile), ..self.code.clone() }),
        )
    }
}

/// The one of `options` that is given, if any.
fn at_most_one<T>(
    options: impl IntoIterator<Item = (&'static str, Option<T>)>,
) -> Result<Option<(&'static str, T)>> {
    let mut given = options.into_iter().filter_map(|(field, value)| Some((field, value?)));
    match (given.next(), given.next()) {
        (Some((first, _)), Some((second, _))) => {
            refuse!(second, "cannot be combined with --{}", first.replace('_', "-"))
        }
        (only, _) => Ok(only),
    }
}

pub fn read_code(flags: &CodeFlags, rows: Rows) -> Result<Reading> {
    let design = at_most_one([
        ("design_ebn0", flags.design_ebn0.map(Design::DesignEbn0)),
        ("design_sigma2", flags.design_sigma2.map(Design::DesignSigma2)),
        ("design_erasure", flags.design_erasure.map(Design::DesignErasure)),
    ])?;
    let profile = at_most_one([
        ("construction", flags.construction.map(|_| "")),
        ("info", flags.info.as_deref()),
        ("frozen", flags.frozen.as_deref()),
        ("info_mask", flags.info_mask.as_deref()),
        ("frozen_mask", flags.frozen_mask.as_deref()),
        ("reliability", flags.reliability.as_deref()),
    ])?;
    let code = proto::Code {
        n: flags.n,
        k: flags.k,
        e: flags.e,
        profile: flags.construction.map(|construction| Profile::Construction(construction as i32)),
        design: design.map(|(_, design)| design),
        reliability_order: flags.reliability_order.map_or(0, |order| order as i32),
        nr: flags.nr.map_or(0, |link| link as i32),
        one_based: flags.one_based,
        bit_reversed: flags.bit_reversed,
        crc: flags.crc.clone(),
        conv: flags.conv.clone(),
        systematic: flags.systematic,
        ..proto::Code::default()
    };
    let mut reading = Reading { code, profiles: Vec::new(), warnings: Vec::new() };
    let (code, warnings) = (&mut reading.code, &mut reading.warnings);
    for (field, value, positions) in [
        ("puncture", &flags.puncture, &mut code.puncture),
        ("shorten", &flags.shorten, &mut code.shorten),
        ("repeat", &flags.repeat, &mut code.repeat),
    ] {
        if let Some(value) = value {
            *positions = lists::single_list(&Source::open(field, value)?.table(warnings)?)?;
        }
    }
    for (field, value, target) in [
        ("generator", &flags.generator, &mut code.generator),
        ("parity_check", &flags.parity_check, &mut code.parity_check),
    ] {
        if let Some(value) = value {
            *target = Some(matrix::read(
                &Source::open(field, value)?.table(warnings)?,
                flags.n,
                warnings,
            )?);
        }
    }
    if let Some(value) = &flags.constraints {
        specification::read(&Source::open("constraints", value)?, code, warnings)?;
    }
    match profile {
        None | Some(("construction", _)) if flags.row.is_some() => {
            refuse!("row", "picks a row of a list, a mask or a reliability file")
        }
        None | Some(("construction", _)) => {}
        Some((field, _)) if code.profile.is_some() => {
            refuse!(field, "cannot be combined with constraints that have a profile")
        }
        Some((field, value)) => {
            let source = Source::open(field, value)?;
            if field == "info" && source.json().is_some() {
                specification::read(&source, code, warnings)?;
            } else {
                let table = source.table(warnings)?;
                reading.profiles = pick(
                    &source,
                    lists::profiles(
                        &table,
                        code,
                        flags.row.is_some() || rows == Rows::All,
                        warnings,
                    )?,
                    flags.row,
                    rows,
                )?;
            }
        }
    }
    Ok(reading)
}

fn pick(
    source: &Source,
    mut profiles: Vec<Profile>,
    row: Option<usize>,
    rows: Rows,
) -> Result<Vec<Profile>> {
    let count = profiles.len();
    match row {
        Some(row) if row < count => Ok(vec![profiles.swap_remove(row)]),
        Some(row) => Err(Error::Invalid { field: "row", cause: format!("is {row}, and the rows are 0 to {}", count - 1) }),
        None if count == 1 || rows == Rows::All => Ok(profiles),
        None => Err(source.error(
            None,
            format_args!(
                "holds {count} rows, each of which may be a code. Pick one with --row R, from 0, or \
                 give the same flags to `dmin batch` to count them all. If it is one mask on several \
                 lines, give its length with -n"
            ),
        )),
    }
}

#[cfg(test)]
mod tests;
