//! Builds the codes that start from a set of positions: plain, CRC-aided, PAC and constrained.

use super::message::MessageMap;
use super::precoding::{make_systematic, precode};
use super::scores::Merits;
use super::{
    Code, CodeSpec, Constraint, Construction, Crc, CrcBits, MAX_CONV_LENGTH, MAX_DENSE_LENGTH,
    MAX_LENGTH, Precoder, Profile, Report, Transmission, conventions, readings, sizes,
};
use crate::budget::turn;
use crate::error::{Result, refuse, too_large};
use crate::gf2::{self, Bits, Matrix};
use crate::warning::Warning;

pub fn build(spec: &CodeSpec, crc_bits: CrcBits) -> Result<Code> {
    let length = mother_length(spec)?;
    let transmission = Transmission::from_spec(spec, length)?;
    let crc = spec.crc;
    let checked_crc = crc.filter(|_| crc_bits == CrcBits::Checked);
    let conv = spec.conv.as_ref();
    let mut warnings = Vec::new();
    let constraints = spec.constraints.as_deref().map(|all| constraint_checks(spec, all, length));
    let constraints = constraints.transpose()?;

    let crc_length = crc.map_or(0, Crc::degree);
    let (chosen, field) = match (&spec.profile, &constraints) {
        (Some(profile), _) => (
            choose(spec, profile, &transmission, length, crc_length, &mut warnings)?,
            profile.field(),
        ),
        (None, Some((constrained, _))) => (constrained.complement(), "constraints"),
        (None, None) => unreachable!("mother_length refuses a description without either"),
    };
    check_size(field, chosen.count(), crc_length)?;
    sizes::check_set(spec.k, field, &chosen, crc)?;

    let mut positions = chosen.to_vec();
    let message_length = positions.len() - checked_crc.map_or(0, Crc::degree);
    let input_crc = checked_crc.filter(|_| !spec.systematic);
    let mut precoder = if let Some((constrained, checks)) = &constraints {
        if let Some(position) = constrained.ones().find(|&position| chosen.get(position)) {
            refuse!(
                "constraints",
                "position {position} is constrained, but {field} makes it information"
            );
        }
        Precoder::plain(chosen.union(constrained)).constrained(checks)
    } else if conv.is_some() && is_ranked(spec) && !spec.shorten.is_empty() {
        // The convolution would spill into the rows left out. Their inputs cancel it instead.
        let spare = transmission.rows_meeting_shortened();
        let mut zeros = Matrix::with_capacity(spare.count(), length);
        spare.ones().for_each(|row| gf2::flip(zeros.push_row(), row));
        precode(chosen.union(&spare), &positions, input_crc, conv).constrained(&zeros)
    } else {
        precode(chosen.clone(), &positions, input_crc, conv)
    };
    if spec.systematic {
        precoder = make_systematic(precoder, &positions, checked_crc)?;
    }
    positions.truncate(message_length);
    Ok(Code {
        precoder: transmission.shorten(precoder),
        transmission,
        message: match spec.systematic {
            true => MessageMap::Codeword { positions },
            false => MessageMap::Input { positions, conv: conv.cloned() },
        },
        checks: None,
        report: Report {
            chosen: Some(chosen),
            crc,
            conv: conv.cloned(),
            warnings,
            ..Report::default()
        },
    })
}

fn mother_length(spec: &CodeSpec) -> Result<usize> {
    let (field, length) = match (spec.n, &spec.profile) {
        (_, None) if spec.constraints.is_none() => refuse!(
            "construction",
            "no code is described: give `construction`, `info`, `frozen`, `info_mask`, \
             `frozen_mask`, `reliability`, `scores`, `constraints`, `generator`, `parity_check`, \
             `cyclic`, `bch` or `nr`"
        ),
        (Some(n), _) => ("n", n),
        (_, Some(profile @ (Profile::InfoMask(mask) | Profile::FrozenMask(mask)))) => {
            (profile.field(), mask.len())
        }
        (_, Some(Profile::Reliability(list))) => ("reliability", list.len()),
        (_, Some(Profile::Scores(scores))) => ("scores", scores.len()),
        _ => refuse!("n", "the mother length is missing"),
    };
    if !length.is_power_of_two() || !(2..=MAX_LENGTH).contains(&length) {
        let mother = length.next_power_of_two();
        let way_out = match field {
            "n" if (3..=MAX_DENSE_LENGTH).contains(&length) => {
                format!(
                    ". To send {length} bits, take `n` {mother} with `shorten` {length}-{}",
                    mother - 1
                )
            }
            _ => String::new(),
        };
        refuse!(
            field,
            "the length must be a power of two from 2 to {MAX_LENGTH}, and is {length}{way_out}"
        );
    }
    for (field, applies, greatest) in [
        ("conv", spec.conv.is_some(), MAX_CONV_LENGTH),
        ("systematic", spec.conv.is_some() && spec.systematic, MAX_DENSE_LENGTH),
        ("constraints", spec.constraints.is_some(), MAX_DENSE_LENGTH),
    ] {
        if applies && length > greatest {
            too_large!(field, "this kind of code takes N up to {greatest}, and N is {length}");
        }
    }
    Ok(length)
}

/// Whether the positions come from a ranking, which can pass over those that are unusable.
fn is_ranked(spec: &CodeSpec) -> bool {
    matches!(
        spec.profile,
        Some(Profile::Construction(_) | Profile::Reliability(_) | Profile::Scores(_))
    )
}

fn choose(
    spec: &CodeSpec,
    profile: &Profile,
    transmission: &Transmission,
    length: usize,
    crc_length: usize,
    warnings: &mut Vec<Warning>,
) -> Result<Bits> {
    let field = profile.field();
    let mut best_of = |order: &[usize]| {
        let (usable, k) = room(spec, transmission, length, crc_length)?;
        let best = order.iter().copied().rev().filter(|&position| usable.get(position));
        let chosen = Bits::from_ones(length, best.take(k + crc_length));
        warnings.extend(readings::warn_of_ranking(spec, profile, order, &chosen, &usable));
        Ok(chosen)
    };
    let explicit = match profile {
        Profile::Info(list) => conventions::position_set(spec, field, list, length)?,
        Profile::Frozen(list) => conventions::position_set(spec, field, list, length)?.complement(),
        Profile::InfoMask(mask) => conventions::mask_set(spec, field, mask, length)?,
        Profile::FrozenMask(mask) => conventions::mask_set(spec, field, mask, length)?.complement(),
        Profile::Reliability(list) => {
            return best_of(&conventions::reliability_order(spec, list, length)?);
        }
        Profile::Scores(scores) => {
            let merits = Merits::new(spec, scores, length)?;
            let chosen = best_of(&merits.order())?;
            warnings.extend(merits.warn_of_tie(&chosen, &transmission.usable_rows()));
            return Ok(chosen);
        }
        Profile::Construction(construction) => {
            let (usable, k) = room(spec, transmission, length, crc_length)?;
            let rate = k as f64 / length as f64;
            let chosen = construction.choose(&usable, k + crc_length, spec.design, rate)?;
            let is_fitted = matches!(construction, Construction::Ga | Construction::GaPoly);
            let passes_over_better = || {
                !gf2::upward_closure(chosen.clone())
                    .without(&chosen)
                    .without(&usable.complement())
                    .is_zero()
            };
            if is_fitted && passes_over_better() {
                warnings.push(Warning::new(
                    field,
                    "the fitted φ is too coarse here and gives a set that is not \
                     decreasing; ga-exact has no such error",
                ));
            }
            return Ok(chosen);
        }
    };
    warnings.extend(readings::warn_of_set(spec, field, &explicit, transmission));
    Ok(explicit)
}

/// The rows that a ranking may choose from, and K, which fits in them with the CRC.
fn room(
    spec: &CodeSpec,
    transmission: &Transmission,
    length: usize,
    crc_length: usize,
) -> Result<(Bits, usize)> {
    let Some(k) = spec.k else { refuse!("k", "the number of message bits is missing") };
    if !(1..=length).contains(&k) {
        refuse!("k", "must be from 1 to N = {length}, and is {k}");
    }
    let usable = transmission.usable_rows();
    if k > usable.count() {
        refuse!("k", "is {k}, and the rate matching leaves only {} usable rows", usable.count());
    }
    if k + crc_length > usable.count() {
        refuse!(
            "crc",
            "{crc_length} CRC bits come on top of K = {k}, and there are only {} positions: \
             lower K, which counts message bits alone, or take a shorter CRC",
            usable.count()
        );
    }
    Ok((usable, k))
}

fn check_size(field: &'static str, chosen: usize, crc_length: usize) -> Result<()> {
    if chosen == 0 {
        refuse!(field, "the information set is empty");
    }
    if chosen <= crc_length {
        refuse!(
            "crc",
            "{crc_length} CRC bits leave no message bit in a set of {chosen} positions: the set \
             holds both, so choose more positions or a shorter CRC"
        );
    }
    Ok(())
}

/// The constrained positions, and a check on `u` for each.
fn constraint_checks(spec: &CodeSpec, all: &[Constraint], length: usize) -> Result<(Bits, Matrix)> {
    const FIELD: &str = "constraints";
    let targets: Vec<u32> = all.iter().map(|constraint| constraint.position).collect();
    let constrained = conventions::position_set(spec, FIELD, &targets, length)?;
    let mut checks = Matrix::with_capacity(all.len(), length);
    for Constraint { position, sources } in all {
        turn::spend((length + sources.len()) as u64);
        if let Some(source) = sources.iter().find(|&source| source >= position) {
            refuse!(
                FIELD,
                "position {position} depends on {source}, which does not come before it"
            );
        }
        let members = [&sources[..], &[*position]].concat();
        let members = conventions::position_set(spec, FIELD, &members, length)?;
        checks.push(members.words());
    }
    Ok((constrained, checks))
}
