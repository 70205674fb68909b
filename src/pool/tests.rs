use super::*;
use crate::budget::turn;
use crate::code::{Code, CodeSpec, Construction, View};
use crate::error::{Error, Result};
use crate::gf2::{self, Cpu};
use crate::listing::{Batch, Encoding, Layout, Payload};
use crate::search::engines::{self, BitByBit, Blocks, BrouwerZimmermann, Erasure, Exhaustive};
use crate::search::spaces::{Expander, Spaces};
use crate::search::testing::router;
use crate::search::{Count, Engine, EngineChoice, Goal, ListScope, Pass};
use crate::testing::*;
use proptest::prelude::*;
use std::io::Write;
use std::sync::Arc;
use tokio::sync::oneshot;

async fn batches(
    threads: usize,
    code: &Arc<Code>,
    pass: &Pass,
    encoding: Encoding,
    start: Vec<u64>,
) -> Vec<Batch> {
    let pool = Pool::new(threads, 1 << 30).unwrap();
    let layout = Layout { view: View::Codeword, encoding };
    let mut listing = Listing::start(&pool, code, pass.clone(), layout, start);
    let mut batches = Vec::new();
    while let Some(slice) = listing.next().await.unwrap() {
        batches.extend(slice.batches);
    }
    batches
}

fn packed(batches: &[Batch], length: usize) -> Vec<u8> {
    let mut bytes = Vec::new();
    for batch in batches {
        let before = bytes.len();
        match &batch.payload {
            Payload::Packed(packed) => bytes.extend(packed),
            Payload::Compact { rows, dimensions } => {
                let spaces = Spaces::checked(dimensions, rows, length, batch.words).unwrap();
                assert!(Spaces::checked(dimensions, rows, length, batch.words + 1).is_none());
                Expander::default().expand(spaces, &mut |words| bytes.write_all(words)).unwrap();
            }
            Payload::Supports { positions, sizes } => {
                let mut positions = positions.iter().map(|&position| position as usize);
                for &size in sizes {
                    gf2::pack(
                        gf2::Bits::from_ones(length, positions.by_ref().take(size as usize))
                            .words(),
                        length,
                        &mut bytes,
                    );
                }
            }
            Payload::Blocks(blocks) => {
                for (_, space) in blocks {
                    for index in 0..1_u64 << (space.rows() - 1) {
                        let mut word = vec![0; space.stride()];
                        space.add_combination(&[2 * (index ^ index >> 1) + 1], &mut word);
                        gf2::pack(&word, length, &mut bytes);
                    }
                }
            }
        }
        assert_eq!(bytes.len() - before, batch.words as usize * length.div_ceil(8));
    }
    bytes
}

#[tokio::test]
async fn the_order_is_the_same_for_any_threads_encoding_and_resumption() {
    let pac = CodeSpec { conv: taps("1011011"), ..constructed(128, 64, Construction::Rm) };
    let punctured = CodeSpec { puncture: vec![0, 1, 2], ..constructed(64, 24, Construction::Pw) };
    let decoder = engines::list_decoding(ListScope::Subtask);
    for (spec, engine, limit) in [
        (constructed(64, 42, Construction::Rm), decoder, 8),
        (constructed(256, 93, Construction::Rm), &Erasure, 32),
        (constructed(1 << 13, 14, Construction::Rm), &Erasure, 4096),
        (constructed(1024, 11, Construction::Rm), &Blocks, 1024),
        (pac.clone(), &Blocks, 18),
        (pac, &engines::Supports, 18),
        (punctured.clone(), &engines::Windows, 16),
        (punctured.clone(), &Exhaustive, 18),
        (punctured, &BrouwerZimmermann, 16),
    ] {
        let code = &build(&spec);
        let mut router = router(code, EngineChoice::Auto, Cpu::detect());
        let pass = router.forced(engine, limit);
        let method = pass.engine.name;
        let expected =
            packed(&batches(1, code, &pass, Encoding::Packed, vec![]).await, code.length());
        let mut count = Count::new(router, Goal::Counts(limit));
        count.run(u64::MAX).unwrap();
        let counts = count.findings.counts;
        let words: std::collections::HashSet<_> =
            expected.chunks(code.length().div_ceil(8)).collect();
        assert_eq!(
            counts.iter().map(|entry| entry.1).sum::<num_bigint::BigUint>(),
            words.len().into(),
            "{method:?}"
        );
        assert_eq!(words.len() * code.length().div_ceil(8), expected.len(), "{method:?}");
        let encodings = if code.length() > 128 {
            &[Encoding::Packed][..]
        } else {
            &[Encoding::Packed, Encoding::Supports]
        };
        for &encoding in encodings.iter().chain(&[Encoding::Compact, Encoding::Blocks]) {
            let all = batches(4, code, &pass, encoding, vec![]).await;
            assert!(packed(&all, code.length()) == expected, "{method:?} {encoding:?}");
            let head = &all[..=all.len() / 3];
            let tail = batches(2, code, &pass, encoding, head[head.len() - 1].end.clone()).await;
            assert!(
                packed(&[head, &tail].concat(), code.length()) == expected,
                "{method:?} {encoding:?} resumed"
            );
        }
    }
}

#[tokio::test]
async fn a_panic_fails_its_job_and_no_other() {
    let pool = Pool::new(1, 1 << 20).unwrap();
    let failed = pool.run(|| -> Result<()> { panic!("on purpose") }).await;
    assert_eq!(failed, Err(Error::Internal("on purpose".into())));
    assert_eq!(pool.run(|| Ok(7)).await, Ok(7));
}

/// A job that ends only by being cancelled. `started` is sent to, and `ended` is dropped.
fn endless(started: oneshot::Sender<()>, ended: oneshot::Sender<()>) -> Result<()> {
    let _ended = ended;
    started.send(()).unwrap();
    loop {
        turn::spend(1000);
    }
}

#[tokio::test]
async fn long_jobs_take_turns_and_end_when_nobody_wants_them() {
    let pool = Pool::new(1, 1 << 20).unwrap();
    let mut running = Vec::new();
    for _ in 0..3 {
        let (started, has_started) = oneshot::channel();
        let (ended, has_ended) = oneshot::channel();
        running.push((pool.run(move || endless(started, ended)), has_ended));
        has_started.await.unwrap();
    }
    assert_eq!(pool.run(|| Ok(7)).await, Ok(7));
    // The oldest ends while the later ones still run.
    for (job, has_ended) in running {
        drop(job);
        assert!(has_ended.await.is_err());
    }
}

proptest! {
    #![proptest_config(properties(256))]

    #[test]
    fn any_path_starts_a_suffix_of_the_listing(
        path in prop::collection::vec(prop_oneof![4 => 0..6_u64, 1 => any::<u64>()], 0..9),
        engine in 0..5_usize,
    ) {
        let code = build(&constructed(32, 16, Construction::Rm));
        let engine = [&Erasure as &dyn Engine, &Blocks, &BitByBit, &Exhaustive, &BrouwerZimmermann][engine];
        let pass = router(&code, EngineChoice::Auto, Cpu::detect()).forced(engine, 8);
        let runtime = tokio::runtime::Builder::new_current_thread().build().unwrap();
        let list = |encoding, start| packed(&runtime.block_on(batches(2, &code, &pass, encoding, start)), 32);
        prop_assert!(list(Encoding::Packed, vec![]).ends_with(&list(Encoding::Packed, path.clone())));
        prop_assert_eq!(list(Encoding::Compact, path.clone()), list(Encoding::Packed, path));
    }
}
