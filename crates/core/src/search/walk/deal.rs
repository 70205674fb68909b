//! A shard of a tree whose work is far from even, as a tree of its own. Stored shards rest on it.
//!
//! Stripes give a shard runs of neighbours, and in a pruned tree the heavy nodes are neighbours. Here
//! the children of a node are dealt out like cards instead:
//!
//! - The root has a *seat* for each shard.
//! - Each child gets a *ticket* for each piece of the whole that it is expected to be: at least one,
//!   and at most as many as its parent has seats.
//! - The tickets of all children are dealt in rounds of one for each seat.
//! - A child's tickets are its seats. So a light child goes to one shard, and the few shards that
//!   hold a heavy one each enter it, and deal again.

use super::shard::{Shard, scramble};
use super::tree::{Node, Run, Tree, WordTree};
use crate::gf2::Matrix;
use crate::search::tally::Tally;

/// For the tickets of all branches on a path. Those of one branch take at most a quarter of this.
pub const DEAL_BYTES: u64 = 2 << 20;
/// The rough nanoseconds of weighing a run.
const RUN_WORK: u64 = 10;

/// The tickets of consecutive children that each have as many.
struct Tickets {
    first_ticket: u64,
    first_child: u64,
    each: u64,
    /// The pieces that each is expected to be, if it has several tickets.
    pieces: f64,
}

/// This shard's place at a node.
#[derive(Clone, Copy)]
struct Seat {
    index: u64,
    seats: u64,
    pieces: f64,
    /// A hash of the node's path, which is the same at all its seats.
    seed: u64,
}

/// A branch with several seats.
struct Table {
    seat: Seat,
    tickets: Vec<Tickets>,
    total: u64,
}

impl Table {
    fn new(seat: Seat, runs: &[Run]) -> Self {
        let mut table = Self { seat, tickets: Vec::new(), total: 0 };
        let mut first_child = 0_u64;
        for run in runs {
            let pieces = seat.pieces * run.share;
            let each = (pieces as u64).clamp(1, seat.seats);
            if each > 1 || table.tickets.last().is_none_or(|last| last.each > 1) {
                table.tickets.push(Tickets {
                    first_ticket: table.total,
                    first_child,
                    each,
                    pieces,
                });
            }
            // No search gets through 2^64 children.
            table.total = table.total.saturating_add(run.children.saturating_mul(each));
            first_child = first_child.saturating_add(run.children);
        }
        table
    }

    fn rounds(&self) -> u64 {
        self.total.div_ceil(self.seat.seats)
    }

    /// The child that this shard is dealt in a round, and its seat there. The last round may be short.
    fn dealt(&self, round: u64) -> Option<(u64, Seat)> {
        let Seat { index, seats, seed, .. } = self.seat;
        // Each round is turned, since the heavy children recur at regular places.
        let turn = scramble(seed.wrapping_add(round));
        let ticket = (round * seats).saturating_add((turn + index) % seats);
        if ticket >= self.total {
            return None;
        }
        let run = &self.tickets[self.tickets.partition_point(|run| run.first_ticket <= ticket) - 1];
        let offset = ticket - run.first_ticket;
        let child = run.first_child + offset / run.each;
        let seed = scramble(seed ^ scramble(child) << 32);
        Some((child, Seat { index: offset % run.each, seats: run.each, pieces: run.pieces, seed }))
    }
}

pub struct Dealt<T: ?Sized> {
    tree: Box<T>,
    /// The branches at the top of the current path that have several seats. Their choices are
    /// rounds. Below them, the choices are the tree's own.
    tables: Vec<Table>,
}

impl<T: Tree + ?Sized> Dealt<T> {
    /// The whole is taken to be `rounds` pieces for each shard.
    pub fn new(mut tree: Box<T>, shard: Shard, rounds: u64) -> Self {
        let pieces = (rounds * shard.count) as f64;
        let seat = Seat { index: shard.index, seats: shard.count, pieces, seed: 0 };
        let roots = tree.roots();
        let root = Table::new(seat, &runs(&mut *tree, 0, roots));
        Self { tree, tables: vec![root] }
    }
}

fn runs(tree: &mut (impl Tree + ?Sized), depth: usize, children: u64) -> Vec<Run> {
    tree.runs(depth).unwrap_or_else(|| vec![Run { children, share: 1.0 / children as f64 }])
}

impl<T: Tree + ?Sized> Tree for Dealt<T> {
    fn roots(&self) -> u64 {
        self.tables[0].rounds()
    }

    fn enter(&mut self, depth: usize, choice: u64, work: &mut u64) -> Node {
        self.tables.truncate(depth + 1);
        let Some(table) = self.tables.get(depth) else {
            return self.tree.enter(depth, choice, work);
        };
        let Some((child, seat)) = table.dealt(choice) else { return Node::Empty };
        match self.tree.enter(depth, child, work) {
            Node::Branch(children @ 1..) if seat.seats > 1 => {
                let runs = runs(&mut *self.tree, depth + 1, children);
                *work += RUN_WORK * runs.len() as u64;
                self.tables.push(Table::new(seat, &runs));
                Node::Branch(self.tables[depth + 1].rounds())
            }
            // What cannot be dealt goes to the first seat.
            Node::Words { .. } | Node::Counts if seat.index > 0 => Node::Empty,
            node => node,
        }
    }

    fn count_below(&mut self, depth: usize, tally: &mut Tally, work: &mut u64) -> bool {
        let is_shared = depth + 1 < self.tables.len();
        !is_shared && self.tree.count_below(depth, tally, work)
    }

    fn counts(&mut self, tally: &mut Tally, work: &mut u64) {
        self.tree.counts(tally, work);
    }

    fn costly_depth(&self) -> usize {
        self.tree.costly_depth()
    }
}

impl WordTree for Dealt<dyn WordTree> {
    fn words(&mut self, space: &mut Matrix) {
        self.tree.words(space);
    }
}

#[cfg(test)]
mod tests {
    use crate::code::{CodeSpec, Construction};
    use crate::gf2::Cpu;
    use crate::search::testing::{counted, router, sent_words, spectrum};
    use crate::search::{Counter, EngineChoice, Order, Range, Route, Shard, Stripes, engines};
    use crate::testing::*;

    #[test]
    fn dealt_shards_have_each_word_once() {
        let codes = random_codes(80, 6, 12, random_rate_matched);
        for (index, (spec, code)) in codes.into_iter().enumerate() {
            let limit = (code.length() as u32 * 2 / 3).max(1);
            let mut router = router(&code, EngineChoice::Auto, Cpu::detect());
            let count = [2, 7, 64][index % 3];
            let rounds = [1, 16, 4096, 1 << 16][index % 4];
            let mut words = Vec::new();
            for index in 0..count {
                let stripes = Stripes::dealt(Shard { index, count }, rounds);
                let pass =
                    router.open(&Route { stripes, ..Route::by(&engines::Blocks, limit) }).unwrap();
                let own = sent_words(&code, &pass);
                assert_eq!(counted(&pass), spectrum(&own), "{spec:?}");
                words.extend(own);
            }
            words.sort();
            assert_eq!(words, light_words(&code, limit), "{spec:?}");
        }
    }

    /// By the work that the tree reports, which is the same on every machine.
    #[test]
    fn order_2_evens_out_the_shards_of_a_pac_code() {
        let code =
            build(&CodeSpec { conv: taps("1011011"), ..constructed(128, 64, Construction::Rm) });
        let mut router = router(&code, EngineChoice::Auto, Cpu::detect());
        let mut work = |index| {
            let route =
                router.orders().for_shard(Order::Two, 22, Shard { index, count: 16 }).unwrap();
            let mut walker = router.open(&route).unwrap().walker();
            walker.walk(&Range::from_start(Vec::new()), &mut Counter::default(), u64::MAX).work
        };
        let works: Vec<u64> = (0..16).map(&mut work).collect();
        let mean = works.iter().sum::<u64>() as f64 / 16.0;
        assert!(works.iter().all(|&work| work as f64 <= 1.3 * mean), "{works:?}");
    }
}
