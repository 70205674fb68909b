//! Estimate.

use super::call::Call;
use super::replies;
use crate::code::{Code, CrcBits};
use crate::code_message::known;
use crate::error::{Error, Result, refuse};
use crate::jobs::Job;
use crate::proto;
use crate::search::Ensemble;
use crate::search::check_max_weight;
use std::f64::consts::LN_10;

/// The digits of a mean after its first. Rounding errors reach the next at the greatest lengths.
const DECIMALS: usize = 7;

pub async fn estimate(
    call: Call,
    request: proto::EstimateRequest,
) -> Result<proto::EstimateResponse> {
    let ensemble = match known("over", request.over)? {
        proto::Ensemble::Unspecified => refuse!("over", "must be precoders or interleavers"),
        proto::Ensemble::Precoders => Ensemble::Precoders,
        proto::Ensemble::Interleavers => Ensemble::Interleavers,
    };
    let limit = check_max_weight(request.max_weight)?;
    let spec = call.code(request.code)?;
    let Job { pool, memory, deadline } = call.job(request.timeout_seconds)?;
    let estimate = move || {
        let (code, memory) = Code::within(&memory, &spec, CrcBits::Checked)?;
        let _means = memory.extend(code.size_field(), Ensemble::bytes(&code))?;
        Ok(proto::EstimateResponse {
            code: Some(replies::code_info(&code.summary())),
            over: request.over,
            means: ensemble.log_means(&code, limit)?.into_iter().map(weight_mean).collect(),
        })
    };
    let late = || Err(Error::Deadline("time ran out before the means were known".into()));
    deadline.within(pool.run(estimate)).await.unwrap_or_else(late)
}

fn weight_mean((weight, log): (u32, f64)) -> proto::WeightMean {
    let rounded = format!("{:.DECIMALS$e}", log.exp()).parse().ok();
    let mean = rounded.filter(|mean: &f64| mean.is_normal());
    proto::WeightMean { weight, mean, log10_mean: log / LN_10 }
}
