//! Ranks many CRCs from the light words of the base code that they share.

use super::scoring::Scorer;
use crate::code::{Code, Crc, View};
use crate::design::{Choice, Pairs, Sieve, SieveTable};
use crate::error::{Error, Result};
use crate::gf2::Cpu;
use crate::jobs::count;
use crate::listing::{Encoding, Layout, Payload};
use crate::pool::{Listing, Output, Sweep};
use crate::search::Merit;
use crate::search::{Count, EngineChoice, Goal, Pass, Range, Router};
use futures_util::{StreamExt, stream};
use std::sync::Arc;
use tokio::sync::watch;

/// Fewer CRCs than this are quicker to count one by one.
const MIN_SIFTED: usize = 8;
/// Beyond this, finding each position's remainder takes longer than most counts.
const MAX_SIFTED_LENGTH: usize = 1 << 12;

impl Output for Sieve {
    const IS_ORDERED: bool = false;
    const FULL_BYTES: u64 = Self::FULL_BYTES;

    fn fullness(&self) -> f64 {
        Self::fullness(self)
    }

    fn seal(&mut self) {
        self.hits.shrink_to_fit();
    }
}

/// Ranks the CRCs that a light word of `base` survives, and returns the rest.
pub async fn rank_together(
    scorer: &mut Scorer<'_>,
    base: &Arc<Code>,
    mut crcs: Vec<u128>,
) -> Result<Vec<u128>> {
    let is_worth_it = crcs.len() >= MIN_SIFTED
        && Crc(crcs[0]).degree() <= SieveTable::MAX_DEGREE
        && base.mother_length() <= MAX_SIFTED_LENGTH;
    if is_worth_it {
        match (Sifter { scorer, base, unranked: &mut crcs }).run().await {
            // Counting them one by one gives the same ranking, in less memory.
            Ok(()) | Err(Error::TooLarge { .. } | Error::NoCode { .. }) => {}
            Err(error) => return Err(error),
        }
    }
    Ok(crcs)
}

struct Sifter<'a, 'b> {
    scorer: &'a mut Scorer<'b>,
    base: &'a Arc<Code>,
    /// A CRC leaves this as soon as it is ranked.
    unranked: &'a mut Vec<u128>,
}

impl Sifter<'_, '_> {
    async fn run(&mut self) -> Result<()> {
        let router = self.router().await?;
        let count = Count::new(router, Goal::Counts(0));
        let count = count::finish(self.scorer.pool, count, &watch::Sender::default()).await?;
        let mut limit = count.findings.no_word_below();
        let positions =
            u64::try_from(count.findings.counts.count(limit) * limit).unwrap_or(u64::MAX);
        let mut router = self.sift(count.router, limit).await?;

        let can_pair = positions <= Pairs::MAX_POSITIONS && Pairs::applies(self.base, limit);
        if can_pair && !self.unranked.is_empty() {
            // Its tables would stand in the way of the pairs.
            drop(router);
            limit = self.pair_up(limit, positions).await?;
            router = self.router().await?;
        }
        while self.unranked.len() >= MIN_SIFTED && (limit as usize) < self.base.length() {
            limit += router.tables.weight_step();
            router = self.sift(router, limit).await?;
        }
        Ok(())
    }

    /// A router whose memory covers the sieve too. It fails if the base code loses words to
    /// puncturing, since those have no weight to be found by.
    async fn router(&self) -> Result<Router> {
        let base = self.base.clone();
        let memory = self.scorer.memory.clone();
        let degree = self.unranked.first().map_or(1, |&crc| Crc(crc).degree());
        let prepare = move || {
            let bytes = SieveTable::bytes(&base, degree) + <Sieve as Output>::least_bytes();
            let memory = memory.extend("degree", bytes)?;
            base.transmission.check_punctured(&base.precoder)?;
            Ok(Router::new(base, memory, EngineChoice::Auto, Cpu::detect()))
        };
        self.scorer.pool.run(prepare).await
    }

    /// Ranks the CRCs that a word up to `limit` survives.
    async fn sift(&mut self, router: Router, limit: u32) -> Result<Router> {
        let pool = self.scorer.pool;
        let (router, pass) = pool.run_on(router, move |router| listing_pass(router, limit)).await?;
        let capacity = SieveTable::capacity(self.base, Crc(self.unranked[0]).degree());
        let mut ranked = Vec::new();
        for group in self.unranked.clone().chunks(capacity) {
            let base = self.base.clone();
            let crcs = group.to_vec();
            let tabulate = move |_: &mut Pass| Ok(SieveTable::new(&base, &crcs));
            let (pass, table) = pool.run_on(pass.clone(), tabulate).await?;
            let sweep =
                Sweep::start(pool, pass, &[Range::from_start(Vec::new())], Sieve::new(table));
            for (&crc, survivors) in group.iter().zip(lightest_survivors(sweep, group.len()).await?)
            {
                if let Some((weight, words)) = survivors {
                    self.offer(crc, weight, words).await;
                    ranked.push(crc);
                }
            }
        }
        self.remove(&ranked);
        Ok(router)
    }

    /// Ranks the CRCs that a word of the next weight after `distance` survives. Returns a weight up
    /// to which no word survives those that are left.
    async fn pair_up(&mut self, distance: u32, positions: u64) -> Result<u32> {
        let pool = self.scorer.pool;
        let base = self.base.clone();
        let memory = self.scorer.memory.clone();
        let count_bytes = Pairs::count_bytes(distance, positions);
        let open = move || {
            let bytes = Pairs::bytes(&base, positions) + Listing::least_bytes().max(count_bytes);
            let memory = memory.extend("degree", bytes)?;
            let mut router = Router::new(base, memory.clone(), EngineChoice::Auto, Cpu::detect());
            Ok((listing_pass(&mut router, distance)?, memory))
        };
        let (pass, memory) = pool.run(open).await?;
        let layout = Layout { view: View::Codeword, encoding: Encoding::Supports };
        let supports = supports(Listing::start(pool, self.base, pass, layout, Vec::new())).await?;

        let base = self.base.clone();
        let (more_jobs, memory) = memory.extend_up_to(pool.threads() - 1, count_bytes);
        let pairs = pool.run(move || Ok(Arc::new((Pairs::new(&base, distance, supports), memory))));
        let pairs = pairs.await?;
        let weight = pairs.0.sum_weight();
        let count = |crc| {
            let pairs = pairs.clone();
            pool.run(move || Ok((crc, pairs.0.count(Crc(crc)))))
        };
        let mut counts = stream::iter(self.unranked.clone()).map(count).buffered(1 + more_jobs);
        let mut ranked = Vec::new();
        let mut cleared = weight;
        while let Some(counted) = counts.next().await {
            match counted? {
                (_, Some(0)) => {}
                (_, None) => cleared = distance,
                (crc, Some(words)) => {
                    self.offer(crc, weight, words).await;
                    ranked.push(crc);
                }
            }
        }
        self.remove(&ranked);
        Ok(cleared)
    }

    async fn offer(&mut self, crc: u128, weight: u32, words: u64) {
        let merit = Merit::new(weight, words.into());
        self.scorer.offer_polynomial(Choice::Crc(Crc(crc)), crc, merit).await;
    }

    /// `ranked` is ascending.
    fn remove(&mut self, ranked: &[u128]) {
        self.unranked.retain(|crc| ranked.binary_search(crc).is_err());
    }
}

fn listing_pass(router: &mut Router, limit: u32) -> Result<Pass> {
    let route = router.orders().for_whole_listing(limit)?;
    router.open(&route)
}

/// For each of the sieve's CRCs, the least weight among the words that survive it, and their number.
async fn lightest_survivors(
    mut sweep: Sweep<Sieve>,
    crcs: usize,
) -> Result<Vec<Option<(u32, u64)>>> {
    let mut lightest = vec![None; crcs];
    while let Some(slice) = sweep.next().await? {
        for (candidate, weight) in slice.output.hits {
            match &mut lightest[candidate as usize] {
                Some((least, words)) if *least <= weight => *words += u64::from(*least == weight),
                entry => *entry = Some((weight, 1)),
            }
        }
    }
    Ok(lightest)
}

/// The positions of all words, one word after another.
async fn supports(mut listing: Listing) -> Result<Vec<u16>> {
    let mut supports = Vec::new();
    while let Some(slice) = listing.next().await? {
        for batch in slice.batches {
            if let Payload::Supports { positions, .. } = batch.payload {
                supports.extend(positions.into_iter().map(|position| position as u16));
            }
        }
    }
    Ok(supports)
}
