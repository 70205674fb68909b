//! A described code in the forms that other tools, and `dmin` itself, read.

use super::subcode::{Subcode, line};
use super::words::{Format, Renderer, npy_header};
use crate::gf2;
use crate::proto;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Export {
    Info,
    Frozen,
    InfoMask,
    Constraints,
    Mpec,
    Generator,
    ParityCheck,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MatrixFormat {
    /// Rows of 0 and 1 with spaces
    Text,
    /// Rows of 0 and 1 without spaces
    Bits,
    Npy,
    Alist,
}

/// Ascending positions as `--info` takes them: `3,5-7`.
pub fn ranges(positions: &[u32]) -> String {
    let run = |run: &[u32]| {
        if let [first, .., last] = run { format!("{first}-{last}") } else { run[0].to_string() }
    };
    positions.chunk_by(|a, b| a + 1 == *b).map(run).collect::<Vec<_>>().join(",")
}

/// `described` must have been asked for the part that `what` needs. The constraints are written with
/// the `patterns`: the shortened positions, and the punctured ones.
pub fn export(
    described: proto::DescribeResponse,
    what: Export,
    format: MatrixFormat,
    patterns: [&[u32]; 2],
) -> Vec<u8> {
    let code = described.code.unwrap_or_default();
    let length = code.mother_length as usize;
    let chosen =
        gf2::Bits::from_ones(length, described.chosen.iter().map(|&position| position as usize));
    let constraints = described.constraints.unwrap_or_default().constraints;
    let info: Vec<u64> = gf2::unpack(&code.information_set).collect();
    let info: Vec<u32> = gf2::ones(&info).map(|position| position as u32).collect();
    let [shortened, punctured] = patterns;
    let subcode = Subcode {
        mother_length: code.mother_length,
        info: &info,
        constraints: &constraints,
        shortened,
        punctured,
    };
    let text = match what {
        Export::Info => line(chosen.ones()),
        Export::Frozen => line(chosen.complement().ones()),
        Export::InfoMask => line((0..length).map(|position| u8::from(chosen.get(position)))),
        Export::Constraints => subcode.json(),
        Export::Mpec => subcode.mpec(),
        Export::Generator => return matrix(&described.generator.unwrap_or_default(), format),
        Export::ParityCheck => return matrix(&described.parity_check.unwrap_or_default(), format),
    };
    text.into_bytes()
}

fn matrix(matrix: &proto::Matrix, format: MatrixFormat) -> Vec<u8> {
    let columns = (matrix.columns as usize).max(1);
    // A code with no checks gets one that is zero, so that the file still shows its length.
    let packed = if matrix.rows.is_empty() { &vec![0; columns.div_ceil(8)] } else { &matrix.rows };
    let rows = packed.chunks(columns.div_ceil(8));
    let render = |format| Renderer::new(format, columns).render(packed).to_vec();
    match format {
        MatrixFormat::Bits => render(Format::Bits),
        MatrixFormat::Npy => [npy_header(rows.len() as u64, columns), render(Format::Npy)].concat(),
        MatrixFormat::Text => {
            let spaced = |(index, bit): (usize, u8)| {
                [b'0' + bit, if (index + 1) % columns == 0 { b'\n' } else { b' ' }]
            };
            render(Format::Npy).into_iter().enumerate().flat_map(spaced).collect()
        }
        MatrixFormat::Alist => {
            let by_row: Vec<Vec<usize>> = rows
                .map(|row| gf2::ones(&gf2::unpack(row).collect::<Vec<_>>()).collect())
                .collect();
            let mut by_column = vec![Vec::new(); columns];
            for (row, members) in by_row.iter().enumerate() {
                members.iter().for_each(|&column| by_column[column].push(row));
            }
            let halves = [by_column, by_row];
            let widest = |half: &Vec<Vec<usize>>| half.iter().map(Vec::len).max().unwrap_or(0);
            let mut text = line(halves.iter().map(Vec::len)) + &line(halves.iter().map(widest));
            halves.iter().for_each(|half| text += &line(half.iter().map(Vec::len)));
            for half in &halves {
                let width = widest(half);
                half.iter().for_each(|members| {
                    text += &line(
                        (0..width).map(|index| members.get(index).map_or(0, |member| member + 1)),
                    )
                });
            }
            text.into_bytes()
        }
    }
}
