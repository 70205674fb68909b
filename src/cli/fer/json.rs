//! A curve as JSON, with all that is needed to run it again.

use super::curve::Curve;
use crate::channel::Decoder;
use crate::cli::report::{CodeJson, joined, simulated_json};
use crate::{proto, service};
use serde_json::{Value, json};

pub fn curve(curve: &Curve) -> Value {
    let counts = curve.counts.clone().unwrap_or_default();
    let mut points: Vec<Value> = curve.points.finished.iter().map(point).collect();
    for unfinished in &curve.points.unfinished {
        let mut object = point(unfinished);
        object["partial"] = json!(true);
        points.push(object);
    }
    let mut object = json!({"d_min": counts.d_min, "count": counts.count, "points": points});
    if let Some(first) = curve.crossings.first().filter(|_| curve.is_simulated) {
        object = joined(object, required_ebn0(first));
    }
    let found = curve.crossings.iter().map(|found| crossing(found, curve.is_simulated));
    if found.len() > 0 {
        object["crossings"] = found.collect();
    }
    object = joined(object, settings(curve));
    object["code"] = curve.task.flags.as_line();
    if !curve.is_whole {
        object["partial"] = json!(true);
    }
    if curve.lacks_counts() {
        object["count_partial"] = json!(true);
        object["no_word_below"] = json!(curve.no_word_below.unwrap_or(1));
    }
    let mut code = curve.code.clone();
    code.warnings.extend_from_slice(&curve.closing_warnings);
    CodeJson::new(&code).with(object)
}

/// Those of the simulation, if there is one.
fn settings(curve: &Curve) -> Value {
    let Some(simulation) = curve.simulation() else { return Value::Null };
    let mut object = match simulation.decoder {
        Decoder::List(list) => json!({"list_size": list.size, "adaptive": list.is_adaptive}),
        Decoder::Osd { order } => json!({"decoder": "osd", "osd_order": order}),
    };
    object["seed"] = json!(simulation.seed);
    let limits = match curve.task.request.rare.as_ref().map(service::stop) {
        Some(stop) => json!({"rare": true, "precision": stop.precision, "max_runs": stop.max_runs}),
        None => json!({"max_errors": simulation.max_errors, "max_frames": simulation.max_frames}),
    };
    joined(joined(object, limits), json!({"message_length": curve.code.message_length}))
}

/// The keys that have a value.
fn present<const N: usize>(values: [(&str, Option<f64>); N]) -> Value {
    values.into_iter().filter_map(|(key, value)| Some((key, value?))).collect()
}

/// The keys that are true.
fn marks<const N: usize>(values: [(&str, bool); N]) -> Value {
    values.into_iter().filter(|(_, is_set)| *is_set).collect()
}

fn required_ebn0(found: &proto::Crossing) -> Value {
    let required = present([
        ("required_ebn0", found.required_ebn0),
        ("required_ebn0_union", found.required_ebn0_union),
        ("required_ebn0_simulated", found.required_ebn0_simulated),
    ]);
    joined(required, marks([("estimate_out_of_range", found.estimate_out_of_range)]))
}

fn crossing(found: &proto::Crossing, is_whole: bool) -> Value {
    let mut object = joined(json!({"target": found.target}), required_ebn0(found));
    if found.required_ebn0_simulated.is_some() {
        object["interval"] = json!([found.low, found.high]);
    }
    let more =
        [("rare", found.rare), ("floor_unknown", found.floor_unknown), ("partial", !is_whole)];
    joined(object, marks(more))
}

fn rare(found: proto::RareRate) -> Value {
    let object = json!({
        "simulated": found.rate,
        "interval": [found.low, found.high],
        "rare": true,
        "light_rate": found.light_rate,
        "light_weight": found.light_weight,
        "runs": found.runs,
        "decoded_frames": found.decoded_frames,
    });
    joined(object, marks([("floor_unknown", found.floor_unknown)]))
}

fn point(point: &proto::ErrorRatePoint) -> Value {
    let mut object = json!({
        "ebn0": point.ebn0,
        "estimate": point.estimate,
        "log10_estimate": point.log10_estimate,
        "normal_approximation": point.normal_approximation,
    });
    if point.estimate_out_of_range {
        object["estimate_out_of_range"] = json!(true);
    }
    if point.union_bound_truncated {
        object["union_bound_truncated"] = json!(true);
    }
    if point.union_bound.is_some() {
        object["union_bound"] = json!(point.union_bound);
        object["log10_union_bound"] = json!(point.log10_union_bound);
    }
    let bounds = present([
        ("meta_converse", point.meta_converse),
        ("rcu", point.rcu),
        ("tangential_sphere", point.tangential_sphere),
    ]);
    let simulated = point.simulated.map(simulated_json).or(point.rare.map(rare));
    joined(joined(object, bounds), json!(simulated))
}
