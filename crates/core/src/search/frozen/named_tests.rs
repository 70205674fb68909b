//! A stored shard or token can name the route of any engine, so the trees that no order takes are
//! fixed too. Never change a digest to make a test pass: give the changed engine a new name.

use super::transcript::{Transcript, requests, router};
use crate::code::{CodeSpec, Construction};
use crate::search::engines::{Arcs, Images, Mixed, Sparse, Supports};
use crate::search::walk::{Cursor, Dealt};
use crate::search::*;
use crate::testing::structured::*;
use crate::testing::*;

#[test]
fn the_trees_and_deals_that_only_a_name_gives() {
    let kinds = [random_sparse, random_cyclic, random_quasi_cyclic];
    let random = kinds.into_iter().flat_map(|kind| random_codes(40, 7, 12, kind));
    let named = [bch(128, 64), bch(255, 191), tanner(31), tanner(61)].map(|spec| build(&spec));
    let structured =
        random.map(|(_, code)| code).filter(|code| code.dimension() <= 24).chain(named);
    let with_crc = [(128, 64), (256, 200), (1024, 512)].into_iter().flat_map(|(n, k)| {
        let code = build(&CodeSpec { crc: crc("crc11"), ..constructed(n, k, Construction::Nr) });
        [16, 32].map(|limit| (code.clone(), limit))
    });
    let limits = structured.flat_map(|code| [6, 17].map(|limit| (code.clone(), limit)));
    let small = requests().filter(|(code, _)| code.length() <= 64 && code.dimension() <= 14);
    let requests: Vec<_> = limits.chain(with_crc).chain(small).collect();
    let digests = [&Arcs as &dyn Engine, &Sparse, &Images, &Mixed, &Supports].map(|engine| {
        let mut transcript = Transcript::default();
        for (code, limit) in &requests {
            let mut router = router(code, EngineChoice::Auto);
            if let Some(route) = router.named(engine.properties().name, *limit) {
                let pass = router.open(&route).unwrap();
                transcript.note_tree(&mut pass.cursor());
                let Cursor::Listing(tree) = pass.cursor() else { panic!("{route} can list") };
                let dealt = Dealt::new(tree, Shard { index: 1, count: 5 }, 4096);
                transcript.note_tree(&mut Cursor::listing(dealt));
            }
        }
        transcript.digest()
    });
    assert_eq!(
        digests,
        [
            "0affc9061b34ca8c",
            "0fb5cc75e097664b",
            "b139ac0a51110668",
            "6204f7b0e3c0399f",
            "c5dc0f85019432e1"
        ]
    );
}
