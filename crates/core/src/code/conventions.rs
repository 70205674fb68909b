//! Index conventions: applying the stated ones. `readings` notices when another was meant.

use super::{CodeSpec, ReliabilityOrder};
use crate::error::{Result, refuse};
use crate::gf2::{Bits, bit_reverse};

/// A list runs one way if at least this share of its pairs does. Real ones are near 1, and a
/// list in random order is near a half.
const CLEAR_MAJORITY: f64 = 0.75;
/// A set gets a warning if it breaks the partial order this many times as often as under another reading.
/// With this, every 5G set is told from its wrong readings.
pub const CLEAR_FACTOR: usize = 2;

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
    let checked = |&given: &u32| {
        let index = given as usize;
        if index < first {
            refuse!(
                field,
                "holds 0, but `one_based` says that every list counts from 1. Check where each \
                 list starts, and that this 0 is no header"
            );
        }
        if index > last {
            let from_one = !spec.one_based && index == length;
            let hint =
                if from_one { "; if the list is counted from 1, add `one_based`" } else { "" };
            refuse!(field, "index {index} is outside {first}..{last}{hint}");
        }
        Ok(position(spec, given, length))
    };
    indices.iter().map(checked).collect()
}

/// The position of an index that [`positions`] has accepted.
pub fn position(spec: &CodeSpec, index: u32, length: usize) -> usize {
    let from_zero = index as usize - usize::from(spec.one_based);
    if spec.bit_reversed { bit_reverse(from_zero, length) } else { from_zero }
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

pub fn is_clear_majority(share: f64) -> bool {
    share >= CLEAR_MAJORITY
}

/// A reliability list as positions below `length`, least reliable first.
pub fn reliability_order(spec: &CodeSpec, list: &[u32], length: usize) -> Result<Vec<usize>> {
    const FIELD: &str = "reliability";
    if list.len() < length {
        refuse!(FIELD, "has {} entries, and must rank all {length} positions", list.len());
    }
    position_set(spec, FIELD, list, list.len())?;
    let mut order = positions(spec, FIELD, list, list.len())?;
    order.retain(|&position| position < length);
    let rising = share_rising(&order, setting_a_bit);
    let direction = match spec.reliability_order {
        Some(stated) => stated,
        None if is_clear_majority(rising) => ReliabilityOrder::LeastFirst,
        None if is_clear_majority(1.0 - rising) => ReliabilityOrder::MostFirst,
        None => refuse!(
            FIELD,
            "cannot tell which end is the reliable one: add `reliability_order` least-first or \
             most-first. If these are the ranks of the positions, sort the positions by them first"
        ),
    };
    if direction == ReliabilityOrder::MostFirst {
        order.reverse();
    }
    Ok(order)
}

/// Setting a bit of the index always makes a position more reliable, in either bit order.
pub fn setting_a_bit(position: usize, bit: u32) -> Option<usize> {
    (position >> bit & 1 == 0).then_some(1 << bit)
}

/// Where each position is in `order`: the inverse permutation.
pub fn places(order: &[usize]) -> Vec<usize> {
    let mut places = vec![0; order.len()];
    order.iter().enumerate().for_each(|(index, &position)| places[position] = index);
    places
}

/// Among the pairs `(p, p ^ step(p, bit))`, the share that `order` has in that order.
pub fn share_rising(order: &[usize], step: impl Fn(usize, u32) -> Option<usize>) -> f64 {
    let place = places(order);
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
