//! From request messages to the model's types.

use crate::code::{
    Code, CodeSpec, Constraint, Construction, Design, MAX_DENSE_LENGTH, NrLink, Profile,
    ReliabilityOrder,
};
use crate::error::{Result, refuse, too_large};
use crate::gf2::{self, Cpu, Matrix};
use crate::pool::{Fingerprint, Pool};
use crate::proto::{self, code};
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

pub fn check_ebn0(ebn0: f64) -> Result<()> {
    if !(-60.0..=60.0).contains(&ebn0) {
        refuse!("ebn0", "must be from -60 to 60 dB, and is {ebn0}");
    }
    Ok(())
}

/// The value of an enum field, unless it comes from a later release.
pub fn known<E: TryFrom<i32>>(field: &'static str, value: i32) -> Result<E> {
    E::try_from(value).or_else(|_| refuse!(field, "{value} is not a value that this server knows"))
}

pub fn code_spec(code: Option<proto::Code>) -> Result<CodeSpec> {
    let Some(code) = code else { refuse!("code", "is missing") };
    let size = |value: Option<u32>| value.map(|value| value as usize);
    let constraint =
        |given: proto::Constraint| Constraint { position: given.position, sources: given.sources };
    Ok(CodeSpec {
        n: size(code.n),
        k: size(code.k),
        e: size(code.e),
        profile: code.profile.map(profile).transpose()?,
        design: code.design.map(|design| match design {
            code::Design::DesignEbn0(db) => Design::EbN0(db),
            code::Design::DesignSigma2(sigma2) => Design::Sigma2(sigma2),
            code::Design::DesignErasure(probability) => Design::Erasure(probability),
        }),
        reliability_order: match known("reliability_order", code.reliability_order)? {
            proto::ReliabilityOrder::Unspecified => None,
            proto::ReliabilityOrder::LeastFirst => Some(ReliabilityOrder::LeastFirst),
            proto::ReliabilityOrder::MostFirst => Some(ReliabilityOrder::MostFirst),
        },
        nr: match known("nr", code.nr)? {
            proto::NrLink::Unspecified => None,
            proto::NrLink::Uplink => Some(NrLink::Uplink),
            proto::NrLink::Downlink => Some(NrLink::Downlink),
            proto::NrLink::Pbch => Some(NrLink::Pbch),
        },
        one_based: code.one_based,
        bit_reversed: code.bit_reversed,
        crc: code.crc,
        conv: code.conv,
        systematic: code.systematic,
        constraints: code
            .constraints
            .map(|all| all.constraints.into_iter().map(constraint).collect()),
        generator: code.generator.map(|given| matrix("generator", &given)).transpose()?,
        parity_check: code.parity_check.map(|given| matrix("parity_check", &given)).transpose()?,
        puncture: code.puncture,
        shorten: code.shorten,
        repeat: code.repeat,
    })
}

fn profile(profile: code::Profile) -> Result<Profile> {
    Ok(match profile {
        code::Profile::Construction(value) => {
            Profile::Construction(match known("construction", value)? {
                proto::Construction::Unspecified => refuse!("construction", "is unspecified"),
                proto::Construction::Pw => Construction::Pw,
                proto::Construction::Nr => Construction::Nr,
                proto::Construction::Rm => Construction::Rm,
                proto::Construction::Ga => Construction::Ga,
                proto::Construction::GaExact => Construction::GaExact,
                proto::Construction::GaPoly => Construction::GaPoly,
                proto::Construction::Bec => Construction::Bec,
            })
        }
        code::Profile::Info(list) => Profile::Info(list.positions),
        code::Profile::Frozen(list) => Profile::Frozen(list.positions),
        code::Profile::InfoMask(mask) => Profile::InfoMask(mask),
        code::Profile::FrozenMask(mask) => Profile::FrozenMask(mask),
        code::Profile::Reliability(list) => Profile::Reliability(list.positions),
    })
}

fn matrix(field: &'static str, given: &proto::Matrix) -> Result<Matrix> {
    let (columns, row_bytes) = (given.columns as usize, given.columns.div_ceil(8) as usize);
    if columns == 0 || !given.rows.len().is_multiple_of(row_bytes) {
        refuse!(
            field,
            "{} bytes are no whole number of rows of {columns} columns",
            given.rows.len()
        );
    }
    let rows = given.rows.len() / row_bytes;
    if rows.max(columns) > MAX_DENSE_LENGTH {
        too_large!(
            field,
            "is {rows} by {columns}, and may have {MAX_DENSE_LENGTH} rows and columns"
        );
    }
    let matrix = Matrix::from_fn(rows, columns, |row, words| {
        words
            .iter_mut()
            .zip(gf2::unpack(&given.rows[row * row_bytes..][..row_bytes]))
            .for_each(|(word, bits)| *word = bits);
    });
    let is_padded = |row: &[u64]| row[row.len() - 1] & !gf2::low_mask((columns - 1) % 64 + 1) == 0;
    if let Some(row) = matrix.iter().position(|row| !is_padded(row)) {
        refuse!(
            field,
            "row {row} has a one beyond its {columns} columns; column 0 is the lowest bit of a byte"
        );
    }
    Ok(matrix)
}
