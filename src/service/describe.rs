//! The handlers that need no search: Describe, Bound and Plan.

use super::call::{Call, Outbox};
use super::replies;
use crate::code::{Code, MAX_DENSE_LENGTH, Precoder};
use crate::code_message::{code_spec, matrix_message};
use crate::error::{Result, refuse, too_large};
use crate::gf2;
use crate::proto;
use crate::search::{Bound, Plan};
use std::sync::Arc;

/// At most 111 subtasks each keep a message of the plan well below 1 MiB.
const COSETS_PER_MESSAGE: usize = 128;

pub async fn describe(
    call: Call,
    request: proto::DescribeRequest,
) -> Result<proto::DescribeResponse> {
    let (code, _memory) = call.resolve(code_spec(request.code)?).await?;
    let (mut _exports, length) = (None, code.length().max(code.mother_length()));
    if request.constraints || request.generator || request.parity_check {
        if length > MAX_DENSE_LENGTH {
            too_large!(
                "n",
                "matrices and constraints are exported up to length {MAX_DENSE_LENGTH}, and it is {length}"
            );
        }
        let sources =
            if request.constraints { 8 * gf2::weight(code.precoder.feeds().words()) } else { 0 };
        _exports =
            Some(call.pool().memory.reserve("n", (length * length) as u64 + u64::from(sources))?);
    }
    let describe = move || {
        let info = code.precoder.info();
        Ok(proto::DescribeResponse {
            code: Some(replies::code_info(&code)),
            chosen: code
                .report
                .chosen
                .as_ref()
                .unwrap_or(info)
                .ones()
                .map(|position| position as u32)
                .collect(),
            decreasing: gf2::is_decreasing(info),
            dynamic_frozen: code.precoder.dynamic().count() as u32,
            constraints: request.constraints.then(|| constraints(&code.precoder)),
            generator: request.generator.then(|| matrix_message(&code.encoder())),
            parity_check: request
                .parity_check
                .then(|| matrix_message(&code.generator().kernel().0)),
        })
    };
    call.pool().run(describe).await
}

fn constraints(precoder: &Precoder) -> proto::Constraints {
    let (checks, dynamic) = (precoder.dynamic_checks(), precoder.dynamic());
    let constraint = |position: usize| {
        let check = if dynamic.get(position) { checks.row(dynamic.rank(position)) } else { &[] };
        let sources =
            gf2::ones(check).filter(|&source| source != position).map(|source| source as u32);
        proto::Constraint { position: position as u32, sources: sources.collect() }
    };
    proto::Constraints {
        constraints: precoder.info().complement().ones().map(constraint).collect(),
    }
}

/// The plan of a code whose weights are those of its mother code.
async fn plan_of(
    call: &Call,
    code: Option<proto::Code>,
) -> Result<(Arc<Code>, Plan, crate::pool::Reservation)> {
    let spec = code_spec(code)?;
    let field = spec
        .rate_matching_field()
        .map_or("nr", |_| if spec.puncture.is_empty() { "repeat" } else { "puncture" });
    let (code, memory) = call.resolve(spec).await?;
    if !code.transmission.keeps_weights() {
        refuse!(
            field,
            "the paper's bound and subtasks do not hold under puncturing or repetition; count and list do"
        );
    }
    call.pool().run(move || Ok((code.clone(), Plan::new(&code.precoder), memory))).await
}

pub async fn bound(call: Call, request: proto::BoundRequest) -> Result<proto::BoundResponse> {
    let (code, plan, _memory) = plan_of(&call, request.code).await?;
    let bound = move || {
        let bound = Bound::new(&code.precoder, &plan);
        Ok(proto::BoundResponse {
            code: Some(replies::code_info(&code)),
            weight: plan.weight(),
            bound: bound.words.to_string(),
            exact: bound.is_exact,
            cosets: plan.cosets.iter().map(|coset| coset.i).collect(),
            exponents: plan.cosets.iter().map(|coset| coset.exponent).collect(),
        })
    };
    call.pool().run(bound).await
}

pub async fn plan(
    call: Call,
    request: proto::PlanRequest,
    outbox: Outbox<proto::PlanResponse>,
) -> Result<()> {
    let (code, plan, _memory) = plan_of(&call, request.code).await?;
    let (mut info, mut parts) =
        (Some(replies::code_info(&code)), plan.cosets.chunks(COSETS_PER_MESSAGE).peekable());
    while let Some(cosets) = parts.next() {
        let (code, cosets) = (code.clone(), cosets.to_vec());
        let list = move || {
            Ok(cosets
                .iter()
                .flat_map(|coset| coset.subtasks(code.precoder.info()))
                .map(replies::subtask)
                .collect())
        };
        let subtasks = call.pool().run(list).await?;
        outbox
            .send(proto::PlanResponse { code: info.take(), subtasks, last: parts.peek().is_none() })
            .await;
    }
    Ok(())
}
