//! Turns a code's flags into `Code` messages, reading the files that they name.

use super::code_flags::CodeFlags;
use crate::code::Profile;
use crate::code_message::{code_spec, profile_message, with_parts};
use crate::error::{Result, refuse};
use crate::formats::read::{Reader, Rows};
use crate::proto::{self, code::Design};
use crate::warning::Warning;

pub struct Reading {
    /// The code, without its profile if there are `profiles`.
    code: proto::Code,
    profiles: Vec<Profile>,
    pub warnings: Vec<Warning>,
}

impl Reading {
    pub fn codes(self) -> impl Iterator<Item = proto::Code> + Send + use<> {
        let alone = self.profiles.is_empty().then(|| self.code.clone());
        alone.into_iter().chain(self.profiles.into_iter().map(move |profile| proto::Code {
            profile: profile_message(profile),
            ..self.code.clone()
        }))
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

/// `rows` applies unless the flags pick a row.
pub fn read_code(flags: &CodeFlags, rows: Rows) -> Result<Reading> {
    read_with(Reader::new(flags.variable.as_deref(), flags.file_format), flags, rows)
}

/// The one code that the flags describe, with the warnings about its files.
pub fn read_one_code(flags: &CodeFlags) -> Result<(proto::Code, Vec<Warning>)> {
    if !flags.needs_reader() {
        return Ok((without_files(flags)?, Vec::new()));
    }
    let mut reading = read_code(flags, Rows::One)?;
    let warnings = std::mem::take(&mut reading.warnings);
    Ok((reading.codes().next().expect("a reading has a code"), warnings))
}

pub fn read_with(mut reader: Reader, flags: &CodeFlags, rows: Rows) -> Result<Reading> {
    let given = without_files(flags)?;
    // Texts go to the service as they were written, and are judged there.
    let mut code = code_spec(Some(proto::Code {
        crc: None,
        conv: None,
        cyclic: None,
        name: String::new(),
        ..given.clone()
    }))?;
    let profile = at_most_one([
        ("construction", flags.construction.map(|_| "")),
        ("info", flags.info.as_deref()),
        ("frozen", flags.frozen.as_deref()),
        ("info_mask", flags.info_mask.as_deref()),
        ("frozen_mask", flags.frozen_mask.as_deref()),
        ("reliability", flags.reliability.as_deref()),
        ("scores", flags.scores.as_deref()),
    ])?;
    for (field, value, positions) in [
        ("puncture", &flags.puncture, &mut code.puncture),
        ("shorten", &flags.shorten, &mut code.shorten),
        ("repeat", &flags.repeat, &mut code.repeat),
    ] {
        if let Some(value) = value {
            *positions = reader.positions(field, value, flags.n)?;
        }
    }
    if let Some(value) = &flags.generator {
        code.generator = Some(reader.matrix("generator", value, &mut code)?);
    }
    if let Some(value) = &flags.parity_check {
        code.parity_check = Some(reader.matrix("parity_check", value, &mut code)?);
    }
    if let Some(value) = &flags.constraints {
        reader.constraints(value, &mut code)?;
    }
    let profiles = match profile {
        None | Some(("construction", _)) if flags.row.is_some() => {
            refuse!("row", "picks a row of a list, a mask or a ranking")
        }
        None | Some(("construction", _)) => Vec::new(),
        Some((field, _)) if code.profile.is_some() => {
            refuse!(field, "cannot be combined with constraints that have a profile")
        }
        Some((field, value)) => {
            let rows = flags.row.map_or(rows, |row| Rows::Numbered(row as usize));
            reader.profiles(field, value, rows, &mut code)?
        }
    };
    Ok(Reading { code: with_parts(given, code), profiles, warnings: reader.finish()? })
}

/// The part of the message that needs nothing read.
fn without_files(flags: &CodeFlags) -> Result<proto::Code> {
    let design = at_most_one([
        ("design_ebn0", flags.design_ebn0.map(Design::DesignEbn0)),
        ("design_sigma2", flags.design_sigma2.map(Design::DesignSigma2)),
        ("design_erasure", flags.design_erasure.map(Design::DesignErasure)),
    ])?;
    Ok(proto::Code {
        n: flags.n,
        k: flags.k,
        e: flags.e,
        profile: flags
            .construction
            .map(|construction| proto::code::Profile::Construction(construction as i32)),
        design: design.map(|(_, design)| design),
        reliability_order: flags.reliability_order.map_or(0, |order| order as i32),
        nr: flags.nr.map_or(0, |link| link as i32),
        one_based: flags.one_based,
        bit_reversed: flags.bit_reversed,
        crc: flags.crc.clone(),
        conv: flags.conv.clone(),
        cyclic: flags.cyclic.clone(),
        bch: flags.bch,
        extend: flags.extend,
        systematic: flags.systematic,
        name: flags.name.clone().unwrap_or_default(),
        ..proto::Code::default()
    })
}
