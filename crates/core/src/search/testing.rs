//! Routers and walks for tests.

use super::walk::Stripes;
use super::*;
use crate::budget::{Memory, Wait};
use crate::code::Code;
use crate::gf2::{self, Cpu, Matrix};
use num_bigint::BigUint;
use std::collections::BTreeMap;
use std::sync::Arc;

/// A mother codeword with its subtask and its claimed weight.
pub type Listed = (Option<Subtask>, u32, Vec<u64>);

#[derive(Default)]
pub struct Collector(Vec<Listed>);

impl Sink for Collector {
    fn take(&mut self, Found { tree, weight, dimension, .. }: Found) -> Option<u64> {
        let mut space = Matrix::default();
        tree.words(&mut space);
        assert_eq!(space.rows(), 1 + dimension as usize);
        for choice in 0..1_u64 << dimension {
            let mut word = vec![0; space.stride()];
            space.add_combination(&[2 * choice + 1], &mut word);
            self.0.push((tree.subtask(), weight, word));
        }
        None
    }

    fn is_full(&self) -> bool {
        false
    }
}

pub fn router(code: &Arc<Code>, choice: EngineChoice, cpu: Cpu) -> Router {
    Router::new(code.clone(), Memory::new(1 << 32).open(Wait::Never), choice, cpu)
}

impl Router {
    /// The pass of an unsharded listing in order 1.
    pub fn listing(&mut self, limit: u32) -> Pass {
        let route = self.orders().for_listing(limit, Shard::WHOLE).unwrap();
        self.open(&route).unwrap()
    }

    pub fn forced(&mut self, engine: &'static dyn Engine, limit: u32) -> Pass {
        self.open(&Route::by(engine, limit)).unwrap()
    }
}

/// Walks in small slices, so that stopping and starting is tested everywhere.
fn walk<S: Sink>(mut walker: Walker, mut sink: S) -> S {
    let mut range = Range::from_start(Vec::new());
    while let Some(rest) = walker.walk(&range, &mut sink, 5000).rest {
        range.start = rest;
    }
    sink
}

pub fn collect(walker: Walker) -> Vec<Listed> {
    walk(walker, Collector::default()).0
}

/// The words of a pass as they are sent, sorted.
pub fn sent_words(code: &Code, pass: &Pass) -> Vec<Vec<u64>> {
    let send = |(_, weight, mother): Listed| {
        let mut word = vec![0; code.length().div_ceil(64)];
        code.transmission.send(&mother, &mut word);
        assert_eq!(gf2::weight(&word), weight);
        word
    };
    let mut words: Vec<_> = collect(pass.walker()).into_iter().map(send).collect();
    words.sort();
    words
}

pub fn spectrum(words: &[Vec<u64>]) -> Vec<(u32, BigUint)> {
    let mut counts = BTreeMap::<u32, BigUint>::new();
    words.iter().for_each(|word| *counts.entry(gf2::weight(word)).or_default() += 1_u32);
    counts.into_iter().collect()
}

pub fn counted(pass: &Pass) -> Vec<(u32, BigUint)> {
    pass.counts(walk(pass.walker(), Counter::default()).tally).unwrap().iter().collect()
}

/// The words of all shards of a route, sorted. The `seed` picks the split.
pub fn words_of_shards(router: &mut Router, route: Route, seed: usize) -> Vec<Vec<u64>> {
    let count = [2, 3, 16][seed % 3];
    let rounds = [1, 2, 16, 4096][seed % 4];
    let split = if seed % 5 < 2 { Stripes::dealt } else { Stripes::new };
    let mut all = Vec::new();
    for index in 0..count {
        let stripes = split(Shard { index, count }, rounds);
        let pass = router.open(&Route { stripes, ..route }).unwrap();
        let words = sent_words(router.code(), &pass);
        assert_eq!(counted(&pass), spectrum(&words));
        all.extend(words);
    }
    all.sort();
    all
}
