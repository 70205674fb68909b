//! Digests of routes and trees, for the tests that pin them.

use crate::code::{Code, Construction, NrLink};
use crate::gf2::{Cpu, Matrix};
use crate::search::walk::{Cursor, Node};
use crate::search::*;
use crate::testing::*;
use rand::RngCore;
use sha2::{Digest, Sha256};
use std::sync::Arc;

/// How many random paths of each tree are pinned.
const PINNED_PATHS: usize = 12;

#[derive(Default)]
pub struct Transcript(Sha256);

impl Transcript {
    pub fn note(&mut self, numbers: &[u64]) {
        numbers.iter().for_each(|number| self.0.update(number.to_le_bytes()));
    }

    /// Notes the nodes on seeded random paths, and returns the work that they reported.
    pub fn note_tree(&mut self, tree: &mut Cursor) -> u64 {
        let mut random = seeded(1);
        let mut work = 0;
        for _ in 0..PINNED_PATHS {
            let mut children = tree.roots();
            let mut depth = 0;
            while children > 0 {
                self.note(&[children]);
                children = self.note_node(tree, depth, random.next_u64() % children, &mut work);
                depth += 1;
            }
        }
        work
    }

    /// Returns the node's children.
    fn note_node(&mut self, tree: &mut Cursor, depth: usize, child: u64, work: &mut u64) -> u64 {
        if let Some(share) = tree.share(depth, child) {
            self.note(&[share.before.to_bits(), share.own.to_bits()]);
        }
        loop {
            match tree.enter(depth, child, work) {
                Node::Pending => {}
                Node::Empty | Node::Counts => return 0,
                Node::Branch(children) => return children,
                Node::Words { .. } => {
                    let mut space = Matrix::default();
                    let Cursor::Listing(tree) = tree else { return 0 };
                    tree.words(&mut space);
                    self.note(space.words());
                    return 0;
                }
            }
        }
    }

    pub fn digest(self) -> String {
        hex::encode(&self.0.finalize()[..8])
    }
}

/// Codes of every kind and rate, each with weight limits from its floor upwards.
pub fn requests() -> impl Iterator<Item = (Arc<Code>, u32)> {
    let kinds = [random_plain, random_precoded, random_rate_matched];
    let small = kinds.into_iter().flat_map(|kind| random_codes(30, 7, 24, kind));
    let large = kinds.into_iter().flat_map(|kind| random_codes(30, 9, 400, kind));
    let named = [
        nr(NrLink::Downlink, 40, 216),
        nr(NrLink::Downlink, 140, 1728),
        nr(NrLink::Uplink, 400, 1023),
        nr(NrLink::Uplink, 20, 4000),
        constructed(1024, 512, Construction::Nr),
        constructed(2048, 1900, Construction::Pw),
    ];
    let codes = small.chain(large).map(|(_, code)| code).chain(named.map(|spec| build(&spec)));
    codes.flat_map(|code| {
        let floor = router(&code, EngineChoice::Auto).tables.floor;
        let length = code.length() as u32;
        [floor, floor + 2, 2 * floor + 4].map(|limit| (code.clone(), limit.min(length)))
    })
}

pub fn router(code: &Arc<Code>, choice: EngineChoice) -> Router {
    testing::router(code, choice, Cpu::detect())
}
