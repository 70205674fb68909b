//! The greedy search over swaps of a chosen and a frozen position.

use super::{Merit, Ranking, merit, with_choice};
use crate::code::Code;
use crate::design::Swaps;
use crate::error::{Result, refuse};
use crate::gf2::{self, Bits};
use crate::proto::{self, candidate::Choice};
use crate::service::batch::count_all;
use crate::service::call::Call;
use futures_util::{StreamExt, stream};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

pub(super) async fn swap(
    call: &Call,
    given: &proto::Code,
    code: &Arc<Code>,
    asked: proto::ProfileSearch,
    ranking: &mut Ranking<'_>,
) -> Result<()> {
    let (steps, width, ebn0) =
        (asked.swaps.unwrap_or(4), asked.candidates.unwrap_or(8), asked.ebn0.unwrap_or(3.0));
    crate::code::check_ebn0("ebn0", ebn0)?;
    if !(1..=64).contains(&width) {
        refuse!("candidates", "must be from 1 to 64, and is {width}");
    }
    let Some(mut chosen) = code.report.chosen.clone().filter(|_| given.constraints.is_none())
    else {
        refuse!(
            "construction",
            "a profile search starts from a construction or a set, without constraints, a matrix or nr"
        );
    };
    let owned = code.clone();
    let swaps = Arc::new(call.pool().run(move || Ok(Swaps::new(&owned, ebn0))).await?);
    // Positions are written as the request writes them, so that a result can be pasted back.
    let length = chosen.size();
    let written = move |position| {
        (if given.bit_reversed { gf2::bit_reverse(position, length) } else { position }) as u32
            + u32::from(given.one_based)
    };
    let choice = move |set: &Bits| {
        let mut positions: Vec<u32> = set.ones().map(written).collect();
        positions.sort_unstable();
        Choice::Info(proto::Positions { positions })
    };
    let mut current: Option<Merit> = None;
    // Step 0 counts the start.
    for step in 0..=steps {
        let (owned, from) = (swaps.clone(), chosen.clone());
        let moves = match step {
            0 => vec![None],
            _ => {
                call.pool()
                    .run(move || {
                        Ok(owned.candidates(&from, width as usize).into_iter().map(Some).collect())
                    })
                    .await?
            }
        };
        let apply = |index: usize| {
            let mut set = chosen.clone();
            moves[index]
                .into_iter()
                .flat_map(<[usize; 2]>::from)
                .for_each(|position| gf2::flip(set.words_mut(), position));
            set
        };
        let mut best: Option<(Merit, f64, usize)> = None;
        let mut answers = count_all(
            call,
            stream::iter(0..moves.len()).map(|index| with_choice(given, choice(&apply(index)))),
        )
        .enumerate()
        .boxed();
        while let Some((index, answer)) = answers.next().await {
            ranking.evaluated.fetch_add(1, Relaxed);
            if let Some((_, merit)) =
                merit(answer)?.filter(|&(dimension, _)| dimension as usize == code.dimension())
            {
                let entry = (merit, swaps.sc_error_rate(&apply(index)), index);
                best = best.filter(|best| *best <= entry).or(Some(entry));
            }
        }
        drop(answers);
        let Some((merit, sc_error_rate, index)) =
            best.filter(|best| current.as_ref().is_none_or(|current| best.0 < *current))
        else {
            if step == 0 {
                refuse!(
                    "shorten",
                    "with taps, an explicit set loses dimensions to this shortening, so no swap can be compared"
                );
            }
            break;
        };
        let sc_cost = sc_error_rate - swaps.sc_error_rate(&chosen);
        let swap = moves[index].map(|(removed, added)| proto::Swap {
            removed: written(removed),
            added: written(added),
            sc_cost,
        });
        (chosen, current) = (apply(index), Some(merit.clone()));
        let candidate = proto::Candidate {
            choice: Some(choice(&chosen)),
            swap,
            sc_error_rate: Some(sc_error_rate),
            ..Default::default()
        };
        ranking.offer(merit, 0, candidate).await;
    }
    Ok(())
}
