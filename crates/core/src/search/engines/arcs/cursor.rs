//! The tree of the arcs. Depth 0 picks an arc, a table and a word's ones on that arc. Further depths
//! pick the ones after the table's, until the rest are a short list of probes. Then come a run of
//! those, an orbit that it has found, and a word of that.

use super::arc::{Arc, Stop};
use super::cover::{Cover, ENTRY_WORK, HIT_WORK, MAX_ARCS, PAIR_WORK, PROBE_WORK};
use super::subsets::{Subsets, Sum};
use super::table::{Table, bucket_bits};
use crate::code::Code;
use crate::gf2::{self, Cpu, Matrix};
use crate::search::engine::walk_bytes;
use crate::search::engines::shift::Shift;
use crate::search::tally::Tally;
use crate::search::walk::{Cursor, Node, Search, Share, Tree, WordTree};
use std::ops::Range;
use std::sync;

/// The longest list of probes. It shares the cache with the table.
const MAX_PROBES: usize = 1 << 13;
/// The rough nanoseconds of a run of probes, and of a node beside those.
const RUN_WORK: f64 = 50_000.0;
const NODE_WORK: u64 = 30;
/// Those of trying one shift of a word. Most words are settled by a third of theirs.
const SHIFT_WORK: f64 = 5.0;
/// A run that finds more orbits than this is taken probe by probe, so that they fit the memory.
const MAX_ORBITS: usize = 1024;

/// An arc has a stop for each of its columns and each of its ones, at most twice over.
pub fn root_bytes(columns: usize, limit: u32) -> u64 {
    let ones = limit as usize + 1;
    let roots = MAX_ARCS * 2 * (columns + ones) * ones;
    // The vector grows by doubling.
    (2 * roots * size_of::<Root>()) as u64 + ones as u64 * Subsets::bytes(ones, columns)
}

pub fn bytes(code: &Code, limit: u32, table: usize) -> u64 {
    let depth = limit as usize + 5;
    let length = code.mother_length();
    let lists = 3 * table.max(MAX_PROBES) * size_of::<Sum>() + 3 * length * size_of::<usize>();
    let orbits = (table + MAX_ORBITS) * size_of::<Orbit>();
    // The vectors grow by doubling.
    2 * ((lists + orbits + depth * size_of::<(Step, u64, Node)>()) as u64
        + Subsets::bytes(depth, length))
        + Table::bytes(table)
        + walk_bytes(code, depth, 0)
}

/// The words with so many `ones` on an arc, whose first ones are in the table of `stop`.
struct Root {
    arc: usize,
    stop: Stop,
    ones: usize,
    probes_per_run: usize,
    /// Its work, and that of the roots before it.
    work: f64,
    work_before: f64,
}

pub struct ArcSearch {
    code: sync::Arc<Code>,
    shift: sync::Arc<Shift>,
    arcs: Vec<Arc>,
    roots: Vec<Root>,
    work: f64,
    limit: u32,
    cpu: Cpu,
}

impl ArcSearch {
    pub fn new(code: sync::Arc<Code>, cover: Cover, cpu: Cpu) -> Self {
        let arcs = cover.arcs(&code);
        let mut roots = Vec::new();
        let mut work_before = 0.0;
        for (index, arc) in arcs.iter().enumerate() {
            let last: Vec<Subsets> =
                (0..=arc.radius()).map(|ones| arc.last_subsets(ones)).collect();
            for stop in arc.stops() {
                let entries = arc.ranks(&stop).len();
                let bucket = entries >> bucket_bits(entries, arc.checks);
                let probe_work = PROBE_WORK + PAIR_WORK * bucket as f64;
                let probes_per_run = (RUN_WORK / probe_work).ceil() as usize;
                let mut sorting = ENTRY_WORK * entries as f64;
                for (ones, last) in last.iter().enumerate().skip(stop.ones.max(1)) {
                    let probes = last.count(ones - stop.ones, arc.length() - stop.end);
                    if probes > 0.0 {
                        let work = std::mem::take(&mut sorting) + probe_work * probes;
                        let stop = stop.clone();
                        roots.push(Root {
                            arc: index,
                            stop,
                            ones,
                            probes_per_run,
                            work,
                            work_before,
                        });
                        work_before += work;
                    }
                }
            }
        }
        let Cover { shift, sizes, .. } = cover;
        Self { code, shift, arcs, roots, work: work_before, limit: sizes.limit, cpu }
    }
}

impl Search for ArcSearch {
    fn cursor(self: sync::Arc<Self>) -> Cursor {
        Cursor::listing(ArcCursor {
            word: vec![0; self.code.mother_length().div_ceil(64)],
            search: self,
            root: None,
            last: Subsets::default(),
            listed: 0,
            steps: Vec::new(),
            choices: Vec::new(),
            table: Table::default(),
            sorted: None,
            probes: Vec::new(),
            spare: Default::default(),
            orbits: Vec::new(),
            turns: 0,
            places: Vec::new(),
            ones: Vec::new(),
            image: Vec::new(),
        })
    }
}

/// The ones that are picked after the table's. Their columns count from the end of the arc.
#[derive(Clone, Copy)]
struct Picked {
    sum: Sum,
    /// So many more stand before `end`, where the last of them is.
    left: usize,
    end: usize,
}

/// What the children of a node are.
#[derive(Clone, Copy)]
enum Step {
    Columns(Picked),
    Runs(Picked),
    /// The probes of a run, from this one on.
    Probes(Picked, usize),
    Orbits,
    Shifts(Orbit),
}

/// The sum of an entry of the table and a probe, which stands for its shifts.
#[derive(Clone, Copy)]
struct Orbit {
    entry: u32,
    probe: u32,
    weight: u32,
    size: u32,
}

struct ArcCursor {
    search: sync::Arc<ArcSearch>,
    /// The root that was entered last, the subsets of its last ones, and how many a probe has.
    root: Option<usize>,
    last: Subsets,
    listed: usize,
    /// One for each depth of the path.
    steps: Vec<Step>,
    /// The choice that led to each, and what it found.
    choices: Vec<(u64, Node)>,
    /// A slice often goes on where another has ended, so these are kept, and are made only once a
    /// run needs them. The table is that of the arc and the stop in `sorted`.
    table: Table,
    sorted: Option<(usize, Stop)>,
    probes: Vec<Sum>,
    spare: [Vec<Sum>; 2],
    /// Those of the last run, and how far the word that was entered last is shifted.
    orbits: Vec<Orbit>,
    turns: usize,
    /// The word that was worked out last: its ones on the arc, its bits, and all its ones.
    places: Vec<usize>,
    word: Vec<u64>,
    ones: Vec<usize>,
    image: Vec<usize>,
}

impl ArcCursor {
    fn root(&self) -> &Root {
        &self.search.roots[self.root.expect("a root has been entered")]
    }

    fn advance(&mut self, depth: usize, child: u64, work: &mut u64) -> Node {
        let index = child as usize;
        *work += NODE_WORK;
        self.steps.truncate(depth);
        let picked = match self.steps.last().copied() {
            None => self.enter_root(index, work),
            Some(Step::Columns(picked)) => self.pick(picked, index),
            Some(Step::Runs(picked)) => {
                let run = self.root().probes_per_run;
                let end = self.probes_after(picked).min((index + 1) * run);
                return self.enter_run(picked, index * run..end, work);
            }
            Some(Step::Probes(picked, first)) => {
                return self.enter_run(picked, first + index..first + index + 1, work);
            }
            Some(Step::Orbits) => {
                self.steps.push(Step::Shifts(self.orbits[index]));
                self.ones.clear();
                return Node::Branch(self.orbits[index].size.into());
            }
            Some(Step::Shifts(orbit)) => {
                self.turns = index;
                return Node::Words { weight: orbit.weight, dimension: 0 };
            }
        };
        self.enter_picked(picked)
    }

    fn enter_root(&mut self, index: usize, work: &mut u64) -> Picked {
        let Root { arc, ref stop, ones, .. } = self.search.roots[index];
        let arc = &self.search.arcs[arc];
        let left = ones - stop.ones;
        let end = arc.length() - stop.end;
        if self.root.replace(index) != Some(index) {
            self.last = arc.last_subsets(ones);
            let is_short =
                |&size: &usize| self.last.count(size, end - (left - size)) as usize <= MAX_PROBES;
            self.listed = (0..=left).take_while(is_short).last().expect("there is one empty set");
            self.probes.clear();
            *work += (ones * arc.length()) as u64;
        }
        Picked { sum: Sum::default(), left, end }
    }

    fn enter_picked(&mut self, picked: Picked) -> Node {
        if picked.left > self.listed {
            self.steps.push(Step::Columns(picked));
            return Node::Branch(self.last.tops(picked.left, picked.end).len() as u64);
        }
        self.steps.push(Step::Runs(picked));
        Node::Branch(self.probes_after(picked).div_ceil(self.root().probes_per_run) as u64)
    }

    fn probes_after(&self, picked: Picked) -> usize {
        self.last.count(picked.left, picked.end) as usize
    }

    fn pick(&self, picked: Picked, child: usize) -> Picked {
        let sums = &self.search.arcs[self.root().arc].sums;
        let end = self.last.tops(picked.left, picked.end).start + child;
        Picked { sum: picked.sum.plus(sums[sums.len() - 1 - end]), left: picked.left - 1, end }
    }

    /// Makes the root's table and probes, unless they are there. Returns the work.
    fn get_ready(&mut self, search: &ArcSearch, root: &Root) -> f64 {
        let arc = &search.arcs[root.arc];
        let [sums, spare] = &mut self.spare;
        let mut work = 0.0;
        let key = Some((root.arc, root.stop.clone()));
        if self.sorted != key {
            let Stop { ones, tops, .. } = root.stop.clone();
            arc.subsets.sum_up(ones, tops, |place| arc.sums[place], [sums, spare]);
            self.table.sort(sums, arc.checks);
            self.sorted = key;
            work += ENTRY_WORK * sums.len() as f64;
        }
        if self.probes.is_empty() {
            let picked = root.ones - root.stop.ones - self.listed;
            let end = arc.length() - root.stop.end - picked;
            let column = |from_end: usize| arc.sums[arc.length() - 1 - from_end];
            self.last.sum_up(self.listed, 0..end, column, [&mut self.probes, spare]);
            work += self.probes.len() as f64;
        }
        work
    }

    fn enter_run(&mut self, picked: Picked, probes: Range<usize>, work: &mut u64) -> Node {
        let search = self.search.clone();
        let root = &search.roots[self.root.expect("a root has been entered")];
        let most_orbits = if probes.len() > 1 { MAX_ORBITS } else { usize::MAX };
        let preparing = self.get_ready(&search, root);
        *work += (preparing + self.scan(root, picked.sum, probes.clone(), most_orbits)) as u64;
        if self.orbits.len() > most_orbits {
            self.steps.push(Step::Probes(picked, probes.start));
            return Node::Branch(probes.len() as u64);
        }
        self.steps.push(Step::Orbits);
        Node::Branch(self.orbits.len() as u64)
    }

    /// Finds the orbits of a run, but stops once they are more than `most_orbits`. Returns the work.
    fn scan(&mut self, root: &Root, base: Sum, probes: Range<usize>, most_orbits: usize) -> f64 {
        let table = std::mem::take(&mut self.table);
        let most_ones = self.search.limit - root.ones as u32;
        let cpu = self.search.cpu;
        let mut weighed = 0;
        let mut hits = 0;
        let mut next = probes.start;
        self.orbits.clear();
        while self.orbits.len() <= most_orbits
            && let rest = &self.probes[next..probes.end]
            && let Some(skipped) = table.first_promising(base, rest, most_ones, &mut weighed, cpu)
        {
            let probe = next + skipped;
            for entry in table.partners(self.probes[probe].plus(base), most_ones) {
                hits += 1;
                let orbit = self.judge(root, entry, probe);
                self.orbits.extend(orbit);
            }
            next = probe + 1;
        }
        self.table = table;
        let hit_work = HIT_WORK + SHIFT_WORK * self.search.shift.order as f64;
        PROBE_WORK * probes.len() as f64 + PAIR_WORK * weighed as f64 + hit_work * f64::from(hits)
    }

    /// Works out the sum of an entry, the ones that the path has picked, and a probe. Says whether
    /// that is a word.
    fn work_out(&mut self, root: &Root, entry: usize, probe: usize) -> bool {
        let arc = &self.search.arcs[root.arc];
        let places = &mut self.places;
        places.clear();
        let rank = arc.ranks(&root.stop).start + entry;
        arc.subsets.for_each_member(root.stop.ones, rank, |place| places.push(place));
        let mut add_from_end = |from_end: usize| places.push(arc.length() - 1 - from_end);
        for step in &self.steps[1..] {
            if let Step::Columns(picked) | Step::Runs(picked) = step {
                add_from_end(picked.end);
            }
        }
        self.last.for_each_member(self.listed, probe, add_from_end);
        let is_word = arc.complete(places, &mut self.word);
        self.ones.clear();
        self.ones.extend(gf2::ones(&self.word));
        is_word
    }

    /// The orbit of a sum, if that is a light word which no other arc or shift stands for.
    fn judge(&mut self, root: &Root, entry: usize, probe: usize) -> Option<Orbit> {
        let is_word = self.work_out(root, entry, probe);
        let ArcSearch { code, shift, arcs, limit, .. } = &*self.search;
        let weight = code.transmission.weight(&self.word);
        if !is_word || weight > *limit || arcs[..root.arc].iter().any(|arc| arc.has(&self.ones)) {
            return None;
        }
        let rank = |ones: &[usize]| arcs[root.arc].has(ones).then_some(0);
        let size = shift.orbit_size(&self.ones, &mut self.image, rank)? as u32;
        Some(Orbit { entry: entry as u32, probe: probe as u32, weight, size })
    }
}

impl Tree for ArcCursor {
    fn roots(&self) -> u64 {
        self.search.roots.len() as u64
    }

    fn share(&self, depth: usize, child: u64) -> Option<Share> {
        let Some(above) = depth.checked_sub(1) else {
            let Root { work, work_before, .. } = self.search.roots[child as usize];
            let all = self.search.work;
            return Some(Share { before: work_before / all, own: work / all });
        };
        let Step::Columns(Picked { left, end, .. }) = self.steps[above] else { return None };
        let top = self.last.tops(left, end).start + child as usize;
        let all = self.last.count(left, end);
        let before = self.last.count(left, top) / all;
        Some(Share { before, own: self.last.count(left - 1, top) / all })
    }

    fn enter(&mut self, depth: usize, child: u64, work: &mut u64) -> Node {
        // Each slice comes down from the root again, and mostly by the same nodes.
        if let Some(&(_, node)) = self.choices.get(depth).filter(|(same, _)| *same == child) {
            return node;
        }
        let node = self.advance(depth, child, work);
        self.choices.truncate(depth);
        self.choices.push((child, node));
        node
    }

    fn count_below(&mut self, depth: usize, tally: &mut Tally, _: &mut u64) -> bool {
        let has_orbits = matches!(self.steps[depth], Step::Orbits);
        if has_orbits {
            self.orbits.iter().for_each(|orbit| tally.add(orbit.weight, orbit.size.into(), 0));
        }
        has_orbits
    }
}

impl WordTree for ArcCursor {
    fn words(&mut self, space: &mut Matrix) {
        let search = self.search.clone();
        // The shifts of an orbit share its ones.
        if let (Some(&Step::Shifts(orbit)), Some(root), []) =
            (self.steps.last(), self.root, &self.ones[..])
        {
            self.work_out(&search.roots[root], orbit.entry as usize, orbit.probe as usize);
        }
        space.reset(1, search.code.mother_length());
        for &one in &self.ones {
            gf2::flip(space.row_mut(0), search.shift.image(one, self.turns));
        }
    }
}
