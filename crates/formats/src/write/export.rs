//! A described code in the forms that other tools, and `dmin` itself, read.

use super::subcode::{Subcode, line};
use super::words::{Format, Renderer, npy_header};
use crate::gf2;
use clap::ValueEnum;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Export {
    /// The positions of the message and the CRC
    Info,
    /// The other positions
    Frozen,
    /// 1 at the positions of `info`
    InfoMask,
    /// The mother code as JSON, with `profile` and `dynamic_expressions`
    Constraints,
    /// The mother code in Trifonov's format
    Mpec,
    /// A generator matrix, in transmitted order
    Generator,
    /// A parity-check matrix, in transmitted order
    ParityCheck,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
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

impl Subcode<'_> {
    /// `chosen` has the positions of the message and the CRC. None for a part that is a matrix.
    pub fn export(&self, what: Export, chosen: &[u32]) -> Option<String> {
        let length = self.mother_length as usize;
        let chosen = gf2::Bits::from_ones(length, chosen.iter().map(|&position| position as usize));
        Some(match what {
            Export::Info => line(chosen.ones()),
            Export::Frozen => line(chosen.complement().ones()),
            Export::InfoMask => line((0..length).map(|position| u8::from(chosen.get(position)))),
            Export::Constraints => self.json(),
            Export::Mpec => self.mpec(),
            Export::Generator | Export::ParityCheck => return None,
        })
    }
}

/// `packed` has `⌈columns / 8⌉` bytes for each row.
pub fn export_matrix(packed: &[u8], columns: usize, format: MatrixFormat) -> Vec<u8> {
    let columns = columns.max(1);
    // A code with no checks gets one that is zero, so that the file still shows its length.
    let packed = if packed.is_empty() { &vec![0; columns.div_ceil(8)] } else { packed };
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
