//! Index conventions: applying the stated ones, and noticing when another was probably meant.

use super::{CodeSpec, ReliabilityOrder, Transmission};
use crate::error::{Result, refuse};
use crate::gf2::{Bits, bit_reverse, disorder_among, is_decreasing};
use crate::warning::Warning;

/// A list runs one way if at least this share of its pairs does. Real ones are near 1, and a
/// list in random order is near a half.
const CLEAR_MAJORITY: f64 = 0.75;
/// The share of pairs that a real list may have against the partial order, as rounding causes.
const STRAY_PAIRS: f64 = 0.02;
/// A set gets a warning if it breaks the partial order this many times as often as under another reading.
/// With this, every 5G set is told from its wrong readings.
const CLEAR_FACTOR: usize = 2;

/// The user's indices as positions from 0 in natural order.
pub fn positions(
    spec: &CodeSpec,
    field: &'static str,
    indices: &[u32],
    length: usize,
) -> Result<Vec<usize>> {
    let first = usize::from(spec.one_based);
    let last = length - 1 + first;
    if spec.bit_reversed && !length.is_power_of_two() {
        refuse!(
            "bit_reversed",
            "needs a length that is a power of two, and the length is {length}"
        );
    }
    let position = |&index: &u32| {
        let index = index as usize;
        if index < first {
            refuse!(field, "holds 0, so it is not counted from 1: leave out `one_based`");
        }
        if index > last {
            let from_one = !spec.one_based && index == length;
            let hint =
                if from_one { "; if the list is counted from 1, add `one_based`" } else { "" };
            refuse!(field, "index {index} is outside {first}..{last}{hint}");
        }
        Ok(if spec.bit_reversed { bit_reverse(index - first, length) } else { index - first })
    };
    indices.iter().map(position).collect()
}

/// Like [`positions`], for a list that names each position at most once.
pub fn position_set(
    spec: &CodeSpec,
    field: &'static str,
    indices: &[u32],
    length: usize,
) -> Result<Bits> {
    if indices.len() > 2 && indices.iter().all(|&index| index <= 1) {
        let hint = match field {
            "info" | "frozen" => {
                ": give it to `info_mask` if 1 means information, or to `frozen_mask`"
            }
            _ => "",
        };
        refuse!(field, "holds only 0 and 1, so it is a mask and not a list of positions{hint}");
    }
    let mut set = Bits::zeros(length);
    for (position, index) in positions(spec, field, indices, length)?.into_iter().zip(indices) {
        if set.get(position) {
            refuse!(field, "index {index} is repeated");
        }
        set.set(position);
    }
    Ok(set)
}

/// The positions at which a mask is 1.
pub fn mask_set(spec: &CodeSpec, field: &'static str, mask: &[u8], length: usize) -> Result<Bits> {
    if mask.len() != length {
        refuse!(field, "has {} entries, and n is {length}", mask.len());
    }
    if let Some(at) = mask.iter().position(|&value| value > 1) {
        refuse!(field, "entry {at} is {}, and a mask holds only 0 and 1", mask[at]);
    }
    let source =
        |position| if spec.bit_reversed { bit_reverse(position, length) } else { position };
    Ok(Bits::from_fn(length, |position| mask[source(position)] == 1))
}

pub fn toggle(field: &str, is_set: bool) -> String {
    format!("{} `{field}`", if is_set { "leave out" } else { "add" })
}

/// Whether another reading keeps to the partial order so much better that it was probably meant.
/// Good sets, 5G's among them, break the order in a few places, so it need not keep to it wholly.
pub fn is_clearly_better(other: usize, own: usize) -> bool {
    own > 0 && other * CLEAR_FACTOR <= own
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
    let usable = transmission.usable_rows();
    let own = disorder_among(chosen, &usable);
    let reversed = |position| bit_reverse(position, length);
    let moved = |to: &dyn Fn(usize) -> usize| Bits::from_ones(length, chosen.ones().map(to));
    let opposite = match field {
        "info" => "`frozen`",
        "frozen" => "`info`",
        "info_mask" => "`frozen_mask`",
        _ => "`info_mask`",
    };
    let mut readings = vec![
        (chosen.complement(), format!("it looks inverted: try {opposite}")),
        (
            moved(&reversed),
            format!(
                "it looks like the other bit order: {}",
                toggle("bit_reversed", spec.bit_reversed)
            ),
        ),
    ];
    // Counting from the other first index would push one end of the list off.
    let as_written = |position| if spec.bit_reversed { reversed(position) } else { position };
    let (step, lost) = if spec.one_based { (1, length - 1) } else { (length - 1, 0) };
    if !field.ends_with("mask") && chosen.get(as_written(lost)) != (field == "info") {
        let advice = format!(
            "it looks as if it had the other first index: {}",
            toggle("one_based", spec.one_based)
        );
        readings
            .push((moved(&|position| as_written((as_written(position) + step) % length)), advice));
    }
    let advice = "it looks as if read from the other end: position 0 is the lightest row";
    readings.push((moved(&|position| length - 1 - position), advice.to_owned()));

    let judged = readings.into_iter().filter(|(set, _)| !set.is_zero());
    let (other, advice) = judged
        .map(|(set, advice)| (disorder_among(&set, &usable), advice))
        .min_by_key(|judged| judged.0)?;
    is_clearly_better(other, own)
        .then(|| Warning::new(field, format_args!("the set is not decreasing, and {advice}")))
}

/// A reliability list as positions below `length`, least reliable first, and a warning if it
/// looks bit-reversed.
pub fn reliability_order(
    spec: &CodeSpec,
    list: &[u32],
    length: usize,
) -> Result<(Vec<usize>, Option<Warning>)> {
    const FIELD: &str = "reliability";
    if list.len() < length {
        refuse!(FIELD, "has {} entries, and must rank all {length} positions", list.len());
    }
    position_set(spec, FIELD, list, list.len())?;
    let mut order = positions(spec, FIELD, list, list.len())?;
    order.retain(|&position| position < length);
    // Setting a bit of the index always makes a position more reliable, in either bit order.
    let rising =
        share_rising(&order, |position, bit| (position >> bit & 1 == 0).then_some(1 << bit));
    let is_rising = rising >= CLEAR_MAJORITY;
    let is_falling = rising <= 1.0 - CLEAR_MAJORITY;
    let direction = match spec.reliability_order {
        Some(stated) => stated,
        None if is_rising => ReliabilityOrder::LeastFirst,
        None if is_falling => ReliabilityOrder::MostFirst,
        None => refuse!(
            FIELD,
            "cannot tell which end is the reliable one: add `reliability_order` least-first or \
             most-first. If these are the ranks of the positions, sort the positions by them first"
        ),
    };
    if direction == ReliabilityOrder::MostFirst {
        order.reverse();
    }
    let warning = if direction == ReliabilityOrder::MostFirst && is_rising
        || direction == ReliabilityOrder::LeastFirst && is_falling
    {
        Some(Warning::new(FIELD, "the list seems to run against `reliability_order`"))
    } else if (STRAY_PAIRS..1.0 - STRAY_PAIRS).contains(&rising) {
        Some(Warning::new(
            FIELD,
            "the list often ranks a position above one that is better on every channel. If \
             these are the ranks of the positions, sort the positions by them first",
        ))
    } else {
        // In natural order, so does moving a one up into the zero next to it.
        let step = |position: usize, bit: u32| (position >> bit & 3 == 1).then_some(3_usize << bit);
        (share_rising(&order, step) < 1.0 - CLEAR_MAJORITY).then(|| {
            let advice = toggle("bit_reversed", spec.bit_reversed);
            Warning::new(FIELD, format_args!("the list looks like the other bit order: {advice}"))
        })
    };
    Ok((order, warning))
}

/// Among the pairs `(p, p ^ step(p, bit))`, the share that `order` has in that order.
fn share_rising(order: &[usize], step: impl Fn(usize, u32) -> Option<usize>) -> f64 {
    let mut place = vec![0; order.len()];
    order.iter().enumerate().for_each(|(index, &position)| place[position] = index);
    let mut pairs = 0;
    let mut rising = 0;
    for bit in 0..order.len().ilog2() {
        for position in 0..order.len() {
            if let Some(other) = step(position, bit).and_then(|step| place.get(position ^ step)) {
                pairs += 1;
                rising += u32::from(*other > place[position]);
            }
        }
    }
    if pairs == 0 { 1.0 } else { f64::from(rising) / f64::from(pairs) }
}
