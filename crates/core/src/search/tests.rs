use super::engines::{
    Arcs, BitByBit, Blocks, BrouwerZimmermann, Dual, Exhaustive, Supports, Windows,
};
use super::plan::is_zero_capacity;
use super::testing::*;
use super::*;
use crate::code::{Code, CodeSpec, Construction, View};
use crate::gf2::{self, Cpu, Matrix};
use crate::testing::*;
use std::sync::Arc;

fn count(spec: &CodeSpec, goal: Goal) -> Findings {
    let mut count = Count::new(router(&build(spec), EngineChoice::Auto, Cpu::detect()), goal);
    count.run(u64::MAX).unwrap();
    assert!(count.is_done());
    count.findings
}

#[test]
fn example_4_of_the_paper() {
    assert_eq!((0..8).filter(|&j| is_zero_capacity(1, j)).collect::<Vec<_>>(), [2, 3, 4, 5]);
    let code = build(&explicit(8, &[1, 2, 3, 4, 5, 6, 7]));
    let subtasks = Plan::new(&code.precoder).cosets[0].subtasks(code.precoder.info());
    let sizes: Vec<_> = subtasks.map(|subtask| (subtask.j, 1 << subtask.log_list_size)).collect();
    assert_eq!(sizes, [(None, 1), (Some(2), 8), (Some(3), 4), (Some(4), 2), (Some(5), 1)]);
}

#[test]
fn rm_4_9_has_1890_subtasks_and_a_largest_list_of_2_to_the_23() {
    let plan = Plan::new(&build(&constructed(512, 256, Construction::Rm)).precoder);
    assert_eq!(plan.cosets.iter().map(|coset| coset.exponent + 1).sum::<u32>(), 1890);
    assert_eq!(ListScope::Subtask.largest_list(&plan), f64::from(1 << 23));
}

fn engines_match_exhaustive_search(codes: Vec<(CodeSpec, Arc<Code>)>) {
    for (spec, code) in codes {
        let plan = Plan::new(&code.precoder);
        let info = code.precoder.info();
        let mut expected = Vec::new();
        for word in span(&code.precoder.mother_generator()) {
            if gf2::weight(&word) == plan.weight() {
                let mut u = word.clone();
                gf2::polar_transform(&mut u);
                let i = gf2::ones(&u).next().unwrap();
                let free: Vec<usize> = info.ones().filter(|&j| is_zero_capacity(i, j)).collect();
                let index = free.iter().position(|&j| gf2::get(&u, j));
                let log_list_size = index.map_or(0, |index| (free.len() - index - 1) as u32);
                let subtask = Subtask {
                    i: i as u32,
                    j: index.map(|index| free[index] as u32),
                    log_list_size,
                };
                expected.push((Some(subtask), plan.weight(), word));
            }
        }
        expected.sort();
        let bound = Bound::new(&code.precoder, &plan);
        assert!(bound.words >= expected.len().into(), "{spec:?}");
        assert!(!bound.is_exact || bound.words == expected.len().into(), "{spec:?}");
        let words = light_words(&code, plan.weight());
        for (engine, cpu) in [
            (EngineChoice::Auto, Cpu::detect()),
            (EngineChoice::Auto, Cpu::PORTABLE),
            (EngineChoice::Scl(ListScope::Subtask), Cpu::PORTABLE),
            (EngineChoice::Scl(ListScope::Coset), Cpu::PORTABLE),
            (EngineChoice::Scl(ListScope::Whole), Cpu::PORTABLE),
        ] {
            let mut router = router(&code, engine, cpu);
            let pass = router.listing(plan.weight());
            assert_eq!(counted(&pass), spectrum(&words), "{engine:?} {spec:?}");
            if let EngineChoice::Scl(ListScope::Coset | ListScope::Whole) = engine {
                assert_eq!(sent_words(&code, &pass), words, "{engine:?} {spec:?}");
            } else {
                let mut found = collect(pass.walker());
                found.sort();
                assert_eq!(found, expected, "{engine:?} {spec:?}");
            }
        }
    }
}

#[test]
fn both_engines_list_each_subtask_of_plain_codes() {
    engines_match_exhaustive_search(random_codes(300, 9, 14, random_plain));
}

#[test]
fn both_engines_list_each_subtask_of_precoded_codes() {
    engines_match_exhaustive_search(random_codes(500, 9, 14, random_precoded));
}

#[test]
fn every_engine_gives_the_light_words_of_rate_matched_codes() {
    for (index, (spec, code)) in
        random_codes(500, 8, 14, random_rate_matched).into_iter().enumerate()
    {
        let all = spectrum(&light_words(&code, u32::MAX));
        let limit = all[(index % 4).min(all.len() - 1)].0;
        let expected = light_words(&code, limit);
        let mut router =
            router(&code, EngineChoice::Auto, [Cpu::detect(), Cpu::PORTABLE][index / 4 % 2]);
        for engine in [
            &BitByBit as &dyn Engine,
            &Blocks,
            &Supports,
            &Exhaustive,
            &BrouwerZimmermann,
            &Windows,
            &Arcs,
        ] {
            if !engine.serves(&router.tables, limit) {
                continue;
            }
            let pass = router.forced(engine, limit);
            let method = pass.engine.name;
            assert_eq!(sent_words(&code, &pass), expected, "{method:?} {spec:?}");
            assert_eq!(counted(&pass), spectrum(&expected), "{method:?} {spec:?}");
        }
        let sent = code.transmission.positions(|times| times > Some(0)).count();
        if sent - code.dimension() <= 20 {
            let pass = router.forced(&Dual, limit);
            assert_eq!(counted(&pass), spectrum(&expected), "{spec:?}");
        }
        let route = router.orders().for_whole_listing(limit).unwrap();
        assert_eq!(sent_words(&code, &router.open(&route).unwrap()), expected, "{spec:?}");
        let lightest = count(&spec, Goal::LightestWord);
        assert_eq!(lightest.no_word_below(), all[0].0, "{spec:?}");
        let word = lightest.word.unwrap();
        assert!(word.count() as u32 == all[0].0 && expected.contains(&word.words().to_vec()));
        assert_eq!(
            count(&spec, Goal::Counts(0)).counts.iter().next().as_ref(),
            all.first(),
            "{spec:?}"
        );
        let up_to = count(&spec, Goal::Counts(limit)).counts;
        assert_eq!(
            up_to.iter().filter(|entry| entry.0 <= limit).collect::<Vec<_>>(),
            spectrum(&expected)
        );
    }
}

/// Dimensions that exhaustive search cannot reach, where the block solvers do most of the work.
#[test]
fn the_fast_searches_match_the_bit_by_bit_one_on_larger_codes() {
    let kinds = [random_plain, random_precoded, random_rate_matched];
    let mut compared = 0;
    for (index, (spec, code)) in
        kinds.into_iter().flat_map(|kind| random_codes(70, 8, 150, kind)).enumerate()
    {
        let mut router =
            router(&code, EngineChoice::Auto, [Cpu::detect(), Cpu::PORTABLE][index % 2]);
        let floor = router.tables.floor;
        let is_small = |limit: &u32| {
            let mut walker = router.forced(&BitByBit, *limit).walker();
            walker
                .walk(&Range::from_start(Vec::new()), &mut Counter::default(), 3_000_000)
                .rest
                .is_none()
        };
        let deepest = (floor..=code.length() as u32).step_by(2).take(5).take_while(is_small).last();
        for limit in deepest.into_iter().flat_map(|deepest| [floor, deepest]) {
            let expected = sent_words(&code, &router.forced(&BitByBit, limit));
            for pass in [
                router.forced(&Blocks, limit),
                router.forced(&Supports, limit),
                router.listing(limit),
            ] {
                assert_eq!(sent_words(&code, &pass), expected, "{:?} {spec:?}", pass.engine.name);
                assert_eq!(counted(&pass), spectrum(&expected), "{spec:?}");
            }
            compared += usize::from(code.dimension() > 24 && !expected.is_empty());
        }
    }
    assert!(compared > 40, "only {compared} large codes were compared");
}

#[test]
fn long_codes_with_few_rows_match_exhaustive_search() {
    for seed in 0..6 {
        let code = build(&random_plain(&mut seeded(seed), 14, 13));
        let mut router = router(&code, EngineChoice::Auto, Cpu::detect());
        let pass = router.listing(router.tables.floor);
        assert_eq!(sent_words(&code, &pass), light_words(&code, pass.limit));
    }
    // Its top block has static checks only, and is too long for a table of points.
    let code = build(&explicit(1 << 14, &[3, 5, 6, 10, 8193, 8194, 8195, 8200, 8208, 8204]));
    let pass = router(&code, EngineChoice::Auto, Cpu::detect()).listing(4);
    assert_eq!(sent_words(&code, &pass), light_words(&code, 4));
}

#[test]
fn shards_partition_the_words_and_count_what_they_list() {
    for (index, (spec, code)) in random_codes(120, 7, 13, random_precoded).into_iter().enumerate() {
        let mut router = router(
            &code,
            [EngineChoice::Auto, EngineChoice::Scl(ListScope::Subtask)][index % 2],
            Cpu::detect(),
        );
        let limit = (router.tables.floor + 4).min(code.length() as u32);
        let floor = router.tables.floor;
        let mut routes = vec![router.orders().for_listing(floor, Shard::WHOLE).unwrap()];
        let engines = [&Blocks as &dyn Engine, &Exhaustive, &BrouwerZimmermann];
        routes.extend(engines.map(|engine| Route::by(engine, limit)));
        for route in routes {
            let count = 2 + index as u64 % 6;
            let rounds = [16, 100, 4096][index % 3];
            let mut all = Vec::new();
            for shard in (0..count).map(|index| Shard { index, count }) {
                let stripes = Stripes::new(shard, rounds);
                let pass = router.open(&Route { stripes, ..route }).unwrap();
                let words = sent_words(&code, &pass);
                assert_eq!(counted(&pass), spectrum(&words), "{route} {spec:?}");
                all.extend(words);
            }
            all.sort();
            assert_eq!(all, light_words(&code, route.limit), "{route} {spec:?}");
        }
    }
}

#[test]
fn a_walk_stops_when_its_work_is_spent_even_if_it_finds_nothing() {
    let code = build(&CodeSpec { crc: crc("crc24c"), ..constructed(128, 28, Construction::Pw) });
    let mut router = router(&code, EngineChoice::Auto, Cpu::detect());
    let engines =
        [&Exhaustive as &dyn Engine, &BrouwerZimmermann, &Windows, &Blocks, &Supports, &BitByBit];
    for (engine, limit) in engines.into_iter().zip([8, 24, 24, 24, 24, 24]) {
        let method = engine.properties().name;
        let mut walker = router.forced(engine, limit).walker();
        let range = Range::from_start(Vec::new());
        let visit = walker.walk(&range, &mut Collector::default(), 10_000);
        assert!(
            visit.rest.is_some() && visit.work < 200_000 && visit.fraction > 0.0,
            "{method:?}: {visit:?}"
        );
        assert!(walker.cut(&range, 1e-9, 10_000).is_some(), "{method:?}");
    }
}

#[test]
fn published_and_independently_computed_counts() {
    let with = |spec, crc: Option<&str>, conv: Option<&str>| CodeSpec {
        crc: crc.and_then(crate::testing::crc),
        conv: conv.and_then(taps),
        ..spec
    };
    for (spec, distance, words) in [
        (explicit(16, &[3, 5, 10]), 4, "5"),
        (constructed(1024, 512, Construction::Nr), 16, "36032"),
        (constructed(32768, 16384, Construction::Rm), 256, "31566670174891755904"),
        (with(constructed(128, 64, Construction::Rm), None, Some("1011011")), 16, "3120"),
        (with(constructed(128, 64, Construction::Rm), None, Some("1101101")), 16, "10264"),
        (with(constructed(1024, 386, Construction::Rm), None, Some("1011011")), 64, "243068"),
        (with(constructed(512, 389, Construction::Nr), Some("crc11"), None), 8, "113"),
        (with(constructed(128, 64, Construction::Nr), Some("0xE21"), None), 12, "6"),
    ] {
        assert_eq!(
            count(&spec, Goal::Counts(0)).counts.iter().next(),
            Some((distance, words.parse().unwrap()))
        );
    }
}

#[test]
fn a_listed_word_is_the_encoding_of_its_message() {
    let spec = CodeSpec {
        crc: crc("0x61"),
        conv: taps("1011011"),
        ..constructed(64, 26, Construction::Nr)
    };
    let code = build(&spec);
    let pass = router(&code, EngineChoice::Auto, Cpu::detect()).listing(12);
    let encoder = code.encoder();
    let words = collect(pass.walker());
    assert!(!words.is_empty());
    for (.., word) in words {
        let mut message = Matrix::default();
        let mut encoded = vec![0];
        code.view(
            View::Message,
            &Matrix::from_fn(1, 64, |_, row| row.copy_from_slice(&word)),
            &mut message,
        );
        encoder.add_combination(message.row(0), &mut encoded);
        assert_eq!(encoded, word);
    }
}
