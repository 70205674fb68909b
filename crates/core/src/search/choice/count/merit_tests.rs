//! Counts that are to beat a merit.

use super::*;
use crate::code::{CodeSpec, Construction};
use crate::gf2::Cpu;
use crate::search::testing::{router, spectrum};
use crate::testing::*;

fn against(code: &Arc<Code>, merit: Option<Merit>) -> Count {
    let count = Count::new(router(code, EngineChoice::Auto, Cpu::detect()), Goal::Counts(0));
    Count { to_beat: merit.map(Arc::new), ..count }
}

#[test]
fn the_verdict_is_that_of_all_words() {
    let kinds = [random_plain, random_precoded, random_rate_matched];
    for (spec, code) in kinds.into_iter().flat_map(|kind| random_codes(60, 6, 12, kind)) {
        let (distance, words) = spectrum(&light_words(&code, u32::MAX)).remove(0);
        let own = Merit::new(distance, words.clone());
        for weight in [distance - 1, distance, distance + 1, 2 * distance] {
            for rivals in [0_u32.into(), 1_u32.into(), words.clone(), &words + 1_u32, &words << 200]
            {
                let merit = Merit::new(weight, rivals);
                let mut count = against(&code, Some(merit.clone()));
                count.run(u64::MAX).unwrap();
                assert_eq!(count.findings.has_lost, own >= merit, "{spec:?} against {merit:?}");
                assert!(count.findings.has_lost || count.findings.counts.count(distance) == words);
            }
        }
    }
}

#[test]
fn a_loser_ends_where_its_count_has_hardly_begun() {
    let pac = CodeSpec { conv: taps("1011011"), ..constructed(2048, 1024, Construction::Rm) };
    let long_crc = CodeSpec { crc: crc("0x104C11DB7"), ..constructed(1024, 512, Construction::Nr) };
    let cases = [(&pac, 64, 1000_u32, 20), (&pac, 66, 1, 2), (&long_crc, 100, 1, 100)];
    for (spec, distance, words, slices) in cases {
        let code = build(spec);
        let [whole, loser] = [None, Some(Merit::new(distance, words.into()))].map(|merit| {
            let mut count = against(&code, merit);
            (0..slices).for_each(|_| count.run(SLICE).unwrap());
            count
        });
        assert!(!whole.is_done() && loser.findings.has_lost, "{spec:?} against {distance}");
    }
}
