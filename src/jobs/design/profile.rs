//! The greedy search over swaps of a chosen and a frozen position.

use super::scoring::Scorer;
use crate::budget::Reservation;
use crate::code::{Code, CodeSpec};
use crate::design::{Candidate, Choice, Step, Swap, Swaps};
use crate::error::{Result, refuse};
use crate::gf2::{self, Bits};
use crate::search::Merit;
use futures_util::StreamExt;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

#[derive(Clone, Copy)]
pub struct ProfileSearch {
    /// The most swaps to make.
    pub steps: u32,
    /// How many positions of each kind a step tries.
    pub width: usize,
    /// Where reliability is judged.
    pub ebn0: f64,
}

impl ProfileSearch {
    pub(super) fn most_candidates(self) -> f64 {
        // The start is counted too.
        1.0 + f64::from(self.steps) * (self.width * self.width) as f64
    }
}

/// A set that was counted. Of equal merits, the more reliable is the better.
struct Counted {
    merit: Merit,
    sc_error_rate: f64,
    set: Bits,
    /// None for the start.
    swap: Option<Swap>,
}

pub async fn climb(scorer: &mut Scorer<'_>, code: &Arc<Code>, search: ProfileSearch) -> Result<()> {
    let spec = scorer.spec;
    let has_own_set = spec.constraints.is_none() && spec.nr.is_none();
    let Some(start) = code.report.chosen.clone().filter(|_| has_own_set) else {
        refuse!(
            "construction",
            "a profile search starts from a construction or a set, without constraints, a matrix or nr"
        );
    };
    let swaps = rank_positions(scorer, code, search.ebn0).await?;
    let Some(mut current) = best_of(scorer, code, &swaps, &start, &[None], None).await? else {
        refuse!(
            "shorten",
            "with taps, an explicit set loses dimensions to this shortening, so no swap can be compared"
        );
    };
    scorer.offer(candidate(spec, &current, current.sc_error_rate), 0).await;
    for _ in 0..search.steps {
        let lent = (swaps.clone(), current.set.clone(), scorer.memory.clone());
        let list = move |(swaps, set, _): &mut (Arc<Swaps>, Bits, _)| {
            Ok(swaps.candidates(set, search.width).into_iter().map(Some).collect::<Vec<_>>())
        };
        let (_, moves) = scorer.pool.run_on(lent, list).await?;
        let best = best_of(scorer, code, &swaps, &current.set, &moves, Some(&current.merit));
        let Some(better) = best.await? else { break };
        scorer.offer(candidate(spec, &better, current.sc_error_rate), 0).await;
        current = better;
    }
    Ok(())
}

/// Its memory joins that of the search.
async fn rank_positions(
    scorer: &mut Scorer<'_>,
    code: &Arc<Code>,
    ebn0: f64,
) -> Result<Arc<Swaps>> {
    let code = code.clone();
    let rank = move |memory: &mut Reservation| {
        let bytes = Swaps::BYTES_PER_POSITION * code.mother_length() as u64;
        *memory = memory.extend(code.size_field(), bytes)?;
        Ok(Swaps::new(&code, ebn0))
    };
    let (memory, swaps) = scorer.pool.run_on(scorer.memory.clone(), rank).await?;
    scorer.memory = memory;
    Ok(Arc::new(swaps))
}

/// The best of the sets that `moves` make of `from`, among those that keep the code's dimension and
/// beat the `bar`.
async fn best_of(
    scorer: &Scorer<'_>,
    code: &Code,
    swaps: &Swaps,
    from: &Bits,
    moves: &[Option<Swap>],
    bar: Option<&Merit>,
) -> Result<Option<Counted>> {
    let spec = scorer.spec;
    let moved =
        |index: usize| moves[index].map_or_else(|| from.clone(), |swap| swap.applied_to(from));
    let choices = (0..moves.len()).map(|index| choice(spec, &moved(index)));
    let mut scores = scorer.scores(choices, || bar.cloned());
    let mut best: Option<Counted> = None;
    while let Some((index, score)) = scores.next().await {
        scorer.standings.evaluated.fetch_add(1, Relaxed);
        let score = score?.filter(|score| score.dimension == code.dimension());
        let Some(merit) = score.and_then(|score| score.merit) else { continue };
        let set = moved(index);
        let sc_error_rate = swaps.sc_error_rate(&set);
        let is_better =
            |best: &Counted| (&merit, sc_error_rate) < (&best.merit, best.sc_error_rate);
        if best.as_ref().is_none_or(is_better) {
            best = Some(Counted { merit, sc_error_rate, set, swap: moves[index] });
        }
    }
    Ok(best)
}

fn candidate(spec: &CodeSpec, counted: &Counted, sc_error_rate_before: f64) -> Candidate {
    let length = counted.set.size();
    let step = counted.swap.map(|swap| Step {
        removed: written(spec, swap.removed, length),
        added: written(spec, swap.added, length),
        sc_cost: counted.sc_error_rate - sc_error_rate_before,
    });
    Candidate {
        choice: choice(spec, &counted.set),
        merit: counted.merit.clone(),
        sc_error_rate: Some(counted.sc_error_rate),
        step,
    }
}

fn choice(spec: &CodeSpec, set: &Bits) -> Choice {
    let mut positions: Vec<u32> = set.ones().map(|p| written(spec, p, set.size())).collect();
    positions.sort_unstable();
    Choice::Info(positions)
}

/// A position as the request writes them.
fn written(spec: &CodeSpec, position: usize, length: usize) -> u32 {
    let index = if spec.bit_reversed { gf2::bit_reverse(position, length) } else { position };
    index as u32 + u32::from(spec.one_based)
}
