//! Ranks many CRCs from the light words of the base code that they share.

use super::Ranking;
use crate::code::{Code, Crc, View};
use crate::design::{Pairs, Sieve, SieveTable};
use crate::error::Result;
use crate::pool::{Encoding, Layout, Listing, Payload, Pool};
use crate::proto::candidate::Choice;
use crate::search::{Engine, Goal, Methods, Shard};
use crate::service::call::Call;
use crate::service::requests;
use futures_util::{StreamExt, stream};
use std::cmp::Reverse;
use std::sync::Arc;
use tokio::sync::watch;

/// Fewer CRCs than this are quicker to count one by one.
const MIN_SIFTED: usize = 8;
const MAX_SIFTED_LENGTH: usize = 1 << 12;
const SIEVE_BYTES: usize = 8 << 20;

/// Ranks the CRCs that a light word of `base` survives, and returns the rest.
pub(super) async fn rank_together(
    call: &Call,
    base: &Arc<Code>,
    crcs: Vec<u128>,
    ranking: &mut Ranking<'_>,
) -> Result<Vec<u128>> {
    let (pool, owned) = (call.pool(), base.clone());
    if crcs.len() < MIN_SIFTED
        || Crc(crcs[0]).degree() > SieveTable::MAX_DEGREE
        || base.mother_length() > MAX_SIFTED_LENGTH
        || pool
            .run(move || Ok(owned.transmission.check_punctured(&owned.precoder).is_err()))
            .await?
    {
        return Ok(crcs);
    }
    let _memory = pool.memory.reserve("degree", 2 * SIEVE_BYTES as u64)?;
    let methods = requests::methods(pool, base.clone(), Engine::Auto);
    let lightest = pool.hunt(&methods, Goal::Counts(0), &watch::Sender::default()).await?;
    let mut limit = lightest.no_word_below();
    let mut rest = sift(pool, &methods, limit, &crcs, ranking).await?;
    let positions = u64::try_from(lightest.counts.count(limit) * limit).unwrap_or(u64::MAX);
    if !rest.is_empty() && positions <= Pairs::MAX_POSITIONS && Pairs::applies(base, limit) {
        let _memory = pool.memory.reserve("degree", 8 * positions * (1 + pool.threads() as u64))?;
        (rest, limit) = pair_up(pool, &methods, limit, rest, ranking).await?;
    }
    while rest.len() >= MIN_SIFTED && (limit as usize) < base.length() {
        limit += methods.weight_step();
        rest = sift(pool, &methods, limit, &rest, ranking).await?;
    }
    Ok(rest)
}

async fn offer(ranking: &mut Ranking<'_>, crc: u128, weight: u32, count: u64) {
    ranking
        .offer_polynomial((Reverse(weight), count.into()), crc, Choice::Crc(Crc(crc).to_string()))
        .await;
}

/// Ranks the CRCs that a word up to `limit` survives, and returns the rest.
async fn sift(
    pool: &Pool,
    methods: &Arc<Methods>,
    limit: u32,
    crcs: &[u128],
    ranking: &mut Ranking<'_>,
) -> Result<Vec<u128>> {
    let mut rest = Vec::new();
    for group in
        crcs.chunks(SieveTable::capacity(&methods.code, Crc(crcs[0]).degree(), SIEVE_BYTES))
    {
        let (methods, owned) = (methods.clone(), group.to_vec());
        let (pass, table) = pool
            .run(move || Ok((methods.pass(limit, true)?, SieveTable::new(&methods.code, &owned))))
            .await?;
        for (&crc, lightest) in
            group.iter().zip(pool.sift(pass, Sieve::new(table), group.len()).await?)
        {
            match lightest {
                Some((weight, count)) => offer(ranking, crc, weight, count).await,
                None => rest.push(crc),
            }
        }
    }
    Ok(rest)
}

/// Ranks the CRCs that a word of the next weight survives. Returns the rest, and that weight.
async fn pair_up(
    pool: &Pool,
    methods: &Arc<Methods>,
    distance: u32,
    crcs: Vec<u128>,
    ranking: &mut Ranking<'_>,
) -> Result<(Vec<u128>, u32)> {
    let (base, layout) =
        (methods.code.clone(), Layout { view: View::Codeword, encoding: Encoding::Supports });
    let mut listing = Listing::start(
        pool,
        &base,
        methods.pass(distance, true)?,
        Shard::WHOLE,
        layout,
        Vec::new(),
    )?;
    let mut supports = Vec::new();
    while let Some(step) = listing.next().await? {
        for batch in step.batches {
            if let Payload::Supports { positions, .. } = batch.payload {
                supports.extend(positions.into_iter().map(|position| position as u16));
            }
        }
    }
    let pairs = Arc::new(pool.run(move || Ok(Pairs::new(&base, distance, supports))).await?);
    let count = |crc| {
        let pairs = pairs.clone();
        pool.run(move || Ok((crc, pairs.count(Crc(crc)))))
    };
    let (mut counts, mut rest) =
        (stream::iter(crcs).map(count).buffered(pool.threads()), Vec::new());
    while let Some(counted) = counts.next().await {
        match counted? {
            (crc, 0) => rest.push(crc),
            (crc, count) => offer(ranking, crc, pairs.sum_weight(), count).await,
        }
    }
    Ok((rest, pairs.sum_weight()))
}
