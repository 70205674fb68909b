//! What a file states is honoured or refused, what it does not show is not guessed, and reading it
//! takes the stated memory.

use super::code_flags::CodeFlags;
use super::reading_tests::{info, length, read, refusal, warning};
use super::saving_tests::{gzipped, workbook, zipped};
use crate::formats::write::npy_header;
use crate::testing::allocations::measure;

const SET: [usize; 4] = [3, 5, 6, 7];

fn named(name: &str) -> CodeFlags {
    CodeFlags { variable: Some(name.into()), ..length(8) }
}

fn generator(flag: &str, text: &str, flags: CodeFlags) -> (usize, Vec<u64>) {
    let (code, _) = read(flag, text.as_bytes(), flags).expect(text);
    (code.length(), code.encoder().words().to_vec())
}

#[test]
fn a_stated_field_or_role_is_not_passed_over() {
    for (flag, text, cause) in [
        (
            "parity_check",
            "%%MatrixMarket matrix array integer general\n% Field: GF(3)\n1 2\n1\n1",
            "line 2: \"% Field: GF(3)\"",
        ),
        ("generator", "# a code over GF(4)\n1 1 0\n0 1 1", "another field"),
        (
            "generator",
            "2 x 3 dense matrix over Finite Field of size 3\n[1 1 0]\n[0 1 1]",
            "another field",
        ),
        ("generator", "C := CheckMatCode([[1,1,0],[0,1,1]]*Z(2), GF(2));", "--parity-check"),
        ("parity_check", "C := GeneratorMatCode([[1,1,0],[0,1,1]]*Z(2), GF(2));", "--generator"),
        ("parity_check", "LinearCode(matrix(GF(2), [[1,1,0],[0,1,1]]))", "--generator"),
        ("parity_check", "Generator matrix:\n[1 1 0]\n[0 1 1]", "--generator"),
    ] {
        let refused = refusal(flag, text, CodeFlags::default());
        assert!(refused.contains(cause), "{text:?}: {refused}");
    }
    for (flag, text, cause) in [
        ("generator", "% the parity-check matrix\n1 1 0 0\n0 1 1 0", "--parity-check"),
        ("generator", "H = [1 1 0 0; 0 1 1 0];", "--parity-check"),
        ("info", "frozen\n1\n3\n", "the name \"frozen\""),
    ] {
        assert!(warning(flag, text, length(4)).contains(cause), "{text}");
    }
    let later = "M := [[1,1,0,0],[0,1,1,0]];;\nC := CheckMatCode(M, GF(2));;";
    assert!(refusal("generator", later, named("M")).contains("line 2: \"CheckMatCode\""));
    let bch = "# binary BCH code with roots over GF(2^2)\n1 1 1";
    assert_eq!(warning("generator", bch, CodeFlags::default()), "");
}

#[test]
fn a_type_or_the_length_gives_the_width_of_a_word() {
    let set: Vec<usize> = [7, 11, 13, 14, 15].into();
    for (text, flags) in [
        ("const uint8_t mask[2] = { 0x1, 0x17 };", CodeFlags::default()),
        ("unsigned char mask[] = { 1, 0x17 };", CodeFlags::default()),
        ("np.array([0x1, 0x17], dtype=np.uint8)", CodeFlags::default()),
        ("uint16_t mask[1] = { 0x117 };", CodeFlags::default()),
        ("{ 0x1, 0x17 }", length(16)),
        ("uint32_t bytes[2] = { 0x01, 0x17 };", length(16)),
    ] {
        assert_eq!(info("info_mask", text.as_bytes(), flags), set, "{text}");
    }
    assert!(
        refusal("info_mask", "{ 0x1, 0x177 }", CodeFlags::default()).contains("differ in length")
    );
    assert!(
        refusal("info_mask", "uint8_t m[] = { 0x1, 0x117 };", length(16)).contains("of 8 bits")
    );
}

#[test]
fn line_breaks_in_a_list_of_packed_words_are_not_rows() {
    let rows = (4, vec![0b1001, 0b1010, 0b1100, 0b1000]);
    for text in [
        "const uint8_t rows[4] = {\n 0b1001, 0b0101,\n 0b0011, 0b0001,\n};",
        "rows = [0b1001, 0b101, 0b11, 0b1]",
        "int rows[] = {0x09, 0x05, 0x03, 0x01};",
    ] {
        assert!(refusal("generator", text, CodeFlags::default()).contains("-n"), "{text}");
        assert_eq!(generator("generator", text, length(4)), rows, "{text}");
    }
    assert_eq!(generator("generator", "{0x9,\n0x5,\n0x3,\n0x1}", CodeFlags::default()), rows);
    assert!(refusal("generator", "0x1539", length(63)).contains("polynomial"));
    assert!(warning("generator", "{1,0,0,1,\n0,1,0,1}", CodeFlags::default()).contains("-n"));
}

#[test]
fn saved_matrices_in_rarer_forms() {
    let rows = (3, vec![0b011, 0b101, 0b010]);
    let mut level_4 = [2_u32, 6, 3, 0, 2].map(u32::to_le_bytes).concat();
    level_4.extend(b"G\0");
    let entries = [1, 2, 1, 3, 2, 3, 1, 1, 2, 2, 3, 3, 1, 1, 1, 1, 1, 0];
    level_4.extend(entries.into_iter().flat_map(|entry| f64::from(entry).to_le_bytes()));
    let (code, _) = read("generator", &level_4, CodeFlags::default()).unwrap();
    assert_eq!((code.length(), code.encoder().words().to_vec()), rows);
    for text in [
        "%%MatrixMarket matrix array integer symmetric\n3 3\n1\n1\n0\n0\n1\n0\n",
        "%%MatrixMarket matrix coordinate pattern symmetric\n3 3 3\n1 1\n2 1\n3 2\n",
        "G =\n\n Columns 1 and 2:\n\n 1 1\n 1 0\n 0 1\n\n Column 3:\n\n 0\n 1\n 0\n",
    ] {
        assert_eq!(generator("generator", text, CodeFlags::default()), rows, "{text}");
    }
    let index = "# name: A\n# type: lazy_index\n# name: index_value\n# type: matrix\n# rows: 1\n\
                 # columns: 4\n 3 5 6 7\n\n\n# name: B\n# type: matrix\n# rows: 1\n# columns: 2\n 1 2\n";
    assert_eq!(info("info", index.as_bytes(), named("A")), SET);
}

#[test]
fn a_quasi_cyclic_matrix_is_punctured_as_its_last_line_says() {
    let base = "3 1 2\n\n0 1 0\n";
    let flags = CodeFlags { puncture: Some("2,3".into()), ..CodeFlags::default() };
    let punctured = generator("parity_check", base, flags);
    let stated = format!("{base}\n1 0 1\n");
    for one_based in [false, true] {
        let flags = CodeFlags { one_based, ..CodeFlags::default() };
        assert_eq!(generator("parity_check", &stated, flags), punctured);
    }
    let other = CodeFlags { puncture: Some("0".into()), ..CodeFlags::default() };
    assert!(refusal("parity_check", &stated, other).contains("differs"));
}

#[test]
fn a_list_of_variables_starts_with_those_that_fit() {
    let rates: String = (0..12).map(|index| format!("fer{index} = [0.1 0.01];\n")).collect();
    let text = rates + "mask = [0 0 0 1 0 1 1 1];\nchosen = [3 5 6 7];";
    assert!(refusal("info", &text, length(8)).contains("one of \"chosen\", \"fer0\""));
    assert!(refusal("info_mask", &text, length(8)).contains("one of \"mask\", \"fer0\""));
    assert!(refusal("info", &text, length(8)).contains("or 6 more"));
}

/// The XML of a sheet whose rows are lines, and whose cells commas part. `=` starts a formula.
fn sheet(text: &str) -> String {
    let cell = |text: &str| match text.strip_prefix('=') {
        Some(value) => format!("<c><f>A1</f><v>{value}</v></c>"),
        None if text.is_empty() => "<c/>".to_owned(),
        None if text.parse::<f64>().is_ok() => format!("<c><v>{text}</v></c>"),
        None => format!(r#"<c t="inlineStr"><is><t>{text}</t></is></c>"#),
    };
    let row = |line: &str| format!("<row>{}</row>", line.split(',').map(cell).collect::<String>());
    text.lines().map(row).collect()
}

#[test]
fn what_a_spreadsheet_does_not_show_is_not_guessed() {
    let one = |text| workbook(&[("S", sheet(text))], "");
    let hidden = sheet("3\n4\n5\n6\n7").replacen("<row>", r#"<row hidden="1">"#, 2);
    let stale = r#"<calcPr calcId="1" fullCalcOnLoad="1"/>"#;
    for (flag, file, cause) in [
        ("generator", one("1,0,=\n0,1,="), "formula"),
        ("generator", workbook(&[("S", sheet("1,0,=0\n0,1,=0"))], stale), "formula"),
        ("info", workbook(&[("S", hidden)], ""), "hidden"),
        ("info", one("name,position\nu,3\nu,5\nu,6\nu,7\nCount,4"), "line 6"),
        ("info", one("name,position\nu,3\nu,5\nu,6\nu,7\nAnzahl,4"), "line 6"),
        ("info", one("3\n5\n6\n7\n\n4"), "line 6"),
        ("info", one("3\n5\n6\n7\n=4"), "line 5"),
        ("info", one("name,info\nu3,3\nu5,5\nu6,6\nu7,7\nbits,4"), "line 6"),
        ("info", b"info\n3\n5\n6\n7\n\n4\n".to_vec(), "line 7"),
        ("info_mask", one(",,,1,,1,1,1"), "empty cells"),
        ("info_mask", b",,,1,,1,1,1\n".to_vec(), "empty cells"),
        ("info_mask", b"\n\n\n1\n\n1\n1\n1\n".to_vec(), "empty cells"),
        ("info", b"position,note\n3,\n5,\n6,\n7,\n4,total\n".to_vec(), "line 6"),
    ] {
        let flags = if flag == "info" { length(8) } else { CodeFlags::default() };
        let refused = read(flag, &file, flags).map(drop).expect_err(cause);
        assert!(refused.contains(cause), "{cause}: {refused}");
    }
    assert!(refusal("info", "a,b\n3,\n,5\n", named("a")).contains("empty cells"));
    assert!(refusal("info", "a,b,c\n3,,0\n5,,1\n", named("b")).contains("not the name of one"));

    let percent = "position,error %,rank\n3,1,0\n5,1,1\n6,1,2\n7,1,3";
    for file in [one(percent), percent.into(), one("#,position\n1,=3\n2,=5\n3,=6\n4,=7")] {
        assert_eq!(info("info", &file, named("position")), SET);
    }
    for (name, notes) in [
        ("Other", "Made in 2024 for N = 8\nby GA at 2 dB"),
        ("Settings", "key,value\nN,8\nK,4"),
        ("Notes", "1. Made by GA\n2. Checked"),
    ] {
        let file = workbook(&[(name, sheet(notes)), ("Set", sheet("3\n5\n6\n7"))], "");
        assert_eq!(info("info", &file, length(8)), SET);
    }
}

/// The bound of docs/codes.md, in bytes for each byte of the unpacked file and for each row.
const BYTES_PER_BYTE: u64 = 16;
const BYTES_PER_ROW: u64 = 256;

#[test]
fn reading_takes_the_stated_memory() {
    const SIZE: usize = 1 << 19;
    let filled = |start: &str, part: &str, end: &str| {
        format!("{start}{}{end}", part.repeat(SIZE / part.len())).into_bytes()
    };
    let bytes = [npy_header(1, SIZE), vec![1; SIZE]].concat();
    // Each has its number of rows and brackets.
    let files = [
        (filled("", "1 ", ""), 1),
        (filled("0x", "f", ""), 1),
        (filled("c(", "1,", "1)"), 1),
        (filled("{\"profile\": [", "1,", "1]}"), 1),
        (filled("{\"dynamic_expressions\": [", "[1,[]],", "[1,[]]]}"), SIZE / 3),
        (filled("%%MatrixMarket matrix array real general\n1 262144\n", "1\n", ""), 1),
        (filled("1 x", " y", ""), SIZE / 2),
        (filled("[", "[],", "]"), SIZE / 3),
        (filled("", "1\n", ""), SIZE / 2),
        (filled("[", "1,", "1]'"), SIZE / 2),
        (filled("", "a=[1];", ""), 1 << 21),
        (zipped(&[("A.npy", bytes.clone())]), 1),
        (gzipped(&bytes), 1),
        ([b"a,b\n1,x".to_vec(), vec![0x80; SIZE]].concat(), 2),
    ];
    for (file, rows) in files {
        for flag in ["info", "info_mask", "generator", "constraints"] {
            let (_, allocated) = measure(|| read(flag, &file, length(8)).is_ok());
            let bound = BYTES_PER_BYTE * SIZE as u64 + BYTES_PER_ROW * rows as u64;
            let start = String::from_utf8_lossy(&file[..24]);
            assert!(allocated.peak < bound, "{flag} of {start:?} takes {}", allocated.peak);
        }
    }
}

#[test]
fn a_file_of_endless_brackets_or_constraints_is_refused_early() {
    let brackets = gzipped("[],".repeat(3 << 20).as_bytes());
    assert!(
        read("info", &brackets, length(8)).map(drop).unwrap_err().contains("rows and brackets")
    );
    assert!(refusal("constraints", &"1 ".repeat(1 << 16), length(8)).contains("at most 16384"));
    assert!(refusal("info", &"0-1048575 ".repeat(9), length(8)).contains("longer than any code"));
}
