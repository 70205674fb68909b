//! A described code in the forms that other tools, and `dmin` itself, read.

use super::words::{Format, Renderer, npy_header};
use crate::gf2;
use crate::proto;
use serde_json::json;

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

fn join(numbers: impl IntoIterator<Item = impl ToString>) -> String {
    numbers.into_iter().map(|number| number.to_string()).collect::<Vec<_>>().join(" ") + "\n"
}

/// Ascending positions as `--info` takes them: `3,5-7`.
pub fn ranges(positions: &[u32]) -> String {
    let run = |run: &[u32]| {
        if let [first, .., last] = run { format!("{first}-{last}") } else { run[0].to_string() }
    };
    positions.chunk_by(|a, b| a + 1 == *b).map(run).collect::<Vec<_>>().join(",")
}

/// `described` must have been asked for the part that `what` needs.
pub fn export(described: proto::DescribeResponse, what: Export, format: MatrixFormat) -> Vec<u8> {
    let code = described.code.unwrap_or_default();
    let length = code.mother_length as usize;
    let chosen =
        gf2::Bits::from_ones(length, described.chosen.iter().map(|&position| position as usize));
    let constraints = described.constraints.unwrap_or_default().constraints;
    let text = match what {
        Export::Info => join(chosen.ones()),
        Export::Frozen => join(chosen.complement().ones()),
        Export::InfoMask => join((0..length).map(|position| u8::from(chosen.get(position)))),
        Export::Constraints => {
            let info: Vec<u64> = gf2::unpack(&code.information_set).collect();
            let dynamic = constraints.iter().filter(|constraint| !constraint.sources.is_empty());
            let expressions: serde_json::Map<_, _> = dynamic
                .map(|constraint| (constraint.position.to_string(), json!(constraint.sources)))
                .collect();
            format!(
                "{}\n",
                json!({"n": length, "profile": gf2::ones(&info).collect::<Vec<_>>(), "dynamic_expressions": expressions})
            )
        }
        Export::Mpec => {
            let levels = length.ilog2() as usize;
            let line = |constraint: &proto::Constraint| {
                join(
                    [
                        &[constraint.sources.len() as u32 + 1],
                        &constraint.sources[..],
                        &[constraint.position],
                    ]
                    .concat(),
                )
            };
            join([length, code.k as usize, 0, levels, 0, 0])
                + &join(vec!["A"; levels])
                + &constraints.iter().map(line).collect::<String>()
        }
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
            let mut text = join(halves.iter().map(Vec::len)) + &join(halves.iter().map(widest));
            halves.iter().for_each(|half| text += &join(half.iter().map(Vec::len)));
            for half in &halves {
                let width = widest(half);
                half.iter().for_each(|members| {
                    text += &join(
                        (0..width).map(|index| members.get(index).map_or(0, |member| member + 1)),
                    )
                });
            }
            text.into_bytes()
        }
    }
}
