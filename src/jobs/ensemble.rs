//! The mean spectra of ensembles.

use super::context::Job;
use super::count;
use crate::channel::log_count;
use crate::code::{Code, CodeSpec, CodeSummary, CrcBits};
use crate::error::{Result, refuse};
use crate::gf2::Cpu;
use crate::search::{Count, EngineChoice, Ensemble, Goal, Router};
use std::f64::consts::LN_2;
use tokio::sync::watch;

/// The code, and each weight that occurs with the natural logarithm of its mean count. Without a
/// limit, only the least weight.
type Means = (CodeSummary, Vec<(u32, f64)>);

pub async fn by_recursion(
    job: &Job,
    ensemble: Ensemble,
    spec: CodeSpec,
    limit: Option<u32>,
) -> Result<Means> {
    let memory = job.memory.clone();
    let means = move || {
        let (code, memory) = Code::within(&memory, &spec, CrcBits::Checked)?;
        let _means = memory.extend(code.size_field(), Ensemble::bytes(&code))?;
        Ok((code.summary(), ensemble.log_means(&code, limit)?))
    };
    job.pool.run(means).await
}

/// Counts the code with its CRC bits free. A word passes `r` random checks by a chance of `2^−r`.
pub async fn over_crcs(job: &Job, spec: CodeSpec, limit: Option<u32>) -> Result<Means> {
    let memory = job.memory.clone();
    let prepare = move || {
        let summary = Code::within(&memory, &spec, CrcBits::Checked)?.0.summary();
        let Some(crc) = summary.report.crc else {
            refuse!("over", "crcs needs a code with a CRC, whose degree it keeps: add `crc`")
        };
        let (base, memory) = Code::within(&memory, &spec, CrcBits::Free)?;
        if base.segment_count() > 1 {
            refuse!("over", "crcs needs a code with one CRC, and this one has two blocks");
        }
        if base.transmission.check_punctured(&base.precoder).is_err() {
            refuse!("over", "crcs needs a code that survives its puncturing without the CRC");
        }
        let router = Router::new(base, memory, EngineChoice::Auto, Cpu::detect());
        Ok((summary, crc.degree(), Count::new(router, Goal::Counts(limit.unwrap_or(0)))))
    };
    let (summary, degree, count) = job.pool.run(prepare).await?;
    let findings = count::finish(&job.pool, count, &watch::Sender::default()).await?.findings;
    let counts = findings.counts.up_to(limit.unwrap_or(findings.no_word_below()));
    let mean = |(weight, words)| (weight, log_count(words) - degree as f64 * LN_2);
    Ok((summary, counts.map(mean).collect()))
}
