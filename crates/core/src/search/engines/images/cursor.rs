//! The tree of the images. Depth 0 picks the coset, and the next depths are those of its support
//! search. Below a space of that come one of its words, a run of that word's images, and a solution.

use super::group::{Group, Map};
use super::screen::{self, Screen};
use super::word::{Image, MAX_UNKNOWNS, Word};
use super::{MAX_LIMIT, table_work};
use crate::budget::Reservation;
use crate::code::{Code, Precoder};
use crate::gf2::{self, Bits, Cpu, Matrix, Portable};
use crate::search::engine::{Engine, walk_bytes};
use crate::search::engines::Supports;
use crate::search::engines::erasure::lanes::{Simd, WIDE};
use crate::search::plan::free_positions;
use crate::search::tables::Tables;
use crate::search::tally::Tally;
use crate::search::walk::{Cursor, Node, Run, Search, Tree, WordTree, space_size};
use std::sync::Arc;

/// The sets of outer moves that one node tests.
const RUN: u64 = 128;
/// The rough nanoseconds of taking a word from its space, of solving the checks in full, and of each
/// point in that.
const WORD_WORK: u64 = 40;
const SOLVE_WORK: u64 = 30;
const POINT_WORK: u64 = 4;

pub fn search_bytes(code: &Code) -> u64 {
    let checks = 2 * Matrix::bytes(super::MAX_CHECKS, code.mother_length());
    // The leaders and their works, in vectors that double, and the copy that the next pass may use.
    checks + (size_of::<u64>() * (code.mother_length() + 6 * code.dimension())) as u64
}

/// The memory of a cursor, beside that of its support search.
pub fn bytes(code: &Code) -> u64 {
    let length = code.mother_length();
    let maps = RUN as usize * WIDE * size_of::<Map>();
    let tables = length * size_of::<u64>();
    // The vectors grow by doubling.
    (2 * (maps + tables)) as u64
        + Word::bytes(MAX_LIMIT as usize, length)
        + screen::bytes(length)
        + walk_bytes(code, 3, MAX_UNKNOWNS)
}

pub struct ImageSearch {
    code: Arc<Code>,
    limit: u32,
    leaders: Vec<usize>,
    /// The estimated work of each of their cosets beside its tables, by which shards are dealt.
    works: Vec<f64>,
    /// That of each position under the dynamic checks.
    syndromes: Vec<u64>,
    memory: Reservation,
    cpu: Cpu,
}

impl ImageSearch {
    pub fn new(tables: &Tables, limit: u32, leaders: Vec<usize>, works: Vec<f64>) -> Self {
        let code = tables.code.clone();
        let mut syndromes = vec![0; code.mother_length()];
        for (bit, check) in code.precoder.dynamic_checks().iter().enumerate() {
            gf2::ones(check).for_each(|position| syndromes[position] |= 1 << bit);
        }
        // The butterfly turns checks on `u` into checks on the codeword.
        gf2::sum_over_subsets(&mut syndromes, |high, low| *high ^= low);
        Self {
            code,
            limit,
            leaders,
            works,
            syndromes,
            memory: tables.memory().clone(),
            cpu: tables.cpu,
        }
    }

    fn coset<S: Simd>(&self, root: u64, simd: S) -> Coset<S> {
        let leader = self.leaders[root as usize];
        let length = self.code.mother_length();
        let carrier = self.code.precoder.carrier();
        let fixed = Bits::from_ones(length, (0..leader).chain(free_positions(leader, &carrier)));
        let code = Code::from_parts(
            Precoder::plain(carrier.without(&fixed)),
            self.code.transmission.clone(),
        );
        let mut tables = Tables::new(code.into(), self.memory.clone(), self.cpu);
        let Cursor::Listing(words) = Supports.open(&mut tables, self.limit).cursor() else {
            unreachable!("the support search can list");
        };
        let group = Group::new(leader, length);
        let syndromes = group.fold(&self.syndromes);
        Coset { root, words, screen: Screen::new(simd, &group, &syndromes), group, syndromes }
    }
}

impl Search for ImageSearch {
    fn cursor(self: Arc<Self>) -> Cursor {
        #[cfg(target_arch = "x86_64")]
        if let Some(avx512) = self.cpu.avx512() {
            return Cursor::listing(ImageCursor::new(self, avx512));
        }
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = self.cpu.avx2() {
            return Cursor::listing(ImageCursor::new(self, avx2));
        }
        Cursor::listing(ImageCursor::new(self, Portable))
    }
}

struct Coset<S: Simd> {
    root: u64,
    /// Its first root has one word of each orbit.
    words: Box<dyn WordTree>,
    group: Group,
    /// Those of the search, folded.
    syndromes: Vec<u64>,
    screen: Screen<S>,
}

struct ImageCursor<S: Simd> {
    search: Arc<ImageSearch>,
    simd: S,
    /// That of the root which was entered last. A slice often goes on where another has ended.
    coset: Option<Coset<S>>,
    /// The words of the support search, their weight, and the depth at which the path has come to them.
    space: Matrix,
    weight: u32,
    space_depth: Option<usize>,
    word: Word,
    /// The maps of the last run that have solutions, and the number of those.
    found: Vec<Map>,
    solutions: u64,
    image: Image,
}

impl<S: Simd> ImageCursor<S> {
    fn new(search: Arc<ImageSearch>, simd: S) -> Self {
        Self {
            search,
            simd,
            coset: None,
            space: Matrix::default(),
            weight: 0,
            space_depth: None,
            word: Word::default(),
            found: Vec::new(),
            solutions: 0,
            image: Image::default(),
        }
    }

    fn enter_supports(&mut self, depth: usize, mut child: u64, work: &mut u64) -> Node {
        if depth == 0 {
            self.coset.take_if(|coset| coset.root != child);
            if self.coset.is_none() {
                *work += table_work(&self.search.code);
                self.coset = Some(self.search.coset(child, self.simd));
            }
            child = 0;
        }
        let Coset { words, group, .. } = self.coset.as_mut().expect("a root has been entered");
        let node = words.enter(depth, child, work);
        let Node::Words { weight, .. } = node else { return node };
        words.words(&mut self.space);
        self.weight = weight;
        self.space_depth = Some(depth);
        let dimension = self.simd.run(
            #[inline(always)]
            |cpu| self.word.take_space(&self.space, group, cpu),
        );
        *work += WORD_WORK + self.word.pair_count() as u64;
        Node::Branch(space_size(dimension))
    }

    #[inline(always)]
    fn enter_word(&mut self, index: u64, work: &mut u64) -> Node {
        let Coset { group, screen, .. } = self.coset.as_mut().expect("a root has been entered");
        self.word.take(&self.space, index, group, self.simd.cpu());
        *work += WORD_WORK + screen.take_word(group, &self.word.ones);
        Node::Branch((1_u64 << group.outer.len()).div_ceil(RUN))
    }

    #[inline(always)]
    fn enter_run(&mut self, run: u64, work: &mut u64) -> Node {
        let Coset { group, screen, syndromes, .. } =
            self.coset.as_ref().expect("a root has been entered");
        let end = ((run + 1) * RUN).min(1 << group.outer.len());
        *work += screen.run(group, &self.word, run * RUN..end, &mut self.found);
        *work += self.solve_work() * self.found.len() as u64;
        self.solutions = 0;
        self.found.retain(|&map| {
            let is_solved = self.image.solve(&self.word, group, map, syndromes);
            self.solutions += u64::from(is_solved) << self.image.kernel.len();
            is_solved
        });
        Node::Branch(self.found.len() as u64)
    }

    fn solve_work(&self) -> u64 {
        SOLVE_WORK + POINT_WORK * (self.word.ones.len() + self.word.pair_count()) as u64
    }

    fn enter_image(&mut self, index: usize, work: &mut u64) -> Node {
        let Coset { group, syndromes, .. } = self.coset.as_ref().expect("a root has been entered");
        *work += self.solve_work();
        self.image.solve(&self.word, group, self.found[index], syndromes);
        Node::Words { weight: self.weight, dimension: self.image.kernel.len() as u32 }
    }
}

/// The depths below a space of the support search.
const WORD: usize = 1;
const RUN_OF_IMAGES: usize = 2;

impl<S: Simd> Tree for ImageCursor<S> {
    fn roots(&self) -> u64 {
        self.search.leaders.len() as u64
    }

    fn runs(&mut self, depth: usize) -> Option<Vec<Run>> {
        if depth > 0 {
            let is_of_supports = self.space_depth.is_none_or(|space| depth <= space);
            return self.coset.as_mut().filter(|_| is_of_supports)?.words.runs(depth);
        }
        let works = &self.search.works;
        let total: f64 = works.iter().sum();
        Some(works.iter().map(|work| Run { children: 1, share: work / total }).collect())
    }

    fn enter(&mut self, depth: usize, child: u64, work: &mut u64) -> Node {
        self.space_depth.take_if(|space| *space >= depth);
        match self.space_depth.map(|space| depth - space) {
            None => self.enter_supports(depth, child, work),
            Some(WORD) => self.simd.run(
                #[inline(always)]
                |_| self.enter_word(child, work),
            ),
            Some(RUN_OF_IMAGES) => self.simd.run(
                #[inline(always)]
                |_| self.enter_run(child, work),
            ),
            Some(_) => self.enter_image(child as usize, work),
        }
    }

    fn count_below(&mut self, depth: usize, tally: &mut Tally, _: &mut u64) -> bool {
        let is_run = self.space_depth.is_some_and(|space| depth == space + RUN_OF_IMAGES);
        if is_run && !self.found.is_empty() {
            tally.add(self.weight, self.solutions, 0);
        }
        is_run
    }
}

impl<S: Simd> WordTree for ImageCursor<S> {
    fn words(&mut self, space: &mut Matrix) {
        let group = &self.coset.as_ref().expect("a root has been entered").group;
        self.image.write(group, self.search.code.mother_length(), space);
    }
}
