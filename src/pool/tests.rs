use super::*;
use crate::code::{Code, CodeSpec, Construction, View};
use crate::gf2::{self, Cpu};
use crate::search::{Engine, Goal, ListScope, Method, Methods, Pass, Shard};
use crate::testing::*;
use proptest::prelude::*;
use tokio::sync::watch;

fn methods(spec: &CodeSpec, engine: Engine) -> Arc<Methods> {
    Arc::new(Methods::new(build(spec), engine, 1 << 30, Cpu::detect()))
}

async fn batches(
    threads: usize,
    code: &Arc<Code>,
    pass: &Pass,
    encoding: Encoding,
    start: Vec<u64>,
) -> Vec<Batch> {
    let (pool, layout) =
        (Pool::new(threads, 1 << 30).unwrap(), Layout { view: View::Codeword, encoding });
    let mut listing =
        Listing::start(&pool, code, pass.clone(), Shard::WHOLE, layout, start).unwrap();
    let mut batches = Vec::new();
    while let Some(step) = listing.next().await.unwrap() {
        batches.extend(step.batches);
    }
    batches
}

fn packed(batches: &[Batch], length: usize) -> Vec<u8> {
    let mut bytes = Vec::new();
    for batch in batches {
        let before = bytes.len();
        match &batch.payload {
            Payload::Packed(packed) => bytes.extend(packed),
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
    for (spec, engine, method, limit) in [
        (constructed(256, 93, Construction::Rm), Engine::Auto, Method::Tuned, 32),
        (constructed(1 << 13, 14, Construction::Rm), Engine::Auto, Method::Tuned, 4096),
        (
            constructed(64, 42, Construction::Rm),
            Engine::Scl(ListScope::Subtask),
            Method::ListDecoder,
            8,
        ),
        (pac, Engine::Auto, Method::Blocks, 18),
        (punctured.clone(), Engine::Auto, Method::Exhaustive, 18),
        (punctured, Engine::Auto, Method::BrouwerZimmermann, 16),
    ] {
        let methods = methods(&spec, engine);
        let (code, pass) = (&methods.code, methods.force(method, limit).unwrap());
        let expected =
            packed(&batches(1, code, &pass, Encoding::Packed, vec![]).await, code.length());
        let status = watch::Sender::default();
        let counts = Pool::new(3, 1 << 30)
            .unwrap()
            .hunt(&methods, Goal::Counts(limit), &status)
            .await
            .unwrap()
            .counts;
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
        for &encoding in encodings.iter().chain(&[Encoding::Blocks]) {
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

#[test]
fn the_memory_budget_tells_too_large_from_busy() {
    let memory = Memory::new(100);
    assert!(matches!(memory.reserve("n", 101), Err(Error::TooLarge { .. })));
    let held = memory.reserve("n", 60).unwrap();
    assert!(matches!(memory.reserve("n", 60), Err(Error::Busy(_))));
    drop(held);
    assert!(memory.reserve("n", 100).is_ok());
}

proptest! {
    #![proptest_config(properties(256))]

    #[test]
    fn a_token_reads_back_and_any_change_is_refused(path: Vec<u64>, words: u64, limit: u32, at: usize, bit in 0..8) {
        let (cursor, request) = (Cursor { method: 1, limit, words, path }, Fingerprint([7; 16]));
        let mut token = cursor.to_token(request);
        prop_assert_eq!(Cursor::from_token(&token, request), Ok(cursor));
        prop_assert!(Cursor::from_token(&token, Fingerprint([8; 16])).is_err());
        let at = at % token.len();
        prop_assert!(Cursor::from_token(&token[..at], request).is_err());
        token[at] ^= 1_u8 << bit;
        prop_assert!(Cursor::from_token(&token, request).is_err());
    }

    #[test]
    fn any_path_starts_a_suffix_of_the_listing(
        path in prop::collection::vec(prop_oneof![4 => 0..6_u64, 1 => any::<u64>()], 0..9),
        method in prop::sample::select(vec![Method::Tuned, Method::Blocks, Method::Bitwise, Method::Exhaustive, Method::BrouwerZimmermann]),
    ) {
        let methods = methods(&constructed(32, 16, Construction::Rm), Engine::Auto);
        let pass = methods.force(method, 8).unwrap();
        let runtime = tokio::runtime::Builder::new_current_thread().build().unwrap();
        let list = |start| packed(&runtime.block_on(batches(2, &methods.code, &pass, Encoding::Packed, start)), 32);
        prop_assert!(list(vec![]).ends_with(&list(path)));
    }
}
