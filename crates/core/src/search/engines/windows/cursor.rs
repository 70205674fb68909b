//! The tree of the window search. Depth 0 picks a set and a number of rows. Further depths cut
//! those sums down to a piece that can be joined, then pick a window with a run of probes, and last
//! a word that those have found.

use super::join::{self, Join, Pair, filters, is_zero_on};
use super::piece::{Cut, Factor, Piece};
use super::sets::{InformationSets, Level};
use super::{Filter, family};
use crate::code::Code;
use crate::gf2::{self, Cpu, Matrix};
use crate::search::engine::walk_bytes;
use crate::search::engines::columns::ones_in;
use crate::search::frozen::order_2::windows::{
    MAX_CAPACITY, MAX_LIST, MAX_WINDOWS, MAX_WORDS, PRICES, RUN_WORK,
};
use crate::search::tally::Tally;
use crate::search::walk::{Cursor, Node, Search, Share, Tree, WordTree};
use std::ops::Range;
use std::sync::Arc;

/// The rough nanoseconds of cutting a piece.
const CUT_WORK: u64 = 300;

pub fn bytes(code: &Code, limit: u32, filter_words: usize) -> u64 {
    let dimension = code.dimension();
    let rows = dimension.min(limit as usize);
    let entries = 1_usize.checked_shl(dimension as u32).unwrap_or(usize::MAX).min(MAX_LIST);
    // Each cut makes one more range of rows. A piece has at most one factor for each row it picks.
    let depth = dimension + 4;
    let pieces = (depth + 4) * (size_of::<Step>() + (rows + 8) * size_of::<Factor>());
    let words = (entries + rows) * size_of::<(Pair, u32)>();
    let windows = Matrix::bytes((MAX_CAPACITY + 1) * MAX_WINDOWS, 64 * filter_words);
    // The vectors grow by doubling.
    2 * ((pieces + words) as u64 + windows)
        + join::bytes(entries, rows, filter_words)
        + walk_bytes(code, depth, 0)
}

pub struct WindowSearch<const W: usize> {
    sets: Arc<InformationSets>,
    /// Those of each set's rows.
    filters: Vec<Vec<Filter<W>>>,
    radii: Vec<usize>,
    levels: Vec<Level>,
    /// The work of the levels before each, and then of all.
    work_before: Vec<f64>,
    limit: u32,
    cpu: Cpu,
}

impl<const W: usize> WindowSearch<W> {
    pub fn new(sets: Arc<InformationSets>, limit: u32, cpu: Cpu) -> Self {
        let levels = sets.levels(limit, &PRICES);
        let mut work_before = vec![0.0];
        for level in &levels {
            work_before.push(work_before[work_before.len() - 1] + level.work);
        }
        let filters = sets.sets.iter().map(|set| filters(&set.systematic.redundancy)).collect();
        Self { radii: sets.radii(limit), sets, filters, levels, work_before, limit, cpu }
    }

    /// The weight of a sum of `rows` of a set, if it is light and no earlier set finds it too.
    #[inline(always)]
    fn judge(&self, set: usize, rows: &[usize], word: &mut [u64]) -> Option<u32> {
        word.fill(0);
        rows.iter().for_each(|&row| gf2::xor(word, self.sets.sets[set].systematic.rows.row(row)));
        let weight = self.sets.columns.weight(word);
        let mut earlier = self.sets.sets[..set].iter().zip(&self.radii);
        let is_new = earlier.all(|(set, &radius)| ones_in(word, &set.mask) as usize > radius);
        (weight <= self.limit && is_new).then_some(weight)
    }
}

impl<const W: usize> Search for WindowSearch<W> {
    fn cursor(self: Arc<Self>) -> Cursor {
        Cursor::listing(WindowCursor {
            word: vec![0; self.sets.columns.generator.stride()],
            search: self,
            level: 0,
            steps: Vec::new(),
            families: Default::default(),
            leaf: Leaf::default(),
            join: Join::default(),
            found: Vec::new(),
            entered: Pair::default(),
            rows: Vec::new(),
        })
    }
}

/// What the children of a node are.
enum Step {
    Pieces(Piece, Cut),
    /// Each window of the leaf with each run of its probes.
    Runs,
    /// The probes of a run, from this one on.
    Probes {
        window: usize,
        first: usize,
    },
    Words,
}

/// The piece that was last entered for a join. A slice often goes on where another has ended, so
/// its lists are kept, and are made only once a run needs them.
#[derive(Default)]
struct Leaf {
    piece: Piece,
    capacity: usize,
    probes: usize,
    run: usize,
    is_loaded: bool,
    sorted_by: Option<usize>,
}

struct WindowCursor<const W: usize> {
    search: Arc<WindowSearch<W>>,
    level: usize,
    /// One for each depth of the path.
    steps: Vec<Step>,
    /// The level's windows by capacity, each made on first use.
    families: [Vec<Filter<W>>; MAX_CAPACITY + 1],
    leaf: Leaf,
    join: Join<W>,
    /// The words of the last run, with their weights.
    found: Vec<(Pair, u32)>,
    entered: Pair,
    rows: Vec<usize>,
    word: Vec<u64>,
}

impl<const W: usize> WindowCursor<W> {
    fn enter_level(&mut self, level: usize) -> Piece {
        if std::mem::replace(&mut self.level, level) != level {
            self.families.iter_mut().for_each(Vec::clear);
            self.leaf = Leaf::default();
        }
        let picked = self.search.levels[level].rows;
        Piece::new(vec![Factor { start: 0, rows: self.search.sets.dimension(), picked }])
    }

    fn enter_piece(&mut self, piece: Piece, work: &mut u64) -> Node {
        *work += CUT_WORK;
        if let Some(cut) = piece.cut() {
            self.steps.push(Step::Pieces(piece, cut));
            return Node::Branch(cut.children());
        }
        if piece != self.leaf.piece {
            self.leaf = self.plan(piece);
        }
        self.steps.push(Step::Runs);
        let Leaf { capacity, probes, run, .. } = self.leaf;
        Node::Branch((self.families[capacity].len() * probes.div_ceil(run)) as u64)
    }

    fn plan(&mut self, piece: Piece) -> Leaf {
        let sparsity = self.search.levels[self.level].sparsity;
        let lists = piece.lists();
        let (capacity, work) = PRICES.best_family(lists, sparsity);
        if self.families[capacity].is_empty() {
            self.families[capacity] = family::windows(sparsity, capacity);
        }
        let work_per_probe = work / self.families[capacity].len() as f64 / lists.probes;
        let run = (RUN_WORK / work_per_probe).ceil() as usize;
        Leaf { piece, capacity, probes: lists.probes as usize, run, ..Leaf::default() }
    }

    fn enter_run(&mut self, window: usize, probes: Range<usize>, work: &mut u64) -> Node {
        let most_words = if probes.len() > 1 { MAX_WORDS } else { usize::MAX };
        *work += self.search.cpu.run(
            #[inline(always)]
            |cpu| self.get_ready(window) + self.scan(window, probes.clone(), most_words, cpu),
        ) as u64;
        if self.found.len() > most_words {
            self.steps.push(Step::Probes { window, first: probes.start });
            return Node::Branch(probes.len() as u64);
        }
        self.steps.push(Step::Words);
        Node::Branch(self.found.len() as u64)
    }

    /// Has the join hold the leaf's lists, sorted by a window. Returns the work.
    #[inline(always)]
    fn get_ready(&mut self, window: usize) -> f64 {
        let leaf = &mut self.leaf;
        let mut work = 0.0;
        if !std::mem::replace(&mut leaf.is_loaded, true) {
            let set = self.search.levels[self.level].set;
            self.join.load(&leaf.piece, &self.search.filters[set]);
            work += (W * leaf.probes) as f64;
        }
        if leaf.sorted_by.replace(window) != Some(window) {
            self.join.sort(self.families[leaf.capacity][window]);
            work += PRICES.of_sorting(leaf.piece.lists().table);
        }
        work
    }

    /// Finds the words of a run, but stops once they are more than `most_words`. Returns the work.
    #[inline(always)]
    fn scan(&mut self, window: usize, probes: Range<usize>, most_words: usize, cpu: Cpu) -> f64 {
        let Self { search, join, found, rows, word, .. } = self;
        let Level { set, sparsity, .. } = search.levels[self.level];
        let earlier_windows = &self.families[self.leaf.capacity][..window];
        let mut hits = 0;
        found.clear();
        let entries = join.scan(
            probes.clone(),
            sparsity.ones,
            cpu,
            #[inline(always)]
            |pair, sum| {
                if !earlier_windows.iter().any(|window| is_zero_on(sum, window)) {
                    hits += 1;
                    join.rows_of(pair, rows);
                    found.extend(search.judge(set, rows, word).map(|weight| (pair, weight)));
                }
                found.len() <= most_words
            },
        );
        PRICES.of_probes(probes.len() as f64, entries as f64, sparsity.columns)
            + PRICES.hit * f64::from(hits)
    }
}

impl<const W: usize> Tree for WindowCursor<W> {
    fn roots(&self) -> u64 {
        self.search.levels.len() as u64
    }

    fn share(&self, depth: usize, child: u64) -> Option<Share> {
        let Some(above) = depth.checked_sub(1) else {
            let WindowSearch { levels, work_before, .. } = &*self.search;
            let all = work_before[levels.len()];
            let level = child as usize;
            return Some(Share { before: work_before[level] / all, own: levels[level].work / all });
        };
        if let Step::Pieces(_, cut) = self.steps[above] { Some(cut.share(child)) } else { None }
    }

    fn enter(&mut self, depth: usize, child: u64, work: &mut u64) -> Node {
        let index = child as usize;
        self.steps.truncate(depth);
        let piece = match self.steps.last() {
            None => self.enter_level(index),
            Some(Step::Pieces(piece, cut)) => piece.child(*cut, child),
            Some(Step::Runs) => {
                let Leaf { probes, run, .. } = self.leaf;
                let runs = probes.div_ceil(run);
                let first = index % runs * run;
                return self.enter_run(index / runs, first..probes.min(first + run), work);
            }
            Some(&Step::Probes { window, first }) => {
                return self.enter_run(window, first + index..first + index + 1, work);
            }
            Some(Step::Words) => {
                let (pair, weight) = self.found[index];
                self.entered = pair;
                return Node::Words { weight, dimension: 0 };
            }
        };
        self.enter_piece(piece, work)
    }

    fn count_below(&mut self, depth: usize, tally: &mut Tally, _: &mut u64) -> bool {
        let has_words = matches!(self.steps[depth], Step::Words);
        if has_words {
            self.found.iter().for_each(|&(_, weight)| tally.add(weight, 1, 0));
        }
        has_words
    }
}

impl<const W: usize> WordTree for WindowCursor<W> {
    fn words(&mut self, space: &mut Matrix) {
        let sets = &self.search.sets;
        self.join.rows_of(self.entered, &mut self.rows);
        let set = &sets.sets[self.search.levels[self.level].set];
        sets.columns.write_word(&set.systematic, &self.rows, space);
    }
}
