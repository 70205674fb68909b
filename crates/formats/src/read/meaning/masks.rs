//! A table as masks.

use super::bits::{bits, check_words, packed};
use super::lists::drop_counter;
use crate::code::MAX_LENGTH;
use crate::code::Profile;
use crate::error::Result;
use crate::gf2::{self, Bits};
use crate::read::Layout;
use crate::read::table::{Grouping, Table};
use crate::read::text::whole;

/// The mask in each row of the table, or the one that it holds as a whole. `n` is the length, if it
/// is known.
pub fn read(mut table: Table, layout: Option<Layout>, n: Option<u32>) -> Result<Vec<Profile>> {
    let n = n.map(|n| n as usize).filter(|&n| n <= MAX_LENGTH);
    drop_headers(&mut table)?;
    let chosen = masks(&table, layout, n)?;
    if let [mask] = &chosen[..]
        && layout.is_none()
    {
        check_bit_order(&table, mask, n)?;
    }
    let profile =
        if table.source.field == "info_mask" { Profile::InfoMask } else { Profile::FrozenMask };
    Ok(chosen.into_iter().map(profile).collect())
}

fn drop_headers(table: &mut Table) -> Result<()> {
    drop_counter(table);
    table.drop_numbering();
    // pandas heads a column with `0`.
    let rows = &table.rows;
    let has_name = !table.is_enclosed
        && rows.len() > 3
        && (rows.len() - 1).is_power_of_two()
        && rows[0].text == "0 "
        && rows.iter().all(|row| whole(row.text.trim()).is_some());
    table.rows.drain(..usize::from(has_name));
    if table.was_shuffled && table.width() == Some(1) {
        return Err(table
            .source
            .error(None, "its index does not count up; sort the rows by position"));
    }
    Ok(())
}

fn masks(table: &Table, layout: Option<Layout>, n: Option<usize>) -> Result<Vec<Vec<u8>>> {
    let mut each: Vec<Vec<u8>> =
        table.rows.iter().map(|row| bits(table, row, layout)).collect::<Result<_>>()?;
    if let (Some(n), [mask], [row]) = (n, &mut each[..], &table.rows[..])
        && row.width() == 1
        && packed(&row.text).is_some()
        && n > mask.len()
    {
        // Printing a number drops its leading zeros.
        let at = if layout == Some(Layout::LowBitFirst) { mask.len() } else { 0 };
        mask.splice(at..at, std::iter::repeat_n(0, n - mask.len()));
    }
    let total = each.iter().map(Vec::len).sum::<usize>();
    let width = each.first().map_or(0, Vec::len);
    let are_masks =
        width > 1 && width.is_power_of_two() && each.iter().all(|mask| mask.len() == width);
    let is_population = n.map_or(table.grouping != Grouping::Wrapped, |n| n == width);
    if are_masks && is_population {
        return Ok(each);
    }
    if n.map_or(!total.is_power_of_two(), |n| n != total) {
        check_words(table)?;
        let wanted = n.map_or("a power of two".to_owned(), |n| format!("n = {n}"));
        let cause = format!("the mask has {total} entries, and its length must be {wanted}");
        return Err(table.source.error(None, cause));
    }
    Ok(vec![each.concat()])
}

/// Refuses packed words that keep to the partial order better with their lowest bit first.
fn check_bit_order(table: &Table, mask: &[u8], n: Option<usize>) -> Result<()> {
    if table.tokens().filter(|(_, token)| packed(token).is_some()).nth(1).is_none()
        || mask.len() > MAX_LENGTH
    {
        return Ok(());
    }
    let info = u8::from(table.source.field == "info_mask");
    let disorder = |mask: &[u8]| gf2::disorder(&Bits::from_fn(mask.len(), |x| mask[x] == info));
    let other = masks(table, Some(Layout::LowBitFirst), n)?.concat();
    if mask.len().is_power_of_two() && disorder(&other) < disorder(mask) {
        let cause = "the packed words look as if their lowest bit came first; say so with \
                     --file-format low-bit-first, or else high-bit-first";
        return Err(table.source.error(None, cause));
    }
    Ok(())
}
