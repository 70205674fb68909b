use super::code_flags::CodeFlags;
use super::failure::with_flags;
use super::reading::read_with;
use super::saving_tests::{gzipped, zipped};
use crate::code::Code;
use crate::code_message::code_spec;
use crate::error::{Error, Result};
use crate::formats::read::{Layout, Reader, Rows};
use crate::formats::write::npy_header;
use crate::testing::{light_words, properties};
use proptest::prelude::*;

/// Reads a file as the value of one flag. Returns the code and all warnings, or the error.
pub fn read(flag: &str, bytes: &[u8], mut flags: CodeFlags) -> Result<(Code, Vec<String>), String> {
    flags.set(flag, "@-".into()).unwrap();
    let mut reader = Reader::new(flags.variable.as_deref(), flags.file_format);
    reader.stdin = Some(bytes.to_vec());
    let build = || {
        let mut reading = read_with(reader, &flags, Rows::One)?;
        let mut warnings = std::mem::take(&mut reading.warnings);
        let code = Code::new(&code_spec(reading.codes().next())?)?;
        warnings.extend(code.report.warnings.clone());
        Ok((code, warnings.iter().map(|warning| with_flags(&warning.to_string())).collect()))
    };
    build().map_err(|error: Error| with_flags(&error.to_string()))
}

pub fn length(n: u32) -> CodeFlags {
    CodeFlags { n: Some(n), ..CodeFlags::default() }
}

pub fn info(flag: &str, bytes: &[u8], flags: CodeFlags) -> Vec<usize> {
    let (code, _) = read(flag, bytes, flags)
        .unwrap_or_else(|error| panic!("{error}: {:?}", String::from_utf8_lossy(bytes)));
    code.precoder.info().to_vec()
}

pub fn refusal(flag: &str, text: &str, flags: CodeFlags) -> String {
    read(flag, text.as_bytes(), flags)
        .map(|(code, _)| code.precoder.info().to_vec())
        .expect_err(text)
}

pub fn warning(flag: &str, text: &str, flags: CodeFlags) -> String {
    read(flag, text.as_bytes(), flags).unwrap().1.concat()
}

/// Rows of numbers, saved in every way that a user might.
fn savings(rows: &[Vec<u32>]) -> Vec<Vec<u8>> {
    let numbers: [fn(u32) -> String; 3] =
        [|x| x.to_string(), |x| format!("{x}.0"), |x| format!("{:.4}e+01", f64::from(x) / 10.0)];
    let mut texts = Vec::new();
    for number in numbers {
        let lines = |separator: &str| {
            rows.iter()
                .map(|row| row.iter().map(|&x| number(x)).collect::<Vec<_>>().join(separator))
                .collect::<Vec<_>>()
        };
        for separator in [" ", ",", ";", "\t", ", ", " | "] {
            texts.push(lines(separator).join("\n"));
            texts.push(format!("Réglage du code\n\n{}\n\n", lines(separator).join("\n\n")));
            texts.push(format!(
                "# 16 positions\n{} % the last, 3\n",
                lines(separator).join(" // note 1\n")
            ));
            texts.push(format!("\"{}\"\n", lines(&format!("\"{separator}\"")).join("\"\n\"")));
        }
        texts.push(format!("A = [{}];\n", lines(" ").join("; ")));
        texts.push(format!("A = [ ...\n{}\n];\n", lines(", ").join(";\n")));
        texts.push(format!("np.array([[{}]], dtype=int)", lines(",\n ").join("],\n [")));
        texts.push(format!("int a[] = {{{{{}}}}};", lines(", ").join("}, {")));
    }
    texts.push(
        rows.iter()
            .map(|row| row.iter().map(|x| format!("{x},00")).collect::<Vec<_>>().join(";") + "\n")
            .collect(),
    );
    let mut files = Vec::new();
    for text in texts {
        let units = || text.encode_utf16();
        files.push([b"\xEF\xBB\xBF", text.replace('\n', "\r\n").as_bytes()].concat());
        files.push([0xFEFF].into_iter().chain(units()).flat_map(u16::to_le_bytes).collect());
        files.push(units().flat_map(u16::to_be_bytes).collect());
        files.push(text.replace('\n', "\r").chars().map(|c| c as u8).collect());
    }
    files.push(
        [
            npy_header(rows.len() as u64, rows[0].len()),
            rows.concat().iter().map(|&x| x as u8).collect(),
        ]
        .concat(),
    );
    files
}

#[test]
fn lists_masks_and_orders_read_the_same_however_they_are_saved() {
    let set = [7, 10, 11, 12, 13, 14, 15];
    let mask = (0..16).map(|position| u32::from(set.contains(&position))).collect();
    let order = vec![0, 1, 2, 4, 8, 3, 5, 9, 6, 10, 12, 7, 11, 13, 14, 15];
    let reversed = order.iter().rev().copied().collect();
    for (flag, values) in [
        ("info", set.to_vec()),
        ("info_mask", mask),
        ("reliability", order),
        ("reliability", reversed),
    ] {
        let column: Vec<Vec<u32>> = values.iter().map(|&value| vec![value]).collect();
        let numbered: Vec<Vec<u32>> =
            (0..).zip(&values).map(|(rank, &value)| vec![rank, value]).collect();
        for file in [savings(&[values]), savings(&column), savings(&numbered)].concat() {
            assert_eq!(
                info(flag, &file, CodeFlags { k: Some(7), ..length(16) }),
                set.map(|x| x as usize),
                "{:?}",
                String::from_utf8_lossy(&file)
            );
        }
    }
}

#[test]
fn a_matrix_reads_the_same_however_it_is_saved() {
    let rows = [vec![1, 1, 0, 1, 0, 0], vec![0, 1, 1, 0, 1, 0], vec![1, 0, 1, 0, 0, 1]];
    let alist =
        b"6 3\n2 3\n2 2 2 1 1 1\n3 3 3\n1 3\n1 2\n2 3\n1 0\n2 0\n3 0\n1 2 4\n2 3 5\n1 3 6\n";
    let more: [&[u8]; 5] = [
        alist,
        b"110100\n011010\n101001\n",
        b"110100,011010,101001",
        b"3 6\n110100\n011010\n101001",
        b",0,1,2,3,4,5\n0,1,1,0,1,0,0\n1,0,1,1,0,1,0\n2,1,0,1,0,0,1\n",
    ];
    for file in savings(&rows).iter().map(Vec::as_slice).chain(more) {
        let (code, _) = read("generator", file, CodeFlags::default())
            .unwrap_or_else(|error| panic!("{error}: {:?}", String::from_utf8_lossy(file)));
        assert_eq!(
            (code.encoder().words(), code.length()),
            (&[0b001011, 0b010110, 0b100101][..], 6),
            "{:?}",
            String::from_utf8_lossy(file)
        );
    }
}

const TYPE_COLUMN: &str = ",index,type\n0,0,frozen\n1,1,frozen\n2,2,frozen\n3,3,info\n4,4,frozen\n5,5,info\n6,6,info\n7,7,info\n";

#[test]
fn flags_settle_what_a_file_cannot_show() {
    let named = |name: &str| CodeFlags { variable: Some(name.into()), ..length(8) };
    let laid_out = |layout| CodeFlags { file_format: Some(layout), ..CodeFlags::default() };
    for (flag, text, flags) in [
        ("info", "F = [0 1 2 4]\nA = [3 5 6 7]", named("A")),
        ("frozen", "F = [0 1 2 4]\nA = [3 5 6 7]", named("frozen=F")),
        ("info", "weight,position\n4,3\n4,5\n4,6\n8,7\n", named("position")),
        ("info", r#"{"best": [3, 5, 6, 7], "worst": [0]}"#, named("best")),
        ("frozen_mask", "{0x7, 0x1}", laid_out(Layout::LowBitFirst)),
        ("generator", "1111\n1011\n1101\n1001\n0111\n0011\n0101\n0001", laid_out(Layout::Columns)),
    ] {
        assert_eq!(info(flag, text.as_bytes(), flags), [3, 5, 6, 7], "{text}");
        refusal(flag, text, length(8));
    }
    assert!(refusal("info", "3 5 6 7", named("A")).starts_with("variable: "));
    assert!(
        refusal("info", "7", CodeFlags { n: Some(8), ..laid_out(Layout::Qc) })
            .starts_with("file_format: ")
    );
}

#[test]
fn a_quasi_cyclic_matrix_shifts_each_block_to_the_right() {
    let (code, _) = read("generator", b"2 1 3\n\n1 -1\n", CodeFlags::default()).unwrap();
    assert_eq!((code.length(), code.encoder().words()), (6, &[0b010, 0b100, 0b001][..]));
}

#[test]
fn what_is_not_read_is_refused_by_name() {
    let vast = gzipped(&vec![b' '; 1 << 20]).repeat(161);
    for (file, cause) in [
        (b"MATLAB 7.3 MAT-file".to_vec(), "damaged"),
        (b"\x80\x04\x95".to_vec(), "pickle"),
        (zipped(&[("content.xml", Vec::new())]), "OpenDocument"),
        (vast, "unpacks to more than 160 MiB"),
    ] {
        assert!(read("info", &file, length(8)).unwrap_err().contains(cause), "{cause}");
    }
}

#[test]
fn other_layouts() {
    for (flag, text) in [
        ("info", "3,5-7"),
        ("info", "[3 5:7]"),
        ("info", "info: 3 5 6 7"),
        ("info", "3 5\n6 7"),
        ("info", ",0\n0,3\n1,5\n2,6\n3,7\n"),
        ("info", r#"{"profile": [3, 5, 6, 7]}"#),
        ("info", "// a note\n{\"profile\": [3, 5, 6, 7]}"),
        ("info", "0,1,2,3\n3,5,6,7\n"),
        ("info", ",0,1,2,3\n0,3,5,6,7\n"),
        ("info", "[1] 3 5\n[3] 6 7\n"),
        ("info", "A =\n\n  Columns 1 through 3\n\n 3 5 6\n\n  Column 4\n\n 7\n"),
        ("info_mask", ",0,1,2,3,4,5,6,7\n0,0,0,0,1,0,1,1,1"),
        ("info_mask", "0\n0\n0\n0\n1\n0\n1\n1\n1\n"),
        ("frozen", "0 1 2\n4"),
        ("info", "row,index,note\n1,3,checked\n2,5,ok\n3,6,ok\n4,7,ok\n"),
        ("frozen", "0 1 2 4"),
        ("info", "3:2:7, 6"),
        ("info", "note,position\nCRC,３\nCRC,5\n,6\n,7\n"),
        ("info", "type;index\nfrozen;2\ninfo;3\nfrozen;4\ninfo;5\ninfo;6\ninfo;7\n"),
        ("info", "std::vector<unsigned> info{3u, 5u, 6u, 7u};"),
        (
            "generator",
            "int G[32] = {1,1,1,1,0,0,0,0, 1,1,0,0,1,1,0,0, 1,0,1,0,1,0,1,0, 1,1,1,1,1,1,1,1};",
        ),
        ("info", "3, 5 .. 7"),
        ("info", "[3, range(5, 8)]"),
        ("info", "[7:-1:5 3]"),
        ("info", "N = 8; A = [3 5 6 7];"),
        ("info", "%{\n1 2\n%}\n3 5 6 7"),
        ("info", "<tf.Tensor: shape=(4,), dtype=int32, numpy=array([3, 5, 6, 7], dtype=int32)>"),
        ("info", "index,note\n3,CRC\n5,CRC bit 2\n6,\n7,\n"),
        ("info", "3,checked\n5,checked\n6,checked\n7,checked\n"),
        ("info", ",position\n9,3\n2,5\n4,6\n1,7\n"),
        ("info", "| position |\n|---|\n| 3 |\n| 5 |\n| 6 |\n| 7 |\n"),
        ("info", TYPE_COLUMN),
        ("frozen", TYPE_COLUMN),
        ("frozen", r#"{"N": 8, "K": 4, "frozen": [0, 1, 2, 4]}"#),
        (
            "frozen",
            "# name: F\n# type: matrix\n# rows: 1\n# columns: 4\n 0 1 2 4\n\n# name: K\n# type: scalar\n4\n",
        ),
        (
            "constraints",
            r#"{"information_set": [3, 5, 6, 7], "frozen": [0, 1, 2, 4], "frozen_expressions": []}"#,
        ),
        ("frozen_mask", "const char frozen[8] = {\n1, 1, 1, 0,\n1, 0, 0, 0};"),
        ("info_mask", "0b0001_0111"),
        ("reliability", ",rank\n0,0\n1,1\n2,2\n3,4\n4,3\n5,5\n6,6\n7,7"),
        ("reliability", r#"{"reliability": [0, 1, 2, 4, 3, 5, 6, 7]}"#),
        ("info_mask", "0x17"),
        ("info_mask", "0001\n0111"),
        ("info_mask", "[False False False  True False  True  True  True]"),
        ("reliability", "8\nawgn\n*\n7 6 5 3 4 2 1 0"),
        ("reliability", "index,rank\n0,0\n1,1\n2,2\n3,4\n4,3\n5,5\n6,6\n7,7"),
        ("reliability", "0 1 2 4 8 3 5 9 6 10 12 7 11 13 14 15"),
    ] {
        assert_eq!(
            info(flag, text.as_bytes(), CodeFlags { k: Some(4), ..length(8) }),
            [3, 5, 6, 7],
            "{text}"
        );
    }
}

#[test]
fn constraints_read_the_same_in_each_format() {
    let json = r#"{"profile": [1, 3, 6, 7], "dynamic_expressions": {"4": [1, 3], "5": [4]}}"#;
    let new = "8 4 2 3 0 0\nA A A\n\n1 0\n1 2\n3 1 3 4\n2 4 5\n";
    let old = "3 4 2 8 0 0\n1 0\n1 2\n3 1 3 4\n2 4 5\n";
    for text in [json, new, old] {
        let (code, _) = read("constraints", text.as_bytes(), CodeFlags::default()).unwrap();
        assert_eq!(
            code.precoder.input_generator().words(),
            [0b0011_0010, 0b0011_1000, 0b0100_0000, 0b1000_0000]
        );
    }
    let (shortened, _) = read(
        "constraints",
        b"6 3 2 3 2 0\nA A A\n6 7\n1 0\n1 1\n1 2\n1 6\n1 7\n",
        CodeFlags::default(),
    )
    .unwrap();
    assert_eq!((shortened.length(), shortened.dimension()), (6, 3));
    let text = "6 3 2 3 2 0\nA A A\n6 7\n1 0\n1 1\n1 2\n1 6\n1 7\n";
    let shorten = |list: &str| CodeFlags { shorten: Some(list.into()), ..CodeFlags::default() };
    assert_eq!(info("constraints", text.as_bytes(), shorten("7,6")), [3, 4, 5]);
    assert!(refusal("constraints", text, shorten("5")).contains("differs"));
    assert!(
        refusal("constraints", "8 4 2 3 0 0\nA A A\n1 0\n1 2\n", CodeFlags::default())
            .contains("calls for 4 constraints")
    );
}

#[test]
fn a_bit_reversed_reliability_order_gets_a_warning() {
    let text = "8 awgn 0.5 7 3 5 6 1 2 4 0";
    let flags = CodeFlags { k: Some(5), ..length(8) };
    assert!(warning("reliability", text, flags.clone()).contains("add --bit-reversed"));
    let (code, warnings) =
        read("reliability", text.as_bytes(), CodeFlags { bit_reversed: true, ..flags }).unwrap();
    assert_eq!((code.precoder.info().to_vec(), warnings), (vec![3, 4, 5, 6, 7], vec![]));
}

#[test]
fn scores_rank_the_positions_whichever_way_they_run() {
    let erasures = [0.9961, 0.8789, 0.8086, 0.3164, 0.6836, 0.1914, 0.1211, 0.0039];
    let flags = |k| CodeFlags { k: Some(k), ..CodeFlags::default() };
    let lines = |line: &dyn Fn(usize, f64) -> String| -> String {
        erasures.iter().enumerate().map(|(index, &score)| line(index, score) + "\n").collect()
    };
    for text in [
        lines(&|_, score| format!("{score:e}")),
        lines(&|_, score| format!("{}", 1.0 - score)),
        lines(&|_, score| format!("{}", score.ln())),
        "position,Z\n".to_owned() + &lines(&|index, score| format!("{index},{score}")),
        format!("z = np.array({erasures:?})"),
        "[0.9961 0.8789 0.8086 0.3164\n 0.6836 0.1914 0.1211 0.0039]".to_owned(),
        "0 0 0 2 1 3 inf inf".to_owned(),
        "1 2 3 5 4 6 7 8".to_owned(),
    ] {
        let (code, warnings) = read("scores", text.as_bytes(), flags(4)).expect(&text);
        assert_eq!((code.precoder.info().to_vec(), warnings), (vec![3, 5, 6, 7], vec![]), "{text}");
    }
    let reversed = "0.99 0.68 0.81 0.12 0.88 0.19 0.32 0.01";
    assert!(warning("scores", reversed, flags(3)).contains("add --bit-reversed"));
    let stated = CodeFlags { bit_reversed: true, ..flags(2) };
    assert_eq!(info("scores", reversed.as_bytes(), stated), [6, 7]);
    assert!(warning("scores", "0 1 1 2 1 2 2 3", flags(3)).contains("ends in a tie"));
    for (text, cause) in [
        ("0.9 0.8 0.7 0.6 0.5 0.4 0.3 0.2", "are sorted"),
        ("1 0 0 1 0 1 1 0", "cannot tell"),
        ("0.9 0.8 0.7 0.3 nan 0.2 0.1 0", "not a number"),
        ("0,9\n0,8\n0,7\n0,1\n", "decimals with a point"),
        ("0.9 0.8 0.1", "power of two"),
    ] {
        assert!(refusal("scores", text, flags(2)).contains(cause), "{text}");
    }
}

#[test]
fn a_mask_is_answered_either_way_and_is_not_a_list() {
    let text = "1 1 1 0 1 0 0 0";
    let (frozen, warnings) = read("frozen_mask", text.as_bytes(), CodeFlags::default()).unwrap();
    assert_eq!(
        (light_words(&frozen, 3).len(), light_words(&frozen, 4).len(), warnings.len()),
        (0, 14, 0)
    );
    let (inverted, warnings) = read("info_mask", text.as_bytes(), CodeFlags::default()).unwrap();
    assert!(
        !light_words(&inverted, 1).is_empty()
            && warnings[0].contains("looks inverted: try --frozen-mask")
    );
    for text in [text, "11101000", "0x17"] {
        assert!(refusal("info", text, length(8)).contains("is a mask and not a list"));
    }
}

#[test]
fn a_list_counted_from_one_is_noticed() {
    let refused = refusal("info", "4\n6\n7\n8\n", length(8));
    assert!(refused.contains("line 4") && refused.contains("--one-based"), "{refused}");
    assert_eq!(info("info", b"4 6 7 8", CodeFlags { one_based: true, ..length(8) }), [3, 5, 6, 7]);
    assert!(warning("frozen", "1 2 3 5", length(8)).contains("add --one-based"));
    assert!(
        warning("info", "3 5 6 7", CodeFlags { one_based: true, ..length(8) })
            .contains("leave out --one-based")
    );
    assert!(warning("info", "1 3 5 6 7", length(8)).contains("add --bit-reversed"));
    assert_eq!(warning("info", "3 5 10", length(16)), "");
}

#[test]
fn a_number_above_a_list_is_not_taken_silently() {
    for text in ["5\n7\n11\n13\n14\n15\n", "0\n7\n11\n13\n14\n15\n"] {
        assert!(warning("info", text, length(16)).contains("a count or a header"), "{text}");
    }
    assert!(refusal("info", "7a\n11\n13\n14\n15\n", length(16)).contains("line 1"));
    assert!(warning("info", "16 positions\n7\n11\n", length(16)).contains("read as a title"));
    assert_eq!(
        warning(
            "constraints",
            r#"{"profile": [3, 5, 7, 15], "dynamic_expressions": {"6": [5]}}"#,
            length(16)
        ),
        ""
    );
    assert_eq!(warning("info", "3\n5\n6\n7\n", length(8)), "");
    assert_eq!(info("info", b"i,position\n0,14\n1,15\n", length(16)), [14, 15]);
    let (code, _) =
        read("generator", b",0,1,2,3\n0,1,1,0,0\n1,0,0,1,1\n", CodeFlags::default()).unwrap();
    assert_eq!((code.length(), code.encoder().words()), (4, &[0b0011, 0b1100][..]));
}

#[test]
fn a_first_row_that_counts_up_is_not_dropped_silently() {
    for text in ["0 1 2 3\n0 1 2 4\n", "0 1 2 3\n0 1 2 4 5\n"] {
        assert!(refusal("frozen", text, length(8)).contains("--row"), "{text}");
        assert_eq!(
            info("frozen", text.as_bytes(), CodeFlags { row: Some(0), ..length(8) }),
            [4, 5, 6, 7]
        );
    }
    assert!(warning("info", "1 2 3\n5 6 7\n", length(8)).contains("line 1: read as the numbers"));
}

#[test]
fn a_file_of_codes_needs_a_row() {
    for (flag, text) in [
        ("info_mask", "00010111\n00000111\n"),
        ("info", "3 5 6 7\n5 6 7\n"),
        ("info", "[[1, 2], [5, 6, 7]]"),
    ] {
        assert!(refusal(flag, text, length(8)).contains("--row"));
        assert_eq!(info(flag, text.as_bytes(), CodeFlags { row: Some(1), ..length(8) }), [5, 6, 7]);
        assert!(refusal(flag, text, CodeFlags { row: Some(2), ..length(8) }).contains("0 to 1"));
    }
    assert!(refusal("info_mask", "00010111\n00000111\n", CodeFlags::default()).contains("--row"));
}

#[test]
fn redundant_generator_rows_do_not_count() {
    let (code, _) = read("generator", b"1100\n0011\n1111\n", CodeFlags::default()).unwrap();
    assert_eq!((code.dimension(), light_words(&code, 2)), (2, vec![vec![0b0011], vec![0b1100]]));
}

#[test]
fn what_is_ambiguous_or_wrong_is_refused_with_its_line() {
    for (flag, text, cause) in [
        (
            "constraints",
            "1024 512 0 2 0 0\nKernel32 Kernel32\n1 0\n",
            "line 2: the kernel \"Kernel32\"",
        ),
        ("info", "3\n5\nsix\n7", "line 3: \"six\""),
        ("info", "3 5 6.5", "not a whole number"),
        ("info", "3 5 -6", "not a whole number"),
        ("info", "x3 5 6 7 9 10", "\"x3\""),
        ("info", "[3, 5, ..., 7]", "left out"),
        ("info", "[3, 5, 6", "never closed"),
        ("info", "a = [3 5]\nb = [6 7]", "line 2: a second variable"),
        ("info", "7\n1,023", "thousands"),
        ("info", "4\n3 5 6 7", "number of entries"),
        ("info", "0-4000000000", "longer than any code"),
        ("info", "8 awgn 0.5 7 6 5 3 4 2 1 0", "--reliability"),
        ("info_mask", "3 5 6 7", "--info"),
        ("constraints", r#"{"profile": [3, 5, 6, 7], "crc": "0x3"}"#, "\"crc\" is not read"),
        ("constraints", r#"{"profile": [3, 5, 6, 7], "k": 3}"#, "k: is 3"),
        ("generator", "#VALUE!,1,0\n0,1,1\n", "line 1: \"#VALUE!\""),
        ("info", "3\n#N/A\n7\n", "line 2: \"#N/A\""),
        ("generator", "110\n01\n", "line 2: this row has 2 entries"),
        ("generator", "1,,1,0\n0,1,,1\n", "line 2: its empty cells"),
        ("generator", "[[1 0 1]\n ...\n [0 1 1]]", "left out"),
        ("generator", "H =\n (1,1) 1\n (2,2) 1\n", "line 2: this is the display of a sparse"),
        ("generator", "G = [1 0 1; 0 1 1];\nG(1,1) = 0;", "line 2: cannot work out"),
        ("generator", "G := Matrix(GF(3), [[1,0,1],\n[0,1,1]]);", "another field than GF(2)"),
        ("generator", "int G[2][4] = {{1,0,1},{0,1,1}};", "line 1: the size is given as 2 by 4"),
        ("info", "[7 11 13]+1", "cannot work out \"+1\""),
        ("info", "np.flip([7, 11, 13])", "line 1"),
        ("info", "position,note\nabout 3,a\n5,b\n", "line 2: \"about\""),
        ("info", "position,note\n,a\n5,b\n", "line 2: \"a\""),
        ("info", "CRC,3\n,5\n,7\n", "line 1: cannot tell a title"),
        ("info", "0:8:2", "first:step:last"),
        ("info", "[1,3..9]", "GAP"),
        ("info", "3,yes\n5,no\n7,yes", "line 2: the column of words"),
        ("info", "0,\"[3, 5]\"\n1,\"[6, 7]\"", "line 1: cannot tell what the bracket"),
        ("info", r#"{"profile": [3, 7], "profile": [7]}"#, "twice"),
        ("frozen", "1024 1020\n1 2 3 5", "line 1: this may be a header"),
        ("frozen", "1024\n0\n1\n2", "line 1: this may be a header"),
        ("shorten", "4\n28 29 30 31", "line 1: this may be a header"),
        ("puncture", "00111111", "give the positions"),
        ("reliability", "0.9\n0.1\n", "--scores"),
        ("reliability", "W Q W Q\n0 0 2 3\n1 1 3 2\n", "has the columns"),
        ("info_mask", "0117177F", "0x"),
    ] {
        let refused = refusal(flag, text, length(1024));
        assert!(refused.contains(cause), "{text:?}: {refused}");
    }
    assert!(
        refusal("reliability", "0 7 3 4 6 1 5 2", CodeFlags { k: Some(4), ..length(8) })
            .contains("--reliability-order")
    );
}

#[test]
fn an_array_that_claims_more_than_it_holds_is_refused() {
    let claim = [npy_header(1 << 40, 1 << 20), vec![1; 8]].concat();
    assert!(read("info_mask", &claim, CodeFlags::default()).unwrap_err().contains("cut short"));
}

const FLAGS: [&str; 8] = [
    "info",
    "scores",
    "frozen_mask",
    "reliability",
    "generator",
    "parity_check",
    "constraints",
    "puncture",
];

fn samples() -> Vec<Vec<u8>> {
    let texts = [
        "A = [3, 5-7]; % set",
        "0 0 0 1 0 1 1 1\n0x17\n",
        "8 awgn 0.5 7 6 5 3 4 2 1 0",
        "0;0\n1;1\n2;2\n3;4\n4;3\n5;5\n6;6\n7;7\n",
        "6 3 2 3 1 1\nA A A\n7 0\n1 0\n1 1\n1 2\n2 3 4\n1 7\n",
        "4 2\n1 2\n1 1 1 1\n2 2\n1\n1\n2\n2\n1 2\n3 4\n",
        r#"{"n": 8, "profile": [3, 5, 6, 7], "dynamic_expressions": {"4": [3]}}"#,
    ];
    texts
        .iter()
        .map(|text| text.as_bytes().to_vec())
        .chain([[npy_header(2, 8), vec![1; 16]].concat()])
        .collect()
}

proptest! {
    #![proptest_config(properties(3000))]

    /// Also the fuzzer: `PROPTEST_CASES` makes it try that many new cases.
    #[test]
    fn a_damaged_file_gives_a_code_or_an_error(
        mut file in prop::sample::select(samples()),
        edits in prop::collection::vec((any::<usize>(), 0..4_usize, "[0-9]{0,11}|[-0-9 ,;:.\n\\[\\]{}()\"=#xe]{0,4}|(?s:.)"), 0..5),
        flag in prop::sample::select(&FLAGS[..]),
        n in prop::option::of(prop::sample::select(&[0, 1, 8, 32, u32::MAX][..])),
        (k, one_based, bit_reversed) in (prop::option::of(0..9_u32), prop::bool::weighted(0.1), prop::bool::weighted(0.1)),
    ) {
        for (at, removed, text) in edits {
            let at = at % (file.len() + 1);
            file.splice(at..(at + removed).min(file.len()), text.into_bytes());
        }
        match read(flag, &file, CodeFlags { n, k, one_based, bit_reversed, ..CodeFlags::default() }) {
            Ok((code, _)) => prop_assert!((1..=code.length()).contains(&code.dimension())),
            Err(error) => prop_assert!(error.contains(": ") && !error.starts_with("internal")),
        }
    }
}
