//! Order 2 is frozen too. Each digest here is that of release 2. Never change one to make a test pass.

use super::transcript::{Transcript, requests, router};
use crate::code::Construction;
use crate::search::engines::{CosetTables, Orbits, Supports, Windows};
use crate::search::*;
use crate::testing::*;
use std::collections::BTreeSet;

const SHARD: Shard = Shard { index: 1, count: 3 };

/// The digest of some routes, and the names of their engines.
fn digest(routes: impl Iterator<Item = Route>) -> (String, String) {
    let mut transcript = Transcript::default();
    let mut names = BTreeSet::new();
    for Route { engine, limit, stripes, work, .. } in routes {
        names.insert(engine.properties().name);
        transcript.note(&[engine.properties().number.into(), limit.into(), work.to_bits()]);
        transcript.note(&[stripes.rounds, stripes.is_dealt.into()]);
    }
    (transcript.digest(), Vec::from_iter(names).join(" "))
}

#[test]
fn the_routes_of_the_shards_of_counts() {
    let spectra = [(128, 64), (256, 100), (256, 128), (512, 128)]
        .map(|(n, k)| (build(&constructed(n, k, Construction::Nr)), n as u32));
    let routes = requests().chain(spectra).map(|(code, limit)| {
        router(&code, EngineChoice::Auto).orders().for_shard(Order::Two, limit, SHARD).unwrap()
    });
    assert_eq!(
        digest(routes),
        (
            "876617a36053ffa2".into(),
            "blocks brouwer-zimmermann coset-tables erasure exhaustive orbits".into()
        )
    );
}

/// A listing tries its estimate out, which takes long on a long code.
#[test]
fn the_routes_of_whole_listings() {
    let routes = requests().filter(|(code, _)| code.length() <= 256).map(|(code, limit)| {
        router(&code, EngineChoice::Auto).orders().for_whole_listing(limit).unwrap()
    });
    assert_eq!(
        digest(routes),
        (
            "f137914ea5de1bd2".into(),
            "brouwer-zimmermann erasure exhaustive supports windows".into()
        )
    );
}

#[test]
fn the_trees_and_the_work_that_estimates_rest_on() {
    let digests = [&Supports as &dyn Engine, &Orbits, &Windows].map(|engine| {
        let mut transcript = Transcript::default();
        for (code, limit) in requests().filter(|(code, _)| code.length() <= 512) {
            let pass = router(&code, EngineChoice::Auto).forced(engine, limit);
            let work = transcript.note_tree(&mut pass.cursor());
            transcript.note(&[work]);
        }
        transcript.digest()
    });
    assert_eq!(digests, ["44bc3a6c3428e4b5", "f80eb2d41f0a4c4a", "e35e3885208fdfba"]);
}

#[test]
fn the_shards_of_the_coset_tables() {
    let mut transcript = Transcript::default();
    for (n, k) in [(64, 32), (128, 40), (128, 64), (128, 100), (256, 40)] {
        let code = build(&constructed(n, k, Construction::Nr));
        let route = Route::by(&CosetTables::OfCode, n as u32);
        let route = Route { stripes: Stripes::new(SHARD, 16), ..route };
        let pass = router(&code, EngineChoice::Auto).open(&route).unwrap();
        for (weight, words) in testing::counted(&pass) {
            transcript.note(&[weight.into()]);
            transcript.note(&words.to_u64_digits());
        }
    }
    assert_eq!(transcript.digest(), "84a5a455269fdbd2");
}
