//! MatrixMarket: a banner, the sizes, then the entries by their coordinates or column by column.

use super::tokens::whole;
use crate::error::Result;
use crate::read::array::{Array, Order, Sparse};
use crate::read::source::Source;
use crate::read::variable::Content;

const BANNER: &str = "%%matrixmarket";

/// A line of numbers, and where it is.
type Line = (usize, Vec<u32>);

pub fn has_banner(text: &str) -> bool {
    text.trim_start().get(..BANNER.len()).is_some_and(|start| start.eq_ignore_ascii_case(BANNER))
}

pub fn read<'a>(source: &Source, text: &str) -> Result<Content<'a>> {
    let banner = text.trim_start().lines().next().unwrap_or_default().to_ascii_lowercase();
    let is_data =
        |(_, line): &(usize, &str)| !line.trim().is_empty() && !line.trim_start().starts_with('%');
    let mut lines = (1..).zip(text.lines()).filter(is_data).map(|(number, line)| {
        let entry =
            |token| whole(token).ok_or_else(|| source.error(Some(number), source.not_whole(token)));
        Ok((number, line.split_whitespace().map(entry).collect::<Result<_>>()?))
    });
    let sizes: Line = lines.next().ok_or_else(|| source.error(None, "has no line of sizes"))??;
    let words: Vec<&str> = banner.split_whitespace().skip(1).collect();
    match words[..] {
        [
            "matrix",
            "coordinate",
            kind @ ("pattern" | "integer" | "unsigned-integer" | "real"),
            symmetry @ ("general" | "symmetric"),
        ] => {
            let form =
                Form { has_values: kind != "pattern", is_symmetric: symmetry == "symmetric" };
            coordinates(source, sizes, lines, form).map(Content::Sparse)
        }
        ["matrix", "array", "integer" | "unsigned-integer" | "real", "general"] => {
            let mut values = Vec::new();
            for line in lines {
                values.extend(line?.1);
            }
            let [rows, columns] = sizes.1[..] else {
                return Err(source.error(Some(sizes.0), "this should be the rows and the columns"));
            };
            let array = Array::new(&[rows as usize, columns as usize], Order::ByColumns, values);
            array.map(Content::Array).map_err(|cause| source.error(Some(sizes.0), cause))
        }
        _ => Err(source.error(
            None,
            format_args!(
                "is MatrixMarket of the kind {:?}; write it as a general matrix of integers",
                words.join(" ")
            ),
        )),
    }
}

struct Form {
    has_values: bool,
    /// Only the lower triangle is there.
    is_symmetric: bool,
}

fn coordinates(
    source: &Source,
    (first, sizes): Line,
    lines: impl Iterator<Item = Result<Line>>,
    form: Form,
) -> Result<Sparse> {
    let [rows, columns, stated] = sizes[..] else {
        return Err(source
            .error(Some(first), "this should be the rows, the columns and the number of entries"));
    };
    let mut sparse = Sparse::new(rows as usize, columns as usize)
        .map_err(|cause| source.error(Some(first), cause))?;
    let mut entries = 0_u64;
    for line in lines {
        let (number, numbers) = line?;
        let error = |cause| source.error(Some(number), cause);
        let (row, column, value) = match (&numbers[..], form.has_values) {
            (&[row, column, value], true) => (row, column, value),
            (&[row, column], false) => (row, column, 1),
            _ => {
                return Err(error(
                    "this is not an entry of the kind that the banner names".to_owned(),
                ));
            }
        };
        sparse.push([row, column], 1, value).map_err(error)?;
        if form.is_symmetric && row != column {
            sparse.push([column, row], 1, value).map_err(error)?;
        }
        entries += 1;
    }
    if entries != u64::from(stated) {
        return Err(source.error(
            Some(first),
            format_args!("this calls for {stated} entries, and {entries} follow"),
        ));
    }
    Ok(sparse)
}
