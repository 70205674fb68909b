use super::*;
use crate::channel::{Decoder, Simulator};
use crate::gf2::{self, Cpu};
use crate::search::testing::spectrum;
use crate::testing::{light_words, random_codes, random_rate_matched};
use std::sync::Arc;
use std::time::Duration;

/// Long enough for any search to get going, and far too short for those that it is given to.
const SHORT_TIME: Duration = Duration::from_millis(50);

fn pac() -> Description {
    Code::polar(128, 64, Construction::Rm).conv("1011011")
}

fn sorted_words(code: &Code, search: Search) -> Vec<Vec<u64>> {
    let packed = |word: Result<Word, Error>| {
        let word = word.unwrap();
        assert!(
            word.bits().enumerate().filter(|&(_, bit)| bit == 1).map(|(x, _)| x).eq(word.support())
        );
        gf2::Bits::from_ones(code.length(), word.support()).words().to_vec()
    };
    let mut words: Vec<_> = code.words(search).unwrap().map(packed).collect();
    words.sort();
    words
}

fn field<T: std::fmt::Debug>(result: Result<T, Error>) -> &'static str {
    match result.unwrap_err() {
        Error::Invalid { field, .. } | Error::TooLarge { field, .. } => field,
        other => panic!("{other}"),
    }
}

#[test]
fn counts_and_words_are_those_of_all_messages() {
    for (index, (spec, built)) in
        random_codes(150, 7, 11, random_rate_matched).into_iter().enumerate()
    {
        let code = Code { spec: Arc::new(spec), built };
        let all = light_words(&code.built, u32::MAX);
        let (d_min, count) = spectrum(&all).remove(0);
        let limit = [1, d_min, d_min + 3, u32::MAX][index % 4];
        for (search, limit) in [(Search::lightest(), d_min), (Search::up_to(limit), limit)] {
            let expected = light_words(&code.built, limit);
            assert_eq!(sorted_words(&code, search), expected, "{:?}", code.spec);
            let counts = Counts { d_min, count: count.clone(), spectrum: spectrum(&expected) };
            assert_eq!(code.count(search), Ok(counts), "{:?}", code.spec);
        }
    }
}

#[test]
fn each_way_to_describe_a_code() {
    let hamming = [[1, 0, 1, 0, 1, 0, 1], [0, 1, 1, 0, 0, 1, 1], [0, 0, 0, 1, 1, 1, 1]];
    let rm_1_3 = || Code::from_info(8, [3, 5, 6, 7]);
    for (description, expected) in [
        (pac(), (128, 64, 16, 3120_u32)),
        (Code::polar(1024, 512, Construction::Nr).crc("crc11"), (1024, 512, 16, 57)),
        (Code::polar(8, 4, Construction::GaExact).design_ebn0(2.0).systematic(), (8, 4, 4, 14)),
        (Code::polar(8, 4, Construction::Bec).design_erasure(0.5), (8, 4, 4, 14)),
        (Code::nr(Link::Uplink, 64, 128), (128, 64, 12, 6)),
        (Code::from_generator(&hamming), (7, 3, 4, 7)),
        (Code::from_parity_check(&hamming), (7, 4, 3, 7)),
        (rm_1_3().puncture([0]), (7, 4, 3, 7)),
        (rm_1_3().shorten([7]), (7, 3, 4, 7)),
        (rm_1_3().repeat(0..8), (16, 4, 8, 14)),
        (Code::from_info(4, [1]).constraints([(2, vec![1]), (3, vec![1])]), (4, 1, 2, 1)),
    ] {
        let code = description.build().unwrap();
        let Counts { d_min, count, .. } = code.count(Search::lightest()).unwrap();
        assert_eq!((code.length(), code.dimension(), d_min, count.try_into().unwrap()), expected);
    }
}

#[test]
fn a_count_beyond_128_bits_is_exact() {
    let code = Code::polar(256, 255, Construction::Rm).build().unwrap();
    let spectrum = code.count(Search::up_to(u32::MAX)).unwrap().spectrum;
    let words: crate::BigUint = spectrum.into_iter().map(|(_, words)| words).sum();
    assert_eq!(words + 1_u8, crate::BigUint::from(1_u8) << 255);
}

#[test]
fn bad_input_names_its_field() {
    assert_eq!(field(Code::polar(100, 50, Construction::Pw).build()), "n");
    assert_eq!(field(Code::polar(usize::MAX, usize::MAX, Construction::Pw).build()), "n");
    assert_eq!(field(Code::polar(64, usize::MAX, Construction::Pw).crc("crc6").build()), "k");
    assert_eq!(field(Code::nr(Link::Uplink, usize::MAX, 100).build()), "k");
    assert_eq!(field(Code::nr(Link::Uplink, 100, usize::MAX).build()), "e");
    assert_eq!(field(pac().crc("no such").conv("2").build()), "crc");
    assert_eq!(field(pac().puncture([128]).build()), "puncture");
    for rows in
        [vec![], vec![vec![]], vec![vec![1, 0], vec![1]], vec![vec![1, 2]], vec![vec![1; 1 << 15]]]
    {
        assert_eq!(field(Code::from_generator(&rows).build()), "generator");
    }
    let code = pac().build().unwrap();
    assert_eq!(field(code.count(Search::up_to(0))), "max_weight");
    assert_eq!(field(code.words(Search::lightest().memory_limit(1))), "memory_limit");
    let usual = Simulation::at(1.0);
    assert_eq!(field(code.simulate(Simulation::at(f64::NAN))), "ebn0");
    assert_eq!(field(code.simulate(usual.list_size(0))), "list_size");
    assert_eq!(field(code.simulate(usual.list_size(1 << 16).memory_limit(1 << 20))), "list_size");
    assert_eq!(field(code.simulate(usual.max_frames(0))), "max_frames");
    assert_eq!(field(code.simulate(usual.adaptive())), "adaptive");
}

#[test]
fn a_convention_that_looks_wrong_gets_a_warning() {
    let warnings = |description: Description| description.build().unwrap().warnings().concat();
    assert_eq!(warnings(pac()), "");
    assert!(warnings(Code::polar(128, 64, Construction::Nr).crc("0x621")).starts_with("crc: "));
}

#[test]
fn a_simulation_stops_at_the_frame_of_its_last_error() {
    let code = pac().build().unwrap();
    let decoder = Decoder::list(4);
    let simulator =
        Simulator::new(code.built.clone(), code.built.clone(), decoder, 7, Cpu::detect());
    let errors = simulator.errors_without_pruning(1.0, 0..200);
    let simulation = Simulation::at(1.0).list_size(4).seed(7);
    let by_frames = code.simulate(simulation.max_frames(200).max_errors(201)).unwrap();
    assert_eq!((by_frames.frames, by_frames.errors), (200, errors.len() as u64));
    let by_errors = code.simulate(simulation.max_errors(10)).unwrap();
    assert_eq!((by_errors.frames, by_errors.errors), (errors[9].number + 1, 10));
}

#[test]
fn a_time_limit_ends_what_would_never_end() {
    let code = Code::polar(1024, 638, Construction::Rm).build().unwrap();
    for limit in [Duration::ZERO, SHORT_TIME] {
        let everything = Search::up_to(u32::MAX).time_limit(limit);
        let Err(Error::SearchTimedOut(partial)) = code.count(everything) else { panic!() };
        assert_eq!(partial.no_word_below, 32);
        assert!(partial.spectrum.iter().all(|&(weight, _)| weight <= partial.counted_up_to));

        let listed = code.words(Search::lightest().time_limit(limit));
        let last = listed.and_then(|words| words.last().unwrap());
        assert!(matches!(last, Err(Error::SearchTimedOut(_))));

        let endless = Simulation::at(20.0).max_frames(u64::MAX).time_limit(limit);
        assert!(matches!(code.simulate(endless), Err(Error::SimulationTimedOut(_))));
    }
    let ample = Search::lightest().time_limit(Duration::MAX);
    assert_eq!(code.count(ample), code.count(Search::lightest()));
}

#[test]
fn codes_and_listings_cross_threads() {
    let code = pac().build().unwrap();
    let words = code.words(Search::lightest()).unwrap();
    std::thread::scope(|scope| {
        assert_eq!(scope.spawn(|| words.count()).join().unwrap(), 3120);
        assert_eq!(scope.spawn(|| code.length()).join().unwrap(), 128);
    });
}
