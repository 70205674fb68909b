//! Cyclic, BCH and dual codes, against their definitions.

use super::*;
use crate::gf2;
use crate::testing::*;

fn cyclic(text: &str, n: usize) -> CodeSpec {
    CodeSpec { n: Some(n), cyclic: Some(Cyclic::parse(text).unwrap()), ..CodeSpec::default() }
}

fn refusal(spec: &CodeSpec) -> String {
    Code::new(spec).err().unwrap().to_string()
}

#[test]
fn a_word_is_its_message_times_the_polynomial() {
    for (text, n, extend) in [
        ("0xC75", 23, false),
        ("0o6165", 23, true),
        ("0b110001110101", 20, false),
        ("x^11+x^10+x^6+x^5+x^4+x^2+1", 12, true),
    ] {
        let product = |message: u64| {
            let word = gf2::ones_of(message).fold(0, |word, power| word ^ 0xC75_u64 << power);
            vec![word | u64::from(extend && word.count_ones() % 2 == 1) << n]
        };
        let mut expected: Vec<_> = (1..1 << (n - 11)).map(product).collect();
        expected.sort();
        let code = build(&CodeSpec { extend, ..cyclic(text, n) });
        assert_eq!(light_words(&code, u32::MAX), expected, "{text}");
        assert!(code.report.warnings.is_empty());
    }
}

/// The polynomials are those of Appendix C in Lin and Costello's *Error Control Coding*.
#[test]
fn bch_codes_have_the_tabulated_polynomials() {
    for (n, k, octal) in [
        (7, 4, "0o13"),
        (15, 5, "0o2467"),
        (31, 16, "0o107657"),
        (63, 36, "0o1033500423"),
        (127, 106, "0o11554743"),
        (255, 223, "0o75626641375"),
    ] {
        for extend in [false, true] {
            let expected = build(&CodeSpec { extend, ..cyclic(octal, n) }).fingerprint();
            assert_eq!(build(&CodeSpec { extend, ..bch(n, k) }).fingerprint(), expected, "{n}");
            assert_eq!(build(&bch(n + usize::from(extend), k)).fingerprint(), expected, "{n}");
        }
    }
}

#[test]
fn what_is_no_such_code_is_refused_or_warned_of() {
    for (spec, expected) in [
        (bch(63, 37), "the nearest are 36 and 39"),
        (bch(63, 64), "the nearest is 63"),
        (bch(100, 50), "a BCH code's length"),
        (bch(1, 1), "a BCH code's length"),
        (CodeSpec { extend: true, ..bch(64, 36) }, "has one already"),
        (cyclic("0xC75", 11), "above the degree"),
        (CodeSpec { k: Some(11), ..cyclic("0xC75", 23) }, "leaves 12 of 23"),
        (CodeSpec { extend: true, ..explicit(8, &[7]) }, "`cyclic` or `bch` only"),
        (CodeSpec { dual: true, ..explicit(2, &[0, 1]) }, "only the zero word"),
    ] {
        assert!(refusal(&spec).contains(expected), "{}", refusal(&spec));
    }
    for text in ["6165", "0xC74", "0x1", "0x", "0o9", "x^99999999999+1"] {
        assert!(Cyclic::parse(text).is_err(), "{text}");
    }
    let warnings = &build(&cyclic("0xC75", 24)).report.warnings;
    assert!(warnings[0].to_string().contains("give `n` 23 and `extend`"), "{warnings:?}");
}

#[test]
fn a_dual_is_orthogonal_to_its_code_and_fills_the_rest() {
    let kinds = [random_plain, random_precoded, random_rate_matched];
    let decreasing = (1..32).map(|k| constructed(32, k, Construction::Pw));
    let random = kinds.into_iter().flat_map(|kind| random_codes(60, 7, 70, kind));
    for spec in random.map(|(spec, _)| spec).chain(decreasing) {
        let code = build(&spec);
        if code.dimension() == code.length() {
            continue;
        }
        let dual = build(&CodeSpec { dual: true, ..spec.clone() });
        assert_eq!(
            (dual.length(), dual.dimension() + code.dimension()),
            (code.length(), code.length())
        );
        let checks = dual.generator();
        for word in code.generator().iter() {
            let meetings = |check| gf2::ones(check).filter(|&one| gf2::get(word, one)).count();
            assert!(checks.iter().all(|check| meetings(check) % 2 == 0), "{spec:?}");
        }
    }
}
