//! A count, split by the first one of `u`.
//!
//! A search of the code tree has a root for each coset, so one more pass gives them all. Any other
//! engine counts the subcodes that start later and later, and a coset is the difference of two.

use super::count;
use crate::error::Result;
use crate::pool::{Pool, Sweep};
use crate::search::engines::coset_leaders;
use crate::search::{Count, Counter, Goal, Pass, Range, Router, Tally};
use std::collections::BTreeMap;
use tokio::sync::watch;

/// The counts by the position of the first one. A coset without words is left out.
pub type Cosets = BTreeMap<usize, Tally>;

/// How the cosets of a code that is counted come next.
enum Step {
    /// All of them, from the roots of a pass.
    Roots(Pass, Vec<usize>),
    /// The first, from the count of what follows it, if anything does.
    First(usize, Option<Box<Count>>),
}

/// `count` is done, and has reached `limit`.
pub async fn split(pool: &Pool, mut count: Count, limit: u32) -> Result<Cosets> {
    let mut cosets = Cosets::new();
    let memory = count.router.tables.memory().clone();
    while count.findings.counts.up_to(limit).next().is_some() {
        let counts = std::mem::take(&mut count.findings.counts);
        let memory = memory.clone();
        let next_step = move || {
            let router = &mut count.router;
            let route = router.for_count(limit)?;
            let leaders = coset_leaders(&mut router.tables, route.limit);
            if route.engine.properties().is_tree_search {
                return Ok(Step::Roots(router.open(&route)?, leaders));
            }
            let code = router.code().clone();
            let cpu = router.tables.cpu;
            let choice = router.choice;
            drop(count);
            let memory = memory.extend(code.size_field(), 2 * code.kept_bytes())?;
            let rest =
                code.after(leaders[0]).map(|rest| Router::new(rest.into(), memory, choice, cpu));
            Ok(Step::First(leaders[0], rest.map(|rest| Count::new(rest, Goal::UpTo(limit)).into())))
        };
        match pool.run(next_step).await? {
            Step::Roots(pass, leaders) => {
                cosets.extend(by_roots(pool, pass, &leaders).await?);
                break;
            }
            Step::First(leader, None) => {
                cosets.insert(leader, counts.without(&Tally::default(), limit));
                break;
            }
            Step::First(leader, Some(rest)) => {
                count = count::finish(pool, *rest, &watch::Sender::default()).await?;
                cosets.insert(leader, counts.without(&count.findings.counts, limit));
            }
        }
    }
    cosets.retain(|_, tally| tally.lightest().is_some());
    Ok(cosets)
}

async fn by_roots(pool: &Pool, pass: Pass, leaders: &[usize]) -> Result<Cosets> {
    /// A sweep looks through all its ranges for each job.
    const ROOTS_AT_ONCE: usize = 64;
    let mut cosets = Cosets::new();
    let root = |root: usize| Range { start: vec![root as u64], end: vec![root as u64 + 1] };
    for first in (0..leaders.len()).step_by(ROOTS_AT_ONCE) {
        let roots: Vec<Range> = (first..leaders.len()).take(ROOTS_AT_ONCE).map(root).collect();
        let mut sweep = Sweep::start(pool, pass.clone(), &roots, Counter::default());
        while let Some(slice) = sweep.next().await? {
            let leader = leaders[slice.range.start[0] as usize];
            cosets.entry(leader).or_default().merge(&slice.output.tally);
        }
    }
    Ok(cosets)
}
