//! Order 1 is frozen: stored tokens, shards and part files rest on it. Each digest here is that of
//! release 1. Never change one to make a test pass: give the new behaviour to a new order.

use super::transcript::{Transcript, requests, router};
use crate::code::Construction;
use crate::search::engines::{BitByBit, Blocks, BrouwerZimmermann, Exhaustive};
use crate::search::*;
use crate::testing::*;
use rand::RngCore;

#[test]
fn the_choice_of_engine_and_its_estimate() {
    let mut transcript = Transcript::default();
    for (code, limit) in requests() {
        let mut router = router(&code, EngineChoice::Auto);
        let route = router.orders().for_listing(limit, Shard::WHOLE).unwrap();
        let engine = route.engine.properties().number;
        transcript.note(&[engine.into(), route.limit.into(), route.work.to_bits()]);
    }
    assert_eq!(transcript.digest(), "1e995042aac4bb2d");
}

#[test]
fn a_token_that_release_1_made_under_a_low_memory_limit_keeps_its_route() {
    let code = build(&constructed(1 << 16, 22, Construction::Pw));
    let shard = Shard { index: 0, count: 2 };
    let mut router = router(&code, EngineChoice::Auto);
    let usual = router.orders().for_listing(16384, shard).unwrap();
    let stored = StoredRoute { engine: Exhaustive.properties().number, rounds: None };
    let taken = router.orders().stored(stored, 16384, shard).unwrap().unwrap();
    let words =
        [usual, taken].map(|route| testing::counted(&router.open(&route).unwrap())[1].1.clone());
    assert_eq!(words, [692_u32.into(), 769_u32.into()]);
}

#[test]
fn the_trees_and_the_work_that_estimates_rest_on() {
    let digests = [&BitByBit as &dyn Engine, &Blocks].map(|engine| {
        let mut transcript = Transcript::default();
        for (code, limit) in requests() {
            let pass = router(&code, EngineChoice::Auto).forced(engine, limit);
            let work = transcript.note_tree(&mut pass.cursor());
            transcript.note(&[work]);
        }
        transcript.digest()
    });
    assert_eq!(digests, ["92b52cf36ff54f56", "468d726d75bb758b"]);
}

#[test]
fn the_trees_of_the_engines_for_any_linear_code() {
    let digests = [&Exhaustive as &dyn Engine, &BrouwerZimmermann].map(|engine| {
        let mut transcript = Transcript::default();
        for (code, limit) in requests().filter(|(code, _)| code.dimension() <= 63) {
            let pass = router(&code, EngineChoice::Auto).forced(engine, limit);
            transcript.note_tree(&mut pass.cursor());
        }
        transcript.digest()
    });
    assert_eq!(digests, ["4255a9b830e38717", "1341bb65594e7698"]);
}

#[test]
fn the_trees_at_the_least_weight() {
    let choices = [
        EngineChoice::Auto,
        EngineChoice::Scl(ListScope::Subtask),
        EngineChoice::Scl(ListScope::Coset),
        EngineChoice::Scl(ListScope::Whole),
    ];
    let digests = choices.map(|choice| {
        let mut transcript = Transcript::default();
        for (_, code) in random_codes(100, 7, 24, random_precoded) {
            let mut router = router(&code, choice);
            let pass = router.listing(router.tables.floor);
            transcript.note_tree(&mut pass.cursor());
        }
        transcript.digest()
    });
    assert_eq!(
        digests,
        ["e713f1a60f6cb579", "29ea425feb09ae4f", "cfb6b3eb094a4d8a", "fed553bd4cfa7984"]
    );
}

/// Some numbers of the model decide only for codes that are too large for a quick test.
#[test]
fn every_number_of_the_cost_model() {
    use super::order_1::*;
    let mut transcript = Transcript::default();
    transcript.note(&[stripes::MIN_ROUNDS, stripes::MAX_ROUNDS, stripes::SMALL_NODE_DIVISOR]);
    transcript.note(&[probing::NODE, bit_by_bit::BIT, blocks::MAX_LIMIT.into()]);
    let sizes = [
        blocks::FEW_ROWS,
        blocks::MAX_ORDERED_LENGTH,
        blocks::MAX_ORDERED_ROWS,
        blocks::MAX_EXPECTED_TRIES,
        blocks::MAX_TRIES,
        blocks::BUDGET_STEPS,
        blocks::MAX_CHECKS,
        blocks::MAX_PATTERNS,
        basis::MAX_BITS,
        exhaustive::MAX_DIMENSION,
        exhaustive::CHUNK_BITS,
        brouwer_zimmermann::MAX_SETS,
    ];
    transcript.note(&sizes.map(|size| size as u64));
    let works = [
        stripes::PRUNED_TREE_UNEVENNESS,
        basis::MAX_ELIMINATION,
        exhaustive::DISCOUNT,
        brouwer_zimmermann::MAX_SCAN,
    ];
    transcript.note(&works.map(f64::to_bits));

    let mut random = seeded(2);
    // About as many of each order of magnitude, up to two to the `bits`.
    let mut draw = |bits: u32| 1 + (random.next_u64() >> (63 - random.next_u32() % bits));
    for _ in 0..100_000 {
        let [spent, mean, rival] = [40; 3].map(|bits| draw(bits) as f64);
        let is_enough = probing::is_enough(draw(6) as f64, spent, mean, rival);
        transcript.note(&[is_enough.into(), stripes::rounds(mean, draw(8))]);
        let [a, b, c] = [12; 3].map(|bits| draw(bits) as usize);
        transcript.note(&[
            bit_by_bit::coset(a),
            blocks::coset(a),
            blocks::node(a),
            blocks::slicing(a, b),
            blocks::row_elimination(a, b),
            blocks::tries(a, b, c),
            blocks::erasure_elimination(a, b),
            blocks::look_up(a, b),
            basis::elimination(a, b).to_bits(),
            exhaustive::all(a % 64, b).to_bits(),
            brouwer_zimmermann::sum(a).to_bits(),
        ]);
    }
    assert_eq!(transcript.digest(), "e41014dbf01d5482");
}
