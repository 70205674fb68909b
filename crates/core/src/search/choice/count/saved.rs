//! A count as plain data, from which any process can go on with it. Resume tokens hold this as
//! JSON, so its names are a stored format.
//!
//! What is proven always carries over. The pass that was open carries over if its route can be taken
//! again, and otherwise the count chooses another.

use super::{Count, Goal, OpenPass, Role};
use crate::error::{Error, Result};
use crate::gf2::Bits;
use crate::search::choice::cheapest::Overrun;
use crate::search::choice::limits::WeightLimits;
use crate::search::choice::router::Router;
use crate::search::findings::{Findings, Stage};
use crate::search::route::{RouteName, Routing};
use crate::search::tally::Tally;
use crate::search::walk::{Path, Range, Ranges};
use num_bigint::BigUint;
use serde::{Deserialize, Serialize};

/// Unlike decimal digits, these take linear time to write.
const RADIX: u32 = 16;

/// Each key of a tally with its count.
type SavedTally = Vec<(u32, String)>;

#[derive(Serialize, Deserialize)]
pub struct Saved {
    searched: u32,
    counts: SavedTally,
    lightest: Option<u32>,
    word: Option<Vec<usize>>,
    /// The limit and the work of the last whole pass.
    last_pass: Option<(u32, f64)>,
    stride: u32,
    /// The engine, the limit and the work of each pass that was given up.
    overruns: Vec<(u8, u32, f64)>,
    pass: Option<SavedPass>,
}

#[derive(Serialize, Deserialize)]
struct SavedPass {
    route: String,
    limit: u32,
    is_shard: bool,
    /// The fingerprint of the checks, if the engine's tree rests on them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    checks: Option<u64>,
    tally: SavedTally,
    rest: Vec<(Path, Path)>,
    fraction: f64,
    work: u64,
    /// The greatest number stands for no end.
    #[serde(rename = "patience")]
    work_limit: u64,
    #[serde(rename = "patience_with_stride")]
    stride_work_limit: u64,
}

fn damaged() -> Error {
    Error::Invalid { field: "resume_token", cause: "holds no state of this count".to_owned() }
}

fn save_tally(tally: &Tally) -> SavedTally {
    tally.iter().map(|(key, words)| (key, words.to_str_radix(RADIX))).collect()
}

fn restore_tally(saved: &SavedTally) -> Result<Tally> {
    let mut tally = Tally::default();
    for (key, digits) in saved {
        tally.add_big(*key, BigUint::parse_bytes(digits.as_bytes(), RADIX).ok_or_else(damaged)?);
    }
    Ok(tally)
}

impl Saved {
    fn findings(&self, length: usize) -> Result<Findings> {
        let is_weight = |weight: u32| (1..=length).contains(&(weight as usize));
        let is_sound = self.searched as usize <= length
            && self.lightest.is_none_or(is_weight)
            && self.counts.iter().all(|&(weight, _)| is_weight(weight))
            && self.word.iter().flatten().all(|&position| position < length)
            && self.stride as usize <= length;
        if !is_sound {
            return Err(damaged());
        }
        Ok(Findings {
            searched: self.searched,
            counts: restore_tally(&self.counts)?,
            lightest: self.lightest,
            word: self.word.as_ref().map(|ones| Bits::from_ones(length, ones.iter().copied())),
            ..Findings::default()
        })
    }
}

impl Count {
    /// Slices that were handed out and are not yet recorded will be walked again.
    pub fn save(&self) -> Saved {
        let findings = &self.findings;
        let overruns = self.router.overruns.iter();
        Saved {
            searched: findings.searched,
            counts: save_tally(&findings.counts),
            lightest: findings.lightest,
            word: findings.word.as_ref().map(Bits::to_vec),
            last_pass: self.limits.last,
            stride: self.limits.stride,
            overruns: overruns
                .map(|overrun| (overrun.engine, overrun.limit, overrun.work))
                .collect(),
            pass: self.save_pass(),
        }
    }

    fn save_pass(&self) -> Option<SavedPass> {
        let open = self.open.as_ref().filter(|open| !open.pass.has_failed())?;
        let (route, is_shard) = match open.role {
            Role::Look => return None,
            Role::Proof => (open.pass.engine.name.to_owned(), false),
            Role::Shard(route) => (route.to_string(), true),
        };
        let ends = |range: &Range| (range.start.clone(), range.end.clone());
        Some(SavedPass {
            route,
            limit: open.pass.limit,
            is_shard,
            checks: open.pass.engine.fingerprint_of_checks(self.router.code()),
            tally: save_tally(&open.tally),
            rest: open.rest.as_slice().iter().map(ends).collect(),
            fraction: self.findings.stage.map_or(0.0, |stage| stage.fraction),
            work: open.work,
            work_limit: open.work_limit as u64,
            stride_work_limit: open.stride_work_limit as u64,
        })
    }

    /// `saved` must come from a count of the same code and goal.
    pub fn resume(mut router: Router, goal: Goal, saved: Saved) -> Result<Self> {
        let findings = saved.findings(router.code().length())?;
        let overrun = |(engine, limit, work)| Overrun { engine, limit, work };
        router.overruns = saved.overruns.into_iter().map(overrun).collect();
        let limits = WeightLimits { last: saved.last_pass, stride: saved.stride };
        let mut count = Self { findings, limits, ..Self::new(router, goal) };
        match saved.pass {
            Some(pass) => count.resume_pass(pass)?,
            None => count.light_words.postpone_next_plan(),
        }
        Ok(count)
    }

    fn resume_pass(&mut self, saved: SavedPass) -> Result<()> {
        let Some(mut open) = self.open_again(&saved)? else { return Ok(()) };
        if open.pass.engine.fingerprint_of_checks(self.router.code()) != saved.checks {
            return Ok(());
        }
        let rest = saved.rest.into_iter().map(|(start, end)| Range { start, end });
        open.rest = Ranges::checked(rest.collect()).ok_or_else(damaged)?;
        open.tally = restore_tally(&saved.tally)?;
        open.work = saved.work;
        open.work_limit = saved.work_limit as f64;
        open.stride_work_limit = saved.stride_work_limit as f64;
        self.light_words.note_looks_up_to(saved.work);
        self.findings.stage =
            Some(Stage { fraction: saved.fraction, ..Stage::at_start(&open.pass) });
        self.open = Some(open);
        Ok(())
    }

    /// The same pass from its start, if this release and this memory limit allow it.
    fn open_again(&mut self, saved: &SavedPass) -> Result<Option<OpenPass>> {
        if let (Goal::Shard { routing, .. }, true) = (self.goal, saved.is_shard) {
            // Unless the request says otherwise, a shard keeps the route that it was begun on.
            let routing = match (routing, RouteName::parse(&saved.route)) {
                (Routing::Best, Ok(name)) if self.router.can_pin(name, saved.limit) => {
                    Routing::Pinned(name)
                }
                _ => routing,
            };
            let is_same = |open: &OpenPass| {
                matches!(open.role, Role::Shard(route) if route.to_string() == saved.route)
                    && open.pass.limit == saved.limit
            };
            return Ok(self.shard_pass(routing)?.filter(is_same));
        }
        let Some(route) = self.router.named(&saved.route, saved.limit) else { return Ok(None) };
        Ok(Some(OpenPass::new(self.router.open(&route)?, Role::Proof, f64::INFINITY)))
    }
}
