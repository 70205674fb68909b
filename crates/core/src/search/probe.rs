//! Knuth's estimate of the work of a tree, from seeded random paths.

use super::tally::Tally;
use super::walk::{Node, Tree};
use crate::budget::turn;
use crate::search::frozen::order_1::probing;
use rand::{RngCore, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// With no rival to compare with, probing takes this many paths, and then this part of the work
/// that it expects, up to about 10 ms.
const MIN_PATHS: f64 = 8.0;
const BUDGET_DIVISOR: f64 = 50.0;
const MAX_BUDGET: f64 = 1e7;

/// The mean over the paths. It stops early once that is far from `rival`.
pub fn estimate_against(tree: &mut dyn Tree, rival: f64) -> f64 {
    estimate(tree, |probes, mean| probing::is_enough(probes.paths, probes.spent, mean, rival))
}

pub fn estimate_work(tree: &mut dyn Tree) -> f64 {
    estimate(tree, |probes, mean| {
        probes.paths >= MIN_PATHS && probes.spent > MAX_BUDGET.min(mean / BUDGET_DIVISOR)
    })
}

fn estimate(tree: &mut dyn Tree, is_enough: impl Fn(&Probes, f64) -> bool) -> f64 {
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
        if is_enough(&probes, mean) {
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
