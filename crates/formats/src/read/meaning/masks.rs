//! A table as masks.

use super::bits::Packing;
use super::lists::drop_index;
use crate::code::{MAX_LENGTH, Profile};
use crate::error::Result;
use crate::gf2::{self, Bits};
use crate::read::Layout;
use crate::read::table::{Grouping, Table};

/// The mask in each row of the table, or the one that it holds as a whole. `n` is the length, if it
/// is known.
pub fn read(mut table: Table, layout: Option<Layout>, n: Option<u32>) -> Result<Vec<Profile>> {
    let n = n.map(|n| n as usize).filter(|&n| n <= MAX_LENGTH);
    drop_index(&mut table)?;
    let packing = Packing::of(&table, layout, n)?;
    let chosen = masks(&table, packing, n)?;
    if let [mask] = &chosen[..]
        && layout.is_none()
    {
        check_bit_order(&table, mask, packing)?;
    }
    let profile =
        if table.source.field == "info_mask" { Profile::InfoMask } else { Profile::FrozenMask };
    Ok(chosen.into_iter().map(profile).collect())
}

fn masks(table: &Table, packing: Packing, n: Option<usize>) -> Result<Vec<Vec<u8>>> {
    let each: Vec<Vec<u8>> =
        table.rows.iter().map(|row| packing.bits(table, row)).collect::<Result<_>>()?;
    let total = each.iter().map(Vec::len).sum::<usize>();
    let width = each.first().map_or(0, Vec::len);
    let are_masks =
        width > 1 && width.is_power_of_two() && each.iter().all(|mask| mask.len() == width);
    // Only the length shows that empty cells are mere spacing.
    if n != Some(total) && !(are_masks && n == Some(width)) {
        check_blanks(table, &each)?;
    }
    if are_masks && n.map_or(table.grouping != Grouping::Wrapped, |n| n == width) {
        return Ok(each);
    }
    if total > MAX_LENGTH || n.map_or(!total.is_power_of_two(), |n| n != total) {
        let wanted = n.map_or(format!("a power of two up to {MAX_LENGTH}"), |n| format!("n = {n}"));
        let cause = format!("the mask has {total} entries, and its length must be {wanted}");
        return Err(table.source.error(None, cause));
    }
    Ok(vec![each.concat()])
}

/// Refuses empty cells among the entries, and empty cells or lines around ones alone.
fn check_blanks(table: &Table, each: &[Vec<u8>]) -> Result<()> {
    let has_no_zero = !table.is_enclosed && each.iter().all(|mask| !mask.contains(&0));
    let mut next_line = None;
    let blank = table.rows.iter().find(|row| {
        let expected = std::mem::replace(&mut next_line, row.line.map(|line| line + 1));
        let follows_blank = row.starts_empty || expected.is_some_and(|line| row.line > Some(line));
        row.gaps != 0 || has_no_zero && follows_blank
    });
    let cause = "has empty cells; write 0 for a zero, or if they only space the entries, give the length with -n";
    blank.map_or(Ok(()), |row| Err(table.error(row, cause)))
}

/// Refuses packed words that keep to the partial order better with their lowest bit first.
fn check_bit_order(table: &Table, mask: &[u8], packing: Packing) -> Result<()> {
    let is_judged = |&width: &usize| {
        width < mask.len() && mask.len().is_power_of_two() && mask.len() <= MAX_LENGTH
    };
    let Some(width) = packing.width.filter(is_judged) else { return Ok(()) };
    let info = u8::from(table.source.field == "info_mask");
    let disorder = |flip| gf2::disorder(&Bits::from_fn(mask.len(), |x| mask[x ^ flip] == info));
    if disorder(width - 1) < disorder(0) {
        let cause = "the packed words look as if their lowest bit came first; say so with \
                     --file-format low-bit-first, or else high-bit-first";
        return Err(table.source.error(None, cause));
    }
    Ok(())
}
