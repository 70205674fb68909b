//! Estimate.

use super::call::Call;
use super::replies;
use crate::code_message::known;
use crate::error::{Error, Result, refuse};
use crate::jobs::ensemble as job;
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
        proto::Ensemble::Unspecified => refuse!("over", "must be precoders, interleavers or crcs"),
        proto::Ensemble::Precoders => Some(Ensemble::Precoders),
        proto::Ensemble::Interleavers => Some(Ensemble::Interleavers),
        proto::Ensemble::Crcs => None,
    };
    let limit = check_max_weight(request.max_weight)?;
    let spec = call.code(request.code)?;
    let job = call.job(request.timeout_seconds)?;
    let means = async {
        match ensemble {
            Some(ensemble) => job::by_recursion(&job, ensemble, spec, limit).await,
            None => job::over_crcs(&job, spec, limit).await,
        }
    };
    let late = || Err(Error::Deadline("time ran out before the means were known".into()));
    let (code, means) = job.deadline.within(means).await.unwrap_or_else(late)?;
    Ok(proto::EstimateResponse {
        code: Some(replies::code_info(&code)),
        over: request.over,
        means: means.into_iter().map(weight_mean).collect(),
    })
}

fn weight_mean((weight, log): (u32, f64)) -> proto::WeightMean {
    let rounded = format!("{:.DECIMALS$e}", log.exp()).parse().ok();
    let mean = rounded.filter(|mean: &f64| mean.is_normal());
    proto::WeightMean { weight, mean, log10_mean: log / LN_10 }
}
