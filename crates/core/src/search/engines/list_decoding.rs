//! Algorithm 1 of the paper, and the two earlier methods that it compares with: list decoding of
//! the all-ones input. A finished path's metric is its codeword's weight.
//!
//! Depth 0 picks the coset, depth 1 the subtask, and depth 2 a word of the final list. A wider
//! scope has one child at the depths that it does not split.

use crate::code::Code;
use crate::decode::ListDecoder;
use crate::error::{Result, too_large};
use crate::gf2::{self, Matrix};
use crate::search::engine::{Engine, Properties, walk_bytes};
use crate::search::plan::{Coset, CosetShares, Plan, is_zero_capacity};
use crate::search::tables::{Needs, Tables};
use crate::search::tally::Tally;
use crate::search::walk::{Cursor, Node, Search, Share, Subtask, Tree, WordTree};
use std::sync::Arc;

/// The rough nanoseconds of deciding a position, and what each path adds.
const STEP_WORK: u64 = 30;
const PATH_WORK: u64 = 40;

/// What one run of the decoder searches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ListScope {
    /// Algorithm 1, with list size `2^(|I_i^0 ∩ A| − cnt)`.
    Subtask,
    /// With list size `2^|I_i^0 ∩ A|`.
    Coset,
    /// With the bound as the list size, and one more for the zero word.
    Whole,
}

impl ListScope {
    pub fn largest_list(self, plan: &Plan) -> f64 {
        let coset = plan.cosets.iter().map(|coset| coset.size()).fold(1.0, f64::max);
        match self {
            Self::Subtask => (coset / 2.0).max(1.0),
            Self::Coset => coset,
            Self::Whole => plan.size() + 1.0,
        }
    }
}

/// The decoder numbers a path's two candidates in 32 bits.
const MAX_LIST_SIZE: f64 = (1 << 30) as f64;

struct ListDecoding(ListScope);

pub fn list_decoding(scope: ListScope) -> &'static dyn Engine {
    match scope {
        ListScope::Subtask => &ListDecoding(ListScope::Subtask),
        ListScope::Coset => &ListDecoding(ListScope::Coset),
        ListScope::Whole => &ListDecoding(ListScope::Whole),
    }
}

impl Engine for ListDecoding {
    fn properties(&self) -> &'static Properties {
        &const { Properties { keeps_state: true, ..Properties::new("list-decoding", 2) } }
    }

    fn serves(&self, tables: &Tables, limit: u32) -> bool {
        limit == tables.floor && tables.code.transmission.keeps_weights()
    }

    fn needs(&self, tables: &mut Tables, _: u32) -> Result<Needs> {
        let code = &tables.code;
        let list = self.0.largest_list(&Plan::new(&code.precoder));
        // One more path stands for the received word.
        let paths = (list + 1.0) * ListDecoder::bytes_per_path(&code.precoder) as f64;
        let cursor = (paths as u64).saturating_add(walk_bytes(code, 3, 0));
        if list > MAX_LIST_SIZE || !tables.memory().can_ever_take(cursor) {
            too_large!(
                "engine",
                "a list of {list:.0} paths (2^{:.0}) {}; `engine` auto keeps no list",
                list.log2(),
                tables.memory().shortfall(cursor)
            );
        }
        Ok(Needs { cursor, ..Needs::default() })
    }

    fn open(&self, tables: &mut Tables, _: u32) -> Arc<dyn Search> {
        let code = tables.code.clone();
        let plan = Plan::new(&code.precoder);
        let shares = CosetShares::new(&plan);
        Arc::new(Scl { size: plan.size(), shares, code, plan, scope: self.0 })
    }
}

struct Scl {
    code: Arc<Code>,
    plan: Plan,
    size: f64,
    shares: CosetShares,
    scope: ListScope,
}

impl Search for Scl {
    fn cursor(self: Arc<Self>) -> Cursor {
        Cursor::listing(ListCursor {
            decoder: ListDecoder::new(&self.code.precoder),
            coset: self.plan.cosets[0],
            running: None,
            found: Vec::new(),
            path: 0,
            scl: self,
        })
    }
}

struct ListCursor {
    scl: Arc<Scl>,
    decoder: ListDecoder,
    coset: Coset,
    /// What the decoder is working on, or has finished, and its `cnt`.
    running: Option<(Subtask, u64)>,
    /// The finished paths of weight `w_min`. Where the bound is not tight, there are heavier ones.
    found: Vec<usize>,
    path: usize,
}

impl ListCursor {
    /// Decodes one more position of a run.
    fn decode(&mut self, cnt: u64, work: &mut u64) -> Node {
        let scl = &*self.scl;
        let precoder = &scl.code.precoder;
        let run = match self.running {
            Some((run, number)) if run.i == self.coset.i && number == cnt => run,
            _ => {
                self.decoder.start(precoder, std::iter::repeat_n(1.0, precoder.length()));
                self.coset.subtasks(precoder.info()).nth(cnt as usize).expect("cnt is a child")
            }
        };
        self.running = Some((run, cnt));
        let Some(position) = self.decoder.position() else {
            return Node::Branch(self.found.len() as u64);
        };
        let i = run.i as usize;
        let j = run.j.map_or(usize::MAX, |j| j as usize);
        // Up to the ones that define the run, a single path follows the bits that they fix.
        let (list_size, fixed) = match scl.scope {
            ListScope::Whole => (scl.size as usize + 1, None),
            _ if position <= i => (1, Some(position == i)),
            ListScope::Coset => (1 << self.coset.exponent, None),
            ListScope::Subtask if position <= j => {
                (1, is_zero_capacity(i, position).then_some(position == j))
            }
            ListScope::Subtask => (1 << run.log_list_size, None),
        };
        self.decoder.step(precoder, list_size, fixed);
        *work += STEP_WORK + PATH_WORK * self.decoder.metrics().len() as u64;
        if self.decoder.position().is_none() {
            let metrics = self.decoder.metrics().iter().enumerate();
            let is_lightest = |&(_, &metric): &(usize, &f32)| metric == scl.plan.weight() as f32;
            self.found = metrics.filter(is_lightest).map(|(path, _)| path).collect();
        }
        Node::Pending
    }
}

impl Tree for ListCursor {
    fn roots(&self) -> u64 {
        if self.scl.scope == ListScope::Whole { 1 } else { self.scl.plan.cosets.len() as u64 }
    }

    fn share(&self, depth: usize, child: u64) -> Option<Share> {
        match (depth, self.scl.scope) {
            (0, ListScope::Subtask | ListScope::Coset) => {
                Some(self.scl.shares.get(&self.scl.plan, child))
            }
            (1, ListScope::Subtask) => Some(self.coset.share(child)),
            _ => None,
        }
    }

    fn costly_depth(&self) -> usize {
        1
    }

    fn enter(&mut self, depth: usize, child: u64, work: &mut u64) -> Node {
        match depth {
            0 => {
                self.coset = self.scl.plan.cosets[child as usize];
                let splits = self.scl.scope == ListScope::Subtask;
                Node::Branch(1 + if splits { u64::from(self.coset.exponent) } else { 0 })
            }
            1 => self.decode(child, work),
            _ => {
                self.path = self.found[child as usize];
                Node::Words { weight: self.scl.plan.weight(), dimension: 0 }
            }
        }
    }

    fn count_below(&mut self, depth: usize, tally: &mut Tally, _: &mut u64) -> bool {
        if depth == 1 {
            tally.add(self.scl.plan.weight(), self.found.len() as u64, 0);
        }
        depth == 1
    }
}

impl WordTree for ListCursor {
    fn words(&mut self, space: &mut Matrix) {
        space.reset(1, self.scl.code.mother_length());
        let bits = self.decoder.codeword(self.path).iter().enumerate();
        bits.filter(|&(_, &bit)| bit == 1)
            .for_each(|(position, _)| gf2::flip(space.row_mut(0), position));
    }

    fn subtask(&self) -> Option<Subtask> {
        self.running.filter(|_| self.scl.scope == ListScope::Subtask).map(|(run, _)| run)
    }
}
