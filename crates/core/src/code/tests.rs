use super::*;
use crate::error::Error;
use crate::testing::*;
use rand::Rng;

fn refusal(spec: &CodeSpec) -> (&'static str, String) {
    match Code::new(spec) {
        Err(
            Error::Invalid { field, cause }
            | Error::NoCode { field, cause }
            | Error::TooLarge { field, cause },
        ) => (field, cause),
        other => panic!("not refused: {other:?}"),
    }
}

/// Encodes one message the way the textbooks say, a byte for each bit.
fn encode(spec: &CodeSpec, chosen: &[usize], message: &[u8]) -> Vec<u8> {
    let n = spec.n.unwrap();
    let mut bits = message.to_vec();
    if let Some(crc) = spec.crc {
        let mut dividend = [message, &vec![0; crc.degree()]].concat();
        for start in 0..message.len() {
            if dividend[start] == 1 {
                (0..=crc.degree()).for_each(|at| {
                    dividend[start + at] ^= (crc.0 >> (crc.degree() - at) & 1) as u8
                });
            }
        }
        bits.extend(&dividend[message.len()..]);
    }
    let mut v = vec![0; n];
    chosen.iter().zip(bits).for_each(|(&position, bit)| v[position] = bit);
    let taps = spec.conv.as_ref().map_or("1".into(), Taps::to_string).into_bytes();
    let mut u: Vec<u8> = (0..n)
        .map(|p| (0..taps.len().min(p + 1)).fold(0, |sum, d| sum ^ v[p - d] & taps[d] & 1))
        .collect();
    let mut constraints = spec.constraints.clone().unwrap_or_default();
    constraints.sort_by_key(|constraint| constraint.position);
    for Constraint { position, sources } in constraints {
        u[position as usize] = sources.iter().fold(0, |sum, &source| sum ^ u[source as usize]);
    }
    (0..n).map(|x| (0..n).filter(|row| x & !row == 0).fold(0, |sum, row| sum ^ u[row])).collect()
}

fn unpack(words: &[u64], length: usize) -> Vec<u8> {
    (0..length).map(|position| u8::from(gf2::get(words, position))).collect()
}

#[test]
fn the_model_holds_exactly_the_words_of_a_textbook_encoder() {
    for (spec, code) in random_codes(400, 6, 9, random_rate_matched) {
        let Some(chosen) = &code.report.chosen else { continue };
        let chosen: Vec<usize> = chosen.ones().collect();
        let k = code.view_length(View::Message);
        let unchecked = CodeSpec { crc: None, ..spec.clone() };
        let every = |bits: usize| (1..1_u64 << bits).map(move |message| unpack(&[message], bits));
        let mut expected: Vec<(Vec<u8>, Vec<u8>)> = if spec.systematic {
            let layout = CodeSpec { conv: None, ..spec.clone() };
            let on_chosen =
                |word: &[u8]| chosen.iter().map(|&position| word[position]).collect::<Vec<u8>>();
            let passes = |word: &Vec<u8>| {
                encode(&layout, &chosen, &on_chosen(word)[..k])
                    == encode(&CodeSpec { crc: None, ..layout.clone() }, &chosen, &on_chosen(word))
            };
            let words = every(chosen.len()).map(|bits| encode(&unchecked, &chosen, &bits));
            words.filter(passes).map(|word| (on_chosen(&word)[..k].to_vec(), word)).collect()
        } else {
            every(k).map(|message| (message.clone(), encode(&spec, &chosen, &message))).collect()
        };
        expected
            .retain(|(_, word)| spec.shorten.iter().all(|&position| word[position as usize] == 0));
        for (_, word) in &mut expected {
            let kept = (0..word.len() as u32)
                .filter(|x| !spec.puncture.contains(x) && !spec.shorten.contains(x));
            *word = kept.chain(spec.repeat.iter().copied()).map(|x| word[x as usize]).collect();
        }
        let mut messages = Matrix::default();
        code.view(View::Message, &code.precoder.mother_generator(), &mut messages);
        let pairs = span(&messages).into_iter().zip(span(&code.generator()));
        let mut found: Vec<_> = pairs
            .map(|(message, word)| (unpack(&message, k), unpack(&word, code.length())))
            .collect();
        expected.sort();
        found.sort();
        assert_eq!(found, expected, "{spec:?}");
    }
}

#[test]
fn a_generator_and_its_parity_checks_describe_the_same_code() {
    for (_, code) in random_codes(100, 7, 10, random_rate_matched) {
        let generator = code.generator();
        let words = light_words(&code, u32::MAX);
        let by_rows =
            build(&CodeSpec { generator: Some(generator.clone()), ..CodeSpec::default() });
        let by_checks = build(&CodeSpec {
            parity_check: Some(generator.clone().kernel().0),
            ..CodeSpec::default()
        });
        assert_eq!(by_rows.encoder(), generator);
        assert_eq!(light_words(&by_checks, u32::MAX), words);
    }
}

#[test]
fn constructions_give_decreasing_sets_at_every_length() {
    let awgn = Some(Design::EbN0(2.0));
    for (construction, design, levels) in [
        (Construction::Pw, None, 20),
        (Construction::Rm, None, 20),
        (Construction::Bec, Some(Design::Erasure(0.4)), 18),
        (Construction::GaExact, awgn, 16),
        (Construction::Ga, awgn, 5),
    ] {
        for n in [2_usize, 8, 1 << levels] {
            for k in [n.div_ceil(50), n / 2, n - n / 50] {
                let code = build(&CodeSpec { design, ..constructed(n, k, construction) });
                assert_eq!(code.dimension(), k);
                assert!(gf2::is_decreasing(code.precoder.info()), "{construction:?} ({n}, {k})");
            }
        }
    }
}

#[test]
fn a_construction_keeps_k_under_any_usable_pattern() {
    let mut random = seeded(1);
    for _ in 0..100 {
        let mut spec = constructed(64, random.random_range(1..=20), Construction::Pw);
        spec.puncture = (0..32).filter(|_| random.random_bool(0.2)).collect();
        spec.shorten = (56..64).filter(|_| random.random_bool(0.4)).collect();
        spec.conv = random.random_bool(0.5).then(|| taps("1011011")).flatten();
        spec.crc = random.random_bool(0.5).then(|| crc("crc6")).flatten();
        let code = build(&spec);
        assert_eq!(code.generator().reduce(0..code.length()).len(), spec.k.unwrap(), "{spec:?}");
        assert_eq!(code.length(), 64 - spec.puncture.len() - spec.shorten.len());
    }
}

#[test]
fn polynomial_notations_agree() {
    for text in ["0xE21", "CRC-11", "x^11 + x^10 + x^9 + x^5 + 1", "0b111000100001"] {
        assert_eq!(Crc::parse(text), Ok(Crc(0xE21)));
    }
    for text in
        ["1011011", "[1, 0, 1, 1, 0, 1, 1]", "octal-msb:133", "octal-lsb:155", "1+D^2+D^3+D^5+D^6"]
    {
        assert_eq!(Taps::parse(text).unwrap().to_string(), "1011011");
    }
    assert_eq!(Crc(0xE21).polynomial(), "x^11+x^10+x^9+x^5+1");
}

#[test]
fn bad_descriptions_name_the_field_and_the_cause() {
    let pw = |n, k| constructed(n, k, Construction::Pw);
    let ga = |design| CodeSpec { design, ..constructed(8, 4, Construction::Ga) };
    for (spec, field, cause) in [
        (pw(12, 4), "n", "power of two"),
        (pw(1 << 21, 4), "n", "1048576"),
        (pw(8, 9), "k", "from 1 to N = 8"),
        (pw(8, 0), "k", "from 1"),
        (explicit(8, &[]), "info", "empty"),
        (explicit(8, &[3, 9]), "info", "outside 0..7"),
        (explicit(8, &[3, 5, 3]), "info", "repeated"),
        (CodeSpec { k: Some(3), ..explicit(8, &[7]) }, "k", "gives 1"),
        (ga(None), "design_ebn0", "needs a design point"),
        (ga(Some(Design::EbN0(f64::NAN))), "design_ebn0", "NaN"),
        (ga(Some(Design::Erasure(0.5))), "design_erasure", "bec"),
        (
            CodeSpec { design: Some(Design::EbN0(1.0)), ..pw(8, 4) },
            "design_ebn0",
            "no design point",
        ),
        (CodeSpec { crc: crc("0xE21"), ..pw(16, 8) }, "crc", "on top of K"),
        (CodeSpec { puncture: vec![0], ..explicit(8, &[0, 7]) }, "puncture", "zero word"),
        (CodeSpec { shorten: vec![7], ..explicit(8, &[7]) }, "shorten", "no nonzero word"),
        (nr(NrLink::Uplink, 11, 100), "k", "12 to 1706"),
        (nr(NrLink::Downlink, 140, 108), "e", "from 164 to 8192"),
        (nr(NrLink::Pbch, 32, 800), "e", "864"),
        (CodeSpec { n: Some(64), ..nr(NrLink::Uplink, 20, 64) }, "n", "combined with nr"),
    ] {
        let refused = refusal(&spec);
        assert!(refused.0 == field && refused.1.contains(cause), "{refused:?}");
    }
}

#[test]
fn a_size_that_differs_gets_its_likely_cause_and_is_never_to_be_left_out() {
    let set: Vec<u32> = (24..64).collect();
    let with_crc = |k, text| CodeSpec { k: Some(k), crc: crc(text), ..explicit(64, &set) };
    let plain = |k| CodeSpec { k: Some(k), ..explicit(64, &set) };
    let rows = build(&constructed(8, 3, Construction::Pw)).generator();
    let generator = CodeSpec { generator: Some(rows.clone()), ..CodeSpec::default() };
    let checks = CodeSpec { parity_check: Some(rows), ..CodeSpec::default() };
    for (spec, field, cause) in [
        (with_crc(32, "0xCF"), "crc", "leading term: write 0x1CF, or 0x19F if this is Koopman's"),
        (with_crc(32, "0x07"), "crc", "leading term: write 0x107"),
        (with_crc(24, "0x1021"), "crc", "leading term: write 0x11021"),
        (with_crc(8, "0x04C11DB7"), "crc", "leading term: write 0x104C11DB7"),
        (with_crc(40, "0x1CF"), "k", "the CRC comes on top"),
        (with_crc(20, "crc11"), "k", "29 message bits beside 11"),
        (with_crc(13, "crc11"), "k", "may be inverted"),
        (plain(32), "k", "If 8 of them hold a CRC"),
        (plain(24), "k", "may be inverted"),
        (CodeSpec { n: Some(3), ..generator.clone() }, "n", "transposed"),
        (CodeSpec { k: Some(5), ..generator }, "k", "give it to `parity_check`"),
        (CodeSpec { k: Some(3), ..checks }, "k", "give it to `generator`"),
        (CodeSpec { one_based: true, ..explicit(8, &[0, 7, 8]) }, "info", "no header"),
    ] {
        let (blamed, said) = refusal(&spec);
        assert!(blamed == field && said.contains(cause), "{blamed}: {said}");
        assert!(!said.contains("left out") && !said.contains("leave out"), "{said}");
    }
}

#[test]
fn bad_polynomials_name_the_field_and_the_cause() {
    for (refused, field, cause) in [
        (Crc::parse("0x710").unwrap_err(), "crc: ", "0xE21"),
        (Crc::parse("1011").unwrap_err(), "crc: ", "leading term"),
        (Taps::parse("133").unwrap_err(), "conv: ", "octal-msb:133 for the taps 1011011"),
        (Taps::parse("0101").unwrap_err(), "conv: ", "delay 0"),
    ] {
        let message = refused.to_string();
        assert!(message.starts_with(field) && message.contains(cause), "{message}");
    }
}

#[test]
fn a_segmented_uplink_code_is_two_blocks_side_by_side() {
    let uplink = |k, e| {
        build(&CodeSpec { nr: Some(NrLink::Uplink), k: Some(k), e: Some(e), ..CodeSpec::default() })
    };
    let block = uplink(181, 600).encoder();
    let whole = uplink(361, 1201).encoder();
    for (bit, row) in (1..).zip(whole.iter()) {
        let expected = gf2::ones(block.row(bit % 181)).map(|position| position + bit / 181 * 600);
        assert!(gf2::ones(row).eq(expected), "payload bit {bit}");
    }
    assert_eq!((whole.rows(), whole.columns()), (361, 1201));
}

#[test]
fn polynomials_as_people_type_them() {
    for text in
        ["[1 1 0 0 0 0 1]", "D6 + D5 + 1", "z**6+z**5+1", "x^{6}+x^{5}+1", "CRC-6", "number:97"]
    {
        assert_eq!(Crc::parse(text), Ok(Crc::NR_6), "{text}");
    }
    assert_eq!(Crc::parse("24C"), Ok(Crc::NR_24C));
    for text in ["(1,0,1,1,0,1,1)", "0b1011011", "number:1011011", "1+z2+z3+z5+z6"] {
        assert_eq!(Taps::parse(text).unwrap().to_string(), "1011011", "{text}");
    }
    for text in ["11", "97", "x^2+D+1", "number:16"] {
        assert!(Crc::parse(text).is_err(), "{text}");
    }
    assert!(Taps::parse("number:91").is_err());
}

#[test]
fn a_crc_gets_a_warning_only_where_it_has_a_second_reading() {
    let warning = |text| Crc::parse(text).unwrap().warning(text).map(|warning| warning.to_string());
    for (text, other) in [
        ("0x07", "0x107"),
        ("0x04C11DB7", "0x104C11DB7"),
        ("0x621", "0xE21"),
        ("number:11", "crc11"),
    ] {
        assert!(warning(text).unwrap().contains(other), "{text}");
    }
    for text in ["0x3", "0x107", "x^2+x+1", "crc11", "number:97", "0x104C11DB7"] {
        assert_eq!(warning(text), None, "{text}");
    }
}

pub(super) fn warnings(spec: &CodeSpec) -> String {
    build(spec).report.warnings.iter().map(ToString::to_string).collect()
}

#[test]
fn every_wrong_reading_of_a_5g_set_gets_its_warning_and_no_right_one_does() {
    let mut missed = Vec::new();
    for (n, k) in [64, 128, 256].into_iter().flat_map(|n| (1..n).map(move |k| (n, k))) {
        let set = build(&constructed(n, k, Construction::Nr)).precoder.carrier();
        let list = |set: Bits| set.ones().map(|position| position as u32).collect::<Vec<_>>();
        let moved = |to: &dyn Fn(usize) -> usize| list(Bits::from_ones(n, set.ones().map(to)));
        let right = list(set.clone());
        let from_one =
            Profile::Frozen(list(set.complement()).iter().map(|index| index + 1).collect());
        for (profile, advice) in [
            (Profile::Info(right.clone()), ""),
            (Profile::Frozen(list(set.complement())), ""),
            (Profile::Info(moved(&|x| gf2::bit_reverse(x, n))), "`bit_reversed`"),
            (Profile::Frozen(right.clone()), "`info`"),
            (Profile::Info(moved(&|x| n - 1 - x)), "the set is not"),
            // With K = 1 this is also the inverse of a decreasing set.
            (from_one, if k > 1 { "`one_based`" } else { "the set is not" }),
        ] {
            let spec = CodeSpec { n: Some(n), profile: Some(profile), ..CodeSpec::default() };
            let is_right = build(&spec).precoder.carrier() == set;
            let said = warnings(&spec);
            if if is_right { !said.is_empty() } else { !said.contains(advice) } {
                missed.push((n, k, advice, said));
            }
        }
    }
    assert_eq!(missed, []);
}

#[test]
fn the_warning_about_a_fitted_ga_holds_under_rate_matching() {
    let design = Some(Design::Sigma2(1.0));
    let shortened = |k, construction| CodeSpec {
        design,
        shorten: (250..256).collect(),
        ..constructed(256, k, construction)
    };
    assert!(warnings(&shortened(220, Construction::Ga)).contains("ga-exact"));
    assert_eq!(warnings(&shortened(100, Construction::Ga)), "");
}

#[test]
fn a_matrix_gets_a_warning_for_decoding_only_in_the_wrong_bit_order() {
    let polar = CodeSpec { crc: crc("crc6"), ..constructed(64, 28, Construction::Nr) };
    let natural = CodeSpec { generator: Some(build(&polar).generator()), ..CodeSpec::default() };
    let reversed = CodeSpec { bit_reversed: true, ..natural.clone() };
    assert_eq!(build(&natural).warn_of_decoding_order(&natural), None);
    let warning = build(&reversed).warn_of_decoding_order(&reversed).unwrap();
    assert!(warning.to_string().contains("leave out `bit_reversed`"));
}
