//! Random sets, masks and matrices, saved in every format.

use super::code_flags::CodeFlags;
use super::reading_tests::read;
use crate::formats::write::npy_header;
use crate::testing::{Random, seeded};
use rand::Rng;
use std::io::{Cursor, Write};

type Rows = Vec<Vec<u32>>;

fn join(row: &[u32], separator: &str) -> String {
    row.iter().map(u32::to_string).collect::<Vec<_>>().join(separator)
}

fn lines(rows: &Rows, line: impl Fn(usize, &[u32]) -> String) -> String {
    rows.iter().enumerate().map(|(index, row)| line(index, row)).collect()
}

fn nested(rows: &Rows, [open, close]: [&str; 2], separator: &str) -> String {
    let rows: Vec<String> =
        rows.iter().map(|row| format!("{open}{}{close}", join(row, separator))).collect();
    format!("{open}{}{close}", rows.join(&format!("{separator}\n")))
}

fn transposed(rows: &Rows) -> Rows {
    (0..rows[0].len()).map(|column| rows.iter().map(|row| row[column]).collect()).collect()
}

/// The ones of each row, from 1.
fn members(rows: &Rows) -> Rows {
    rows.iter()
        .map(|row| (1..).zip(row).filter(|entry| *entry.1 == 1).map(|entry| entry.0).collect())
        .collect()
}

/// The texts that hold any array.
fn array_texts(rows: &Rows) -> Vec<String> {
    let height = rows.len();
    let width = rows[0].len();
    let flat = join(&rows.concat(), ", ");
    let spaced = lines(rows, |_, row| format!(" {}\n", join(row, " ")));
    let by_columns = join(&transposed(rows).concat(), "\n");
    let matlab = |rows: &Rows| lines(rows, |_, row| format!("{};\n", join(row, " ")));
    vec![
        spaced.clone(),
        lines(rows, |_, row| format!("{}\r\n", join(row, ","))),
        format!("A = [{}];", matlab(rows)),
        format!("A = [{}]';", matlab(&transposed(rows))),
        format!("A =\n\n  {height}×{width} int32 matrix\n\n{spaced}"),
        format!("array({}, dtype=int64)", nested(rows, ["[", "]"], ", ")),
        nested(rows, ["[", "]"], " "),
        format!(
            "tf.Tensor(\n{}, shape=({height}, {width}), dtype=int32)",
            nested(rows, ["[", "]"], " ")
        ),
        format!("static const int A[{height}][{width}] = {};", nested(rows, ["{", "}"], ", ")),
        format!("/* all */ uint8_t A[{height}][{width}] = {{ {flat} }};"),
        format!(
            "# Created by Octave\n# name: A\n# type: matrix\n# rows: {height}\n# columns: {width}\n{spaced}"
        ),
        format!("# name: A\n# type: int32 matrix\n# ndims: 2\n {height} {width}\n{by_columns}\n"),
        format!("%%MatrixMarket matrix array integer general\n{height} {width}\n{by_columns}\n"),
    ]
}

fn list_texts(list: &[u32]) -> Vec<String> {
    let column: Rows = list.iter().map(|&entry| vec![entry]).collect();
    let wrapped: Rows = list.chunks(3).map(<[u32]>::to_vec).collect();
    let indexed =
        |separator: &str| lines(&column, |index, row| format!("{index}{separator}{}\n", row[0]));
    let mut texts = vec![
        format!("entry\n{}\n", join(list, "\n")),
        format!("entry,note\n{}", lines(&column, |_, row| format!("{},checked\n", row[0]))),
        format!(",0\n{}", indexed(",")),
        format!(",entry\n{}", indexed(",")),
        format!("{}dtype: int64\n", indexed("    ")),
        format!(
            "int a[{}] = {{\n{}}};",
            list.len(),
            lines(&wrapped, |_, row| join(row, ", ") + ",\n")
        ),
        format!(
            "[{}]",
            list.iter().map(|entry| format!("np.int64({entry}), ")).collect::<String>()
        ),
        format!("a <- c({})", join(list, ", ")),
    ];
    texts.extend(array_texts(&vec![list.to_vec()]));
    texts
}

fn matrix_texts(rows: &Rows) -> Vec<String> {
    let height = rows.len();
    let width = rows[0].len();
    let by_row = members(rows);
    let by_column = members(&transposed(rows));
    let ones = by_row.concat().len();
    let lists = |lists: &Rows| lines(lists, |_, list| join(list, " ") + "\n");
    let degrees = |lists: &Rows| lists.iter().map(|list| list.len() as u32).collect::<Vec<_>>();
    let most = |lists: &Rows| degrees(lists).into_iter().max().unwrap();
    let head = format!("{width} {height}\n{} {}\n", most(&by_column), most(&by_row));
    let entries = |value: &str| {
        lines(&by_row, |row, list| {
            list.iter().map(|x| format!("{} {x}{value}\n", row + 1)).collect()
        })
    };
    let names: Vec<u32> = (0..width as u32).collect();
    let indexed = |separator: &str| {
        lines(rows, |index, row| format!("{index}{separator}{}\n", join(row, separator)))
    };
    let halves = |row: &[u32]| {
        format!("[{}\n {}]\n", join(&row[..width / 2], " "), join(&row[width / 2..], " "))
    };
    let mut texts = vec![
        format!("{height} {width}\n{}", lines(rows, |_, row| join(row, "") + "\n")),
        lines(rows, |_, row| halves(row)),
        lines(rows, |_, row| format!(" {}\n", join(row, " ").replace('0', "."))),
        format!("G := Matrix(GF(2), {});", nested(rows, ["[", "]"], ",")),
        format!("matrix(GF(2), {height}, {width}, [{}])", join(&rows.concat(), ",")),
        format!("{}*Z(2)^0;", nested(rows, ["[", "]"], ",")),
        format!(
            "[{width}, {height}] Linear Code over GF(2)\nGenerator matrix:\n{}",
            lines(rows, |_, row| format!("[{}]\n", join(row, " ")))
        ),
        format!(",{}\n{}", join(&names, ","), indexed(",")),
        format!("   {}\n{}\n[{height} rows x {width} columns]", join(&names, "  "), indexed("  ")),
        format!(",c{}\n{}", join(&names, ",c"), indexed(",")),
        format!(r#"{{"G": {}}}"#, nested(rows, ["[", "]"], ",")),
        head.clone() + &lists(&by_column),
        head + &lists(&vec![degrees(&by_column), degrees(&by_row)])
            + &lists(&by_column)
            + &lists(&by_row),
        format!(
            "%%MatrixMarket matrix coordinate pattern general\n{height} {width} {ones}\n{}",
            entries("")
        ),
        format!(
            "# name: G\n# type: sparse matrix\n# nnz: {ones}\n# rows: {height}\n# columns: {width}\n{}",
            entries(" 1")
        ),
        format!(
            "{width} {height} 1\n\n{}",
            lines(rows, |_, row| join(row, " ")
                .replace('0', "-")
                .replace('1', "0")
                .replace('-', "-1")
                + "\n")
        ),
    ];
    texts.extend(array_texts(rows));
    texts
}

pub fn zipped(members: &[(&str, Vec<u8>)]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in members {
        archive.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

fn npy(rows: &Rows) -> Vec<u8> {
    let values = rows.concat().into_iter().map(|value| value as u8);
    npy_header(rows.len() as u64, rows[0].len()).into_iter().chain(values).collect()
}

fn mat(rows: &Rows) -> Vec<u8> {
    let element = |kind: u32, mut data: Vec<u8>| {
        let tag = [kind, data.len() as u32].map(u32::to_le_bytes).concat();
        data.resize(data.len().next_multiple_of(8), 0);
        [tag, data].concat()
    };
    let words = |words: [u32; 2]| words.map(u32::to_le_bytes).concat();
    let values =
        transposed(rows).concat().into_iter().flat_map(|value| f64::from(value).to_le_bytes());
    let parts = [
        element(6, words([6, 0])),
        element(5, words([rows.len() as u32, rows[0].len() as u32])),
        element(1, b"A".to_vec()),
        element(9, values.collect()),
    ];
    [format!("{:124}\0\x01IM", "MATLAB 5.0 MAT-file").into_bytes(), element(14, parts.concat())]
        .concat()
}

fn mat_4(rows: &Rows) -> Vec<u8> {
    const BIG_ENDIAN_INT32: u32 = 1020;
    let header = [BIG_ENDIAN_INT32, rows.len() as u32, rows[0].len() as u32, 0, 2];
    let bytes = |words: &[u32]| words.iter().flat_map(|word| word.to_be_bytes()).collect();
    [bytes(&header), b"A\0".to_vec(), bytes(&transposed(rows).concat())].concat()
}

fn mat_7_3(rows: &Rows) -> Vec<u8> {
    let values: Vec<f64> = transposed(rows).concat().into_iter().map(f64::from).collect();
    let shape = [rows[0].len() as u64, rows.len() as u64];
    let mut builder = hdf5_pure::FileBuilder::new();
    builder.with_userblock(512);
    builder.create_dataset("A").with_f64_data(&values).with_shape(&shape);
    let mut file = builder.finish().unwrap();
    file[..10].copy_from_slice(b"MATLAB 7.3");
    file
}

/// A workbook of sheets, each a name and the XML of its rows, with `more` in its own XML.
pub fn workbook(sheets: &[(&str, String)], more: &str) -> Vec<u8> {
    const RELATIONS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let relation = |id: &str, kind: &str, target: &str| {
        format!(r#"<Relationship Id="{id}" Type="{RELATIONS}/{kind}" Target="{target}"/>"#)
    };
    let mut names = String::new();
    let mut relations = String::new();
    let mut members = Vec::new();
    for (name, rows) in sheets {
        names += &format!(r#"<sheet name="{name}" sheetId="1" r:id="{name}"/>"#);
        relations += &relation(name, "worksheet", &format!("worksheets/{name}.xml"));
        let sheet = format!("<worksheet><sheetData>{rows}</sheetData></worksheet>");
        members.push((format!("xl/worksheets/{name}.xml"), sheet));
    }
    let book =
        format!(r#"<workbook xmlns:r="{RELATIONS}"><sheets>{names}</sheets>{more}</workbook>"#);
    let listed = |relations| format!("<Relationships>{relations}</Relationships>");
    members.extend([
        ("_rels/.rels".into(), listed(relation("r1", "officeDocument", "xl/workbook.xml"))),
        ("xl/workbook.xml".into(), book),
        ("xl/_rels/workbook.xml.rels".into(), listed(relations)),
    ]);
    zipped(&members.iter().map(|(name, xml)| (&name[..], xml.clone().into())).collect::<Vec<_>>())
}

fn xlsx(rows: &Rows) -> Vec<u8> {
    let cells =
        |_, row: &[u32]| format!("<row><c><v>{}</v></c></row>", join(row, "</v></c><c><v>"));
    workbook(&[("S", lines(rows, cells))], "")
}

pub fn gzipped(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

struct Case {
    flag: &'static str,
    n: Option<u32>,
    rows: Rows,
    texts: Vec<String>,
}

impl Case {
    /// The fingerprint of the code, and its warnings.
    fn read(&self, file: &[u8]) -> Result<([u8; 32], Vec<String>), String> {
        let (code, warnings) =
            read(self.flag, file, CodeFlags { n: self.n, ..CodeFlags::default() })?;
        Ok((code.fingerprint(), warnings))
    }
}

fn cases(random: &mut Random) -> Vec<Case> {
    let mut mask: Vec<u32> = (0..32).map(|_| random.random_range(0..2)).collect();
    // Both values occur, and the set does not start like a row of column numbers.
    mask[..2].fill(0);
    mask[28..].fill(1);
    let set: Vec<u32> = members(&vec![mask.clone()])[0].iter().map(|member| member - 1).collect();
    let height = random.random_range(2..6);
    let width = random.random_range(7..14);
    let mut matrix: Rows =
        (0..height).map(|_| (0..width).map(|_| random.random_range(0..2)).collect()).collect();
    // No row and no column is empty, as the short alist could not show that.
    (0..width).for_each(|column| matrix[column % height][column] = 1);
    let mut set_texts = list_texts(&set);
    set_texts.push(format!(r#"{{"N": 32, "K": {}, "information_set": {set:?}}}"#, set.len()));
    let mut mask_texts = list_texts(&mask);
    let byte = |bits: &[u32]| bits.iter().fold(0, |byte, bit| 2 * byte + bit);
    mask_texts.push(format!(
        "0x{}",
        mask.chunks(8).map(|bits| format!("{:02X} ", byte(bits))).collect::<String>()
    ));
    mask_texts.push(format!("0b{}", join(&mask, "")));
    vec![
        Case { flag: "info", n: Some(32), texts: set_texts, rows: vec![set] },
        Case { flag: "info_mask", n: None, texts: mask_texts, rows: vec![mask] },
        Case { flag: "generator", n: None, texts: matrix_texts(&matrix), rows: matrix },
    ]
}

#[test]
fn every_format_reads_back_the_same_code() {
    for case in (0..25).flat_map(|seed| cases(&mut seeded(seed))) {
        let array = npy(&case.rows);
        let (expected, _) = case.read(&array).unwrap();
        let binary = [
            zipped(&[("A.npy", array.clone())]),
            gzipped(&array),
            mat(&case.rows),
            mat_4(&case.rows),
            mat_7_3(&case.rows),
            xlsx(&case.rows),
        ];
        for file in case.texts.iter().map(|text| text.as_bytes().to_vec()).chain(binary) {
            let text = String::from_utf8_lossy(&file);
            let (code, _) = case.read(&file).unwrap_or_else(|error| panic!("{error}:\n{text}"));
            assert!(code == expected, "another code from:\n{text}");
        }
    }
}

/// Where the numbers of a text are. A digit within a name is none.
fn numbers(text: &str) -> Vec<std::ops::Range<usize>> {
    let bytes = text.as_bytes();
    let starts = |&at: &usize| {
        bytes[at].is_ascii_digit() && !(at > 0 && bytes[at - 1].is_ascii_alphanumeric())
    };
    let number = |start: usize| {
        start..start + bytes[start..].iter().take_while(|byte| byte.is_ascii_alphanumeric()).count()
    };
    (0..bytes.len()).filter(starts).map(number).collect()
}

#[test]
fn a_number_more_or_less_never_gives_the_same_code_in_silence() {
    let mut random = seeded(0);
    let mut silent = Vec::new();
    for case in (0..6).flat_map(|_| cases(&mut random)).collect::<Vec<_>>() {
        for text in &case.texts {
            let before = case.read(text.as_bytes()).unwrap();
            // The `0` with which pandas heads one column is only its name.
            let numbers = numbers(text).split_off(text.starts_with(",0\n").into());
            // The first and the last are the sizes and the like.
            let last = numbers.len() - 1;
            for index in
                (0..=last).filter(|index| *index < 5 || index + 3 > last || random.random_bool(0.1))
            {
                let place = &numbers[index];
                let removed = format!("{}{}", &text[..place.start], &text[place.end..]);
                let added =
                    format!("{} {}{}", &text[..place.end], 1 + index % 7, &text[place.end..]);
                // C needs no size, so a file without that is as right.
                for changed in
                    [removed, added].into_iter().filter(|changed| !changed.contains("[]"))
                {
                    if case.read(changed.as_bytes()).ok().as_ref() == Some(&before) {
                        silent.push(changed);
                    }
                }
            }
        }
    }
    assert!(silent.is_empty(), "{silent:#?}");
}
