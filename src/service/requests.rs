//! From request messages to the model's types.

use crate::code::{Code, CodeSpec};
use crate::code_message::{code_spec, known};
use crate::error::{Result, refuse};
use crate::gf2::Cpu;
use crate::pool::{Fingerprint, Pool};
use crate::proto;
use crate::search::{Engine, ListScope, Methods, Shard};
use std::sync::Arc;

const MAX_SHARDS: u32 = 1_000_000;

/// A validated `Search`, without its code.
#[derive(Clone, Copy)]
pub struct Query {
    pub max_weight: Option<u32>,
    pub engine: Engine,
    pub shard: Option<Shard>,
    pub timeout_seconds: Option<f64>,
}

impl Query {
    pub fn parse(search: Option<proto::Search>) -> Result<(CodeSpec, Self)> {
        let Some(search) = search else { refuse!("search", "is missing") };
        let engine = match known("engine", search.engine)? {
            proto::Engine::Unspecified => Engine::Auto,
            proto::Engine::Scl => Engine::Scl(ListScope::Subtask),
            proto::Engine::SclCoset => Engine::Scl(ListScope::Coset),
            proto::Engine::SclWhole => Engine::Scl(ListScope::Whole),
        };
        let shard = match search.shard {
            Some(proto::Shard { index, count }) if index >= count || count > MAX_SHARDS => {
                refuse!("shard", "K/N needs 0 ≤ K < N ≤ {MAX_SHARDS}, and is {index}/{count}")
            }
            shard => {
                shard.map(|shard| Shard { index: shard.index.into(), count: shard.count.into() })
            }
        };
        let max_weight = max_weight(search.max_weight)?;
        Ok((
            code_spec(search.code)?,
            Self { max_weight, engine, shard, timeout_seconds: search.timeout_seconds },
        ))
    }

    /// Identifies the request, with any `more` options, but without the shard's index.
    pub fn fingerprint(&self, code: &Code, more: &[u64]) -> Fingerprint {
        let engine = match self.engine {
            Engine::Auto => 0,
            Engine::Scl(ListScope::Subtask) => 1,
            Engine::Scl(ListScope::Coset) => 2,
            Engine::Scl(ListScope::Whole) => 3,
        };
        let options =
            [self.max_weight.unwrap_or(0).into(), engine, self.shard.unwrap_or(Shard::WHOLE).count];
        Fingerprint::new(&code.fingerprint(), &[&options, more].concat())
    }
}

pub fn methods(pool: &Pool, code: Arc<Code>, engine: Engine) -> Arc<Methods> {
    Arc::new(Methods::new(code, engine, pool.memory.limit(), Cpu::detect()))
}

pub fn max_weight(weight: Option<u32>) -> Result<Option<u32>> {
    if weight == Some(0) {
        refuse!("max_weight", "must be at least 1");
    }
    Ok(weight)
}
