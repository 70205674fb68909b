//! Notices when a set or a ranking was probably meant in another convention.
//!
//! A warning gives advice, and wrong advice turns a right code into a wrong one. So it takes more
//! than disorder: the reading that it names must fit the whole description, and be clearly better.

use super::conventions::{self, is_clearly_better, share_rising, toggle};
use super::{CodeSpec, Constraint, Profile, Transmission};
use crate::gf2::{Bits, bit_reverse, disorder_among, is_decreasing};
use crate::warning::Warning;

/// The share of pairs that a real ranking may have against the partial order, as rounding causes.
const STRAY_PAIRS: f64 = 0.02;
/// Under rate matching, another reading must have at most this share of the erasures.
const CLEARLY_FEWER_ERASURES: f64 = 0.5;

/// One way to understand a set.
struct Reading {
    chosen: Bits,
    /// The frozen positions that are sums of others.
    dynamic: Bits,
    transmission: Transmission,
}

impl Reading {
    /// A subcode freezes good positions on purpose, to sums of others. Those are no disorder.
    fn disorder(&self) -> usize {
        disorder_among(&self.chosen, &self.transmission.usable_rows().without(&self.dynamic))
    }

    fn erasures(&self) -> f64 {
        erasures(&self.chosen, &self.transmission)
    }

    fn moved(&self, to: &dyn Fn(usize) -> usize) -> Self {
        let moved = |set: &Bits| Bits::from_ones(set.size(), set.ones().map(to));
        Self {
            chosen: moved(&self.chosen),
            dynamic: moved(&self.dynamic),
            transmission: self.transmission.clone(),
        }
    }
}

/// How many of the chosen bits successive cancellation loses on an erasure channel, on average.
/// The channel is somewhat better than the rate needs, so that the worst rows decide.
pub fn erasures(chosen: &Bits, transmission: &Transmission) -> f64 {
    let rate = chosen.count() as f64 / transmission.length() as f64;
    let rows = transmission.erased_rows((1.0 - rate.min(1.0)).powi(2));
    let usable = transmission.usable_rows();
    let lost = |row| if usable.get(row) { rows[row] } else { 1.0 };
    chosen.ones().map(lost).sum()
}

/// A warning if the chosen set keeps to the partial order far better under another convention.
pub fn warn_of_set(
    spec: &CodeSpec,
    field: &'static str,
    chosen: &Bits,
    transmission: &Transmission,
) -> Option<Warning> {
    if is_decreasing(chosen) {
        return None;
    }
    let length = chosen.size();
    let sums = spec.constraints.iter().flatten().filter(|sum| !sum.sources.is_empty());
    let dynamic = sums.map(|sum| conventions::position(spec, sum.position, length));
    let own = Reading {
        chosen: chosen.clone(),
        dynamic: Bits::from_ones(length, dynamic),
        transmission: transmission.clone(),
    };
    let disorder = own.disorder();
    let others = other_readings(spec, field, &own)
        .into_iter()
        .filter(|(other, _)| !other.chosen.is_zero())
        .filter(|(other, _)| is_clearly_better(other.disorder(), disorder));
    let (_, advice) = if transmission.is_identity() {
        others.min_by_key(|(other, _)| other.disorder())?
    } else {
        // The partial order is that of equal channels, and a set made for a pattern departs from it.
        let most = CLEARLY_FEWER_ERASURES * own.erasures();
        let judged = others.map(|other| (other.0.erasures(), other));
        judged.filter(|judged| judged.0 < most).min_by(|a, b| a.0.total_cmp(&b.0))?.1
    };
    Some(Warning::new(field, format_args!("the set is not decreasing, and it {advice}")))
}

/// The readings that the rest of the description allows, each with its advice.
fn other_readings(spec: &CodeSpec, field: &'static str, own: &Reading) -> Vec<(Reading, String)> {
    let length = own.chosen.size();
    let mut readings = Vec::new();
    // A constrained position is frozen, and cannot be so in the inverted set too.
    if spec.constraints.as_ref().is_none_or(Vec::is_empty) {
        let opposite = match field {
            "info" => "frozen",
            "frozen" => "info",
            "info_mask" => "frozen_mask",
            _ => "info_mask",
        };
        let inverted = Reading { chosen: own.chosen.complement(), ..own.moved(&|same| same) };
        readings.push((inverted, format!("looks inverted: try `{opposite}`")));
    }

    let mut add_toggled = |to: &dyn Fn(usize) -> usize, toggled: CodeSpec, looks, advice| {
        if !keeps_sums_causal(spec, length, to) {
            return;
        }
        let Some(pattern) = spec.rate_matching_field() else {
            return readings.push((own.moved(to), format!("{looks}: {advice}")));
        };
        // The flag moves a pattern too. Whether that is wrong as well, the set seldom shows.
        let advice = format!(
            "{looks}: {advice} if `{pattern}` is written in the same way, and else write both alike"
        );
        if let Ok(transmission) = Transmission::from_spec(&toggled, length) {
            readings.push((Reading { transmission, ..own.moved(to) }, advice.clone()));
        }
        readings.push((own.moved(to), advice));
    };
    let patterns = || CodeSpec {
        puncture: spec.puncture.clone(),
        shorten: spec.shorten.clone(),
        repeat: spec.repeat.clone(),
        one_based: spec.one_based,
        bit_reversed: spec.bit_reversed,
        ..CodeSpec::default()
    };
    let reversed = |position| bit_reverse(position, length);
    add_toggled(
        &reversed,
        CodeSpec { bit_reversed: !spec.bit_reversed, ..patterns() },
        "looks like the other bit order",
        toggle("bit_reversed", spec.bit_reversed),
    );
    // Counting from the other first index would push one end of the list off.
    let as_written = |position| if spec.bit_reversed { reversed(position) } else { position };
    let (step, lost) = if spec.one_based { (1, length - 1) } else { (length - 1, 0) };
    if !field.ends_with("mask") && own.chosen.get(as_written(lost)) != (field == "info") {
        add_toggled(
            &|position| as_written((as_written(position) + step) % length),
            CodeSpec { one_based: !spec.one_based, ..patterns() },
            "looks as if it had the other first index",
            toggle("one_based", spec.one_based),
        );
    }

    let mirrored = |position| length - 1 - position;
    if keeps_sums_causal(spec, length, &mirrored) {
        let advice = "looks as if read from the other end: position 0 is the lightest row";
        readings.push((own.moved(&mirrored), advice.to_owned()));
    }
    readings
}

/// Whether each frozen bit would still be a sum of earlier bits, as a successive decoder needs.
fn keeps_sums_causal(spec: &CodeSpec, length: usize, to: &dyn Fn(usize) -> usize) -> bool {
    let place = |&index: &u32| to(conventions::position(spec, index, length));
    let is_causal = |Constraint { position, sources }: &Constraint| {
        sources.iter().all(|source| place(source) < place(position))
    };
    spec.constraints.iter().flatten().all(is_causal)
}

/// A warning about the ranking in `profile`, which was read as `order` and gave the `chosen` set.
pub fn warn_of_ranking(
    spec: &CodeSpec,
    profile: &Profile,
    order: &[usize],
    chosen: &Bits,
    usable: &Bits,
) -> Option<Warning> {
    let rising = share_rising(order, conventions::setting_a_bit);
    // In natural order, moving a one up into the zero next to it makes a position more reliable.
    let moving_a_one = |position: usize, bit: u32| (position >> bit & 3 == 1).then_some(3 << bit);
    // Disorder on one side of the cut changes nothing, and ties among the worst positions are common.
    let is_set_disordered = || disorder_among(chosen, usable) > 0;
    let cause = if conventions::is_clear_majority(1.0 - rising) {
        is_set_disordered().then(|| "the list seems to run against `reliability_order`".to_owned())
    } else if let Profile::Reliability(list) = profile
        && rising < 1.0 - STRAY_PAIRS
        && looks_like_ranks(spec, list)
    {
        Some(
            "the list looks like the ranks of the positions: sort the positions by them".to_owned(),
        )
    } else if conventions::is_clear_majority(1.0 - share_rising(order, moving_a_one)) {
        let advice = toggle("bit_reversed", spec.bit_reversed);
        Some(format!("the list looks like the other bit order: {advice}"))
    } else {
        (rising < 1.0 - STRAY_PAIRS && is_set_disordered()).then(|| {
            "the set is not decreasing, since the list often ranks a position above one that is \
             better on every channel. Figures that were rounded until they tie can cause that"
                .to_owned()
        })
    };
    cause.map(|cause| Warning::new(profile.field(), cause))
}

/// Whether the inverse permutation keeps to the partial order far better, in either direction.
fn looks_like_ranks(spec: &CodeSpec, list: &[u32]) -> bool {
    let first = usize::from(spec.one_based);
    let given: Vec<usize> = list.iter().map(|&index| index as usize - first).collect();
    let strays = |order: &[usize]| {
        let rising = share_rising(order, conventions::setting_a_bit);
        rising.min(1.0 - rising)
    };
    conventions::CLEAR_FACTOR as f64 * strays(&conventions::places(&given)) < strays(&given)
}
