//! Knuth's estimate of the work of a tree, from seeded random paths.

use super::tally::Tally;
use super::walk::{Node, Tree};
use crate::budget::turn;
use crate::search::frozen::order_1::probing;
use rand::{RngCore, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// What the paths so far have shown.
pub struct Seen {
    pub paths: f64,
    /// The work of the probing itself.
    pub spent: f64,
    pub mean: f64,
}

/// The mean over as many paths as `is_enough` asks for.
pub fn estimate(tree: &mut dyn Tree, is_enough: impl Fn(Seen) -> bool) -> f64 {
    if tree.roots() == 0 {
        return 0.0;
    }
    let mut probes = Probes {
        tree,
        random: Xoshiro256PlusPlus::seed_from_u64(0),
        paths: 0.0,
        total: 0.0,
        spent: 0.0,
    };
    loop {
        probes.follow_path();
        let mean = probes.total / probes.paths;
        if is_enough(Seen { paths: probes.paths, spent: probes.spent, mean }) {
            return mean;
        }
    }
}

struct Probes<'a> {
    tree: &'a mut dyn Tree,
    random: Xoshiro256PlusPlus,
    paths: f64,
    /// The sum of the paths' estimates.
    total: f64,
    /// The work of the probing itself.
    spent: f64,
}

impl Probes<'_> {
    fn follow_path(&mut self) {
        let mut children = self.tree.roots();
        let mut alike = 1.0;
        let mut depth = 0;
        while children > 0 {
            let mut work = probing::NODE;
            alike *= children as f64;
            let child = self.random.next_u64() % children;
            children = self.enter(depth, child, &mut work);
            turn::spend(work);

            // This node stands for all those that could have been drawn in its place.
            self.total += alike * work as f64;
            self.spent += work as f64;
            depth += 1;
        }
        self.paths += 1.0;
    }

    /// Returns the children that a count would go on to visit.
    fn enter(&mut self, depth: usize, child: u64, work: &mut u64) -> u64 {
        let tally = &mut Tally::default();
        match self.tree.enter(depth, child, work) {
            Node::Branch(children) if !self.tree.count_below(depth, tally, work) => {
                return children;
            }
            Node::Counts => self.tree.counts(tally, work),
            _ => {}
        }
        0
    }
}
