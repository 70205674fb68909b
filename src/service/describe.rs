//! The handlers that need no search: Describe, StreamDescribe, Bound and Plan.

use super::call::Call;
use super::{parts, replies};
use crate::budget::{Reservation, turn};
use crate::code::{Code, CrcBits, MAX_DENSE_LENGTH, Precoder};
use crate::code_message::matrix_message;
use crate::error::{Result, refuse, too_large};
use crate::gf2;
use crate::jobs::{Job, Outbox};
use crate::proto;
use crate::search::{Bound, Plan};
use std::sync::Arc;

/// At most 111 subtasks each keep a message of the plan well below 1 MiB.
const COSETS_PER_MESSAGE: usize = 128;

pub async fn describe(
    call: Call,
    request: proto::DescribeRequest,
) -> Result<proto::DescribeResponse> {
    Ok(description(call, request).await?.0)
}

pub async fn stream_describe(
    call: Call,
    request: proto::StreamDescribeRequest,
    outbox: Outbox<proto::StreamDescribeResponse>,
) -> Result<()> {
    let Some(request) = request.describe else { refuse!("describe", "is missing") };
    let (whole, _memory) = description(call, request).await?;
    let mut parts = parts::of(whole).peekable();
    while let Some(part) = parts.next() {
        let last = parts.peek().is_none();
        outbox.send(proto::StreamDescribeResponse { part: Some(part), last }).await;
    }
    Ok(())
}

/// The description, with the memory that its exports take.
async fn description(
    call: Call,
    mut request: proto::DescribeRequest,
) -> Result<(proto::DescribeResponse, Reservation)> {
    let spec = call.code(request.code.take())?;
    let Job { pool, memory, .. } = call.job(None)?;
    let describe = move || {
        let (code, memory) = Code::within(&memory, &spec, CrcBits::Checked)?;
        let exports = memory.extend(code.size_field(), export_bytes(&code, &request)?)?;
        let info = code.precoder.info();
        let chosen = code.report.chosen.as_ref().unwrap_or(info);
        let description = proto::DescribeResponse {
            code: Some(replies::code_info(&code.summary())),
            chosen: chosen.ones().map(|position| position as u32).collect(),
            decreasing: gf2::is_decreasing(info),
            dynamic_frozen: code.precoder.dynamic().count() as u32,
            constraints: request.constraints.then(|| constraints(&code.precoder)),
            generator: request.generator.then(|| matrix_message(&code.encoder())),
            parity_check: request
                .parity_check
                .then(|| matrix_message(&code.generator().kernel().0)),
        };
        Ok((description, exports))
    };
    pool.run(describe).await
}

fn export_bytes(code: &Code, request: &proto::DescribeRequest) -> Result<u64> {
    if !(request.constraints || request.generator || request.parity_check) {
        return Ok(0);
    }
    let length = code.length().max(code.mother_length());
    if length > MAX_DENSE_LENGTH {
        too_large!(
            "n",
            "matrices and constraints are exported up to length {MAX_DENSE_LENGTH}, and it is {length}"
        );
    }
    // A byte for each entry is eight square matrices, and a source has four in a vector that doubles.
    let sources = if request.constraints { gf2::weight(code.precoder.feeds().words()) } else { 0 };
    Ok((length * length) as u64 + 8 * u64::from(sources))
}

fn constraints(precoder: &Precoder) -> proto::Constraints {
    let checks = precoder.dynamic_checks();
    let dynamic = precoder.dynamic();
    let constraint = |position: usize| {
        turn::spend(position as u64);
        let check = if dynamic.get(position) { checks.row(dynamic.rank(position)) } else { &[] };
        let sources =
            gf2::ones(check).filter(|&source| source != position).map(|source| source as u32);
        proto::Constraint { position: position as u32, sources: sources.collect() }
    };
    proto::Constraints {
        constraints: precoder.info().complement().ones().map(constraint).collect(),
    }
}

/// A code whose weights are those of its mother code, with its plan.
struct Planned {
    code: Arc<Code>,
    plan: Plan,
    _memory: Reservation,
}

async fn plan_of(call: &Call, code: Option<proto::Code>) -> Result<Planned> {
    let spec = call.code(code)?;
    let Job { pool, memory, .. } = call.job(None)?;
    let plan = move || {
        let (code, memory) = Code::within(&memory, &spec, CrcBits::Checked)?;
        if !code.transmission.keeps_weights() {
            let pattern = if spec.puncture.is_empty() { "repeat" } else { "puncture" };
            refuse!(
                if spec.nr.is_some() { "nr" } else { pattern },
                "the paper's bound and subtasks do not hold under puncturing or repetition; count and list do"
            );
        }
        Ok(Planned { plan: Plan::new(&code.precoder), code, _memory: memory })
    };
    pool.run(plan).await
}

pub async fn bound(call: Call, request: proto::BoundRequest) -> Result<proto::BoundResponse> {
    let planned = plan_of(&call, request.code).await?;
    let bound = |Planned { code, plan, .. }: &mut Planned| {
        let bound = Bound::new(&code.precoder, plan);
        Ok(proto::BoundResponse {
            code: Some(replies::code_info(&code.summary())),
            weight: plan.weight(),
            bound: bound.words.to_string(),
            exact: bound.is_exact,
            cosets: plan.cosets.iter().map(|coset| coset.i).collect(),
            exponents: plan.cosets.iter().map(|coset| coset.exponent).collect(),
        })
    };
    Ok(call.service.0.pool.run_on(planned, bound).await?.1)
}

pub async fn plan(
    call: Call,
    request: proto::PlanRequest,
    outbox: Outbox<proto::PlanResponse>,
) -> Result<()> {
    let planned = Arc::new(plan_of(&call, request.code).await?);
    let mut code = Some(replies::code_info(&planned.code.summary()));
    let cosets = planned.plan.cosets.len();
    for start in (0..cosets).step_by(COSETS_PER_MESSAGE) {
        let end = cosets.min(start + COSETS_PER_MESSAGE);
        let planned = planned.clone();
        let list = move || {
            let info = planned.code.precoder.info();
            let cosets = planned.plan.cosets[start..end].iter();
            Ok(cosets.flat_map(|coset| coset.subtasks(info)).map(replies::subtask).collect())
        };
        let subtasks = call.service.0.pool.run(list).await?;
        outbox.send(proto::PlanResponse { code: code.take(), subtasks, last: end == cosets }).await;
    }
    Ok(())
}
