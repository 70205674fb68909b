use super::*;
use crate::code::{Code, CodeSpec, Construction};
use crate::gf2::{Cpu, Matrix};
use crate::search::testing::{counted, router, spectrum};
use crate::search::{ListScope, engines};
use crate::testing::*;
use serde_json::json;
use std::sync::Arc;

/// Little enough that even a small code takes many steps.
const MAX_WORK: u64 = 3000;

/// The count in a new router on another instruction set, by way of the stored form.
fn moved(count: &Count, step: usize) -> Count {
    let saved = serde_json::from_slice(&serde_json::to_vec(&count.save()).unwrap()).unwrap();
    let cpu = Cpu::each()[step % 3];
    Count::resume(router(count.router.code(), count.router.choice, cpu), count.goal, saved).unwrap()
}

fn finished_by_many(code: &Arc<Code>, choice: EngineChoice, goal: Goal) -> Findings {
    let mut count = Count::new(router(code, choice, Cpu::detect()), goal);
    for step in 0.. {
        count.run(MAX_WORK << step.min(40)).unwrap();
        if count.is_done() {
            break;
        }
        count = moved(&count, step);
    }
    count.findings
}

#[test]
fn a_count_that_keeps_moving_ends_with_the_words_of_all_messages() {
    let codes = random_codes(60, 6, 12, random_rate_matched);
    for (index, (spec, code)) in codes.into_iter().enumerate() {
        let choice = [EngineChoice::Auto, EngineChoice::Scl(ListScope::Subtask)][index % 2];
        let limit = code.length() as u32 / 2;
        let all = spectrum(&light_words(&code, u32::MAX));
        let light = spectrum(&light_words(&code, limit));

        let whole = finished_by_many(&code, choice, Goal::Counts(limit));
        assert_eq!(whole.counts.up_to(limit).collect::<Vec<_>>(), light, "{spec:?}");
        let lightest = finished_by_many(&code, choice, Goal::LightestWord);
        assert_eq!(lightest.word.unwrap().count() as u32, all[0].0, "{spec:?}");
        let mut sum = Tally::default();
        for index in 0..2 {
            let shard = Shard { index, count: 2 };
            let goal = Goal::Shard { shard, routing: Routing::Best, max_weight: None };
            sum.merge(&finished_by_many(&code, choice, goal).shard.unwrap().1);
        }
        assert_eq!(sum.iter().collect::<Vec<_>>(), all[..1], "{spec:?}");
    }
}

#[test]
fn a_proof_that_is_chosen_again_after_an_overrun_keeps_its_work() {
    let code = build(&CodeSpec { conv: taps("1011011"), ..constructed(128, 64, Construction::Rm) });
    let mut count = Count::new(router(&code, EngineChoice::Auto, Cpu::detect()), Goal::UpTo(18));
    while count.open.as_ref().is_none_or(|open| open.pass.limit < 18) {
        count.run(1).unwrap();
    }
    let open = count.open.as_mut().unwrap();
    let expected = counted(&open.pass);
    open.work_limit = 1e5;
    while count.open.is_some() {
        count.walk(MAX_WORK);
    }
    while !matches!(count.open, Some(OpenPass { role: Role::Proof, .. })) {
        count.run(1).unwrap();
    }
    assert!(count.open.as_ref().unwrap().work > 100_000);
    count.run(u64::MAX).unwrap();
    assert_eq!(count.findings.counts.up_to(18).collect::<Vec<_>>(), expected);
}

/// Records a slice from the middle of the first range, as a sweep may, and then one at its start.
fn record_out_of_order(count: &mut Count) {
    const GRAIN: f64 = 0.05;
    let Some((pass, rest, empty)) = count.take_rest() else { return };
    let first = rest.as_slice()[0].clone();
    let mut walker = pass.walker();
    let cut = walker.cut(&first, GRAIN, u64::MAX);
    let front = Range { end: cut.clone().unwrap_or(first.end.clone()), ..first.clone() };
    for range in cut.map(|start| Range { start, ..first }).into_iter().chain([front]) {
        let mut counter = empty.clone();
        let visit =
            walker.walk(&range, &mut counter, MAX_WORK.max(count.open.as_ref().unwrap().work));
        let end = visit.rest.clone().unwrap_or(range.end);
        count.record(&Range { start: range.start, end }, &counter, &visit);
    }
}

#[test]
fn every_engine_goes_on_from_the_middle_of_its_pass() {
    let pac = CodeSpec { conv: taps("1011011"), ..constructed(64, 22, Construction::Rm) };
    let plain = constructed(64, 42, Construction::Rm);
    let sparse = structured::tanner(31);
    let with_crc = CodeSpec { crc: crc("crc11"), ..constructed(128, 64, Construction::Nr) };
    for &engine in engines::ALL {
        let name = engine.properties().name;
        // The engines that only count need symmetries, or a small dual.
        let can_list = engine.properties().finds == Finds::Words;
        let (spec, limit) = match (engine.properties().reads_checks, can_list) {
            (true, _) => (&sparse, 20),
            _ if ["images", "mixed"].contains(&name) => (&with_crc, 16),
            (_, true) => (&pac, 16),
            _ => (&plain, 12),
        };
        let mut router = router(&build(spec), EngineChoice::Auto, Cpu::detect());
        let pass = router.forced(engine, limit);
        let expected = counted(&pass);
        let mut count = Count::new(router, Goal::Counts(limit));
        count.open = Some(OpenPass::new(pass, Role::Proof, f64::INFINITY));
        for step in 0.. {
            record_out_of_order(&mut count);
            count = moved(&count, step);
            let open = count.open.as_ref().unwrap();
            assert_eq!(open.pass.engine.name, name);
            if open.rest.is_empty() {
                break;
            }
        }
        count.close_pass().unwrap();
        assert_eq!(count.findings.counts.iter().collect::<Vec<_>>(), expected, "{name}");
    }
}

#[test]
fn a_pass_of_an_unknown_route_starts_over_and_a_broken_one_is_refused() {
    let code = build(&CodeSpec { conv: taps("1011011"), ..constructed(128, 64, Construction::Rm) });
    let resumed = |pointer: &str, value: serde_json::Value| {
        let new_router = || router(&code, EngineChoice::Auto, Cpu::detect());
        let mut count = Count::new(new_router(), Goal::Counts(20));
        count.run(SLICE).unwrap();
        let mut saved = json!(count.save());
        *saved.pointer_mut(pointer).unwrap() = value;
        Count::resume(new_router(), count.goal, serde_json::from_value(saved).unwrap())
    };
    let mut count = resumed("/pass/route", json!("of a later release")).unwrap();
    count.run(u64::MAX).unwrap();
    assert_eq!(count.findings.counts.count(18), 2696_u32.into());
    assert!(resumed("/pass/rest", json!([[[1], [3]], [[2], [4]]])).is_err());
    assert!(resumed("/pass/tally", json!([[16, "many"]])).is_err());
}

#[test]
fn a_pass_of_the_sparse_search_starts_over_on_other_checks_of_its_code() {
    let sparse = structured::tanner(31);
    let checks = sparse.parity_check.as_ref().unwrap();
    // Each block of rows adds up to the same word, so any one check follows from the others.
    let fewer = Matrix::from_fn(92, 155, |check, row| row.copy_from_slice(checks.row(check + 1)));
    let new_router = |spec| router(&build(spec), EngineChoice::Auto, Cpu::detect());
    let mut count = Count::new(new_router(&sparse), Goal::Counts(20));
    let pass = count.router.forced(&engines::Sparse, 20);
    count.open = Some(OpenPass::new(pass, Role::Proof, f64::INFINITY));
    count.run(SLICE).unwrap();
    let other = CodeSpec { parity_check: Some(fewer), ..CodeSpec::default() };
    assert_eq!(build(&other).fingerprint(), build(&sparse).fingerprint());
    for (spec, goes_on) in [(&sparse, true), (&other, false)] {
        let resumed = Count::resume(new_router(spec), count.goal, count.save()).unwrap();
        assert_eq!(resumed.open.is_some(), goes_on);
    }
}

/// Otherwise runs that are shorter than the look would get no further.
#[test]
fn a_count_that_was_saved_in_a_look_goes_on_with_its_proof() {
    let code = build(&CodeSpec { crc: crc("crc24c"), ..constructed(256, 128, Construction::Nr) });
    let role = |count: &Count| count.open.as_ref().map(|open| open.role);
    let mut count = Count::new(router(&code, EngineChoice::Auto, Cpu::detect()), Goal::Distance);
    while !matches!(role(&count), Some(Role::Look)) {
        assert!(!count.is_done());
        count.run(MAX_WORK).unwrap();
    }
    let mut count = moved(&count, 0);
    count.run(MAX_WORK).unwrap();
    assert!(matches!(role(&count), Some(Role::Proof)));
    count.run(u64::MAX).unwrap();
    assert_eq!(count.findings.no_word_below(), 20);
}
