//! A curve as JSON, with all that is needed to run it again.

use super::curve::Curve;
use crate::cli::report::{CodeJson, joined, simulated_json};
use crate::proto;
use serde_json::{Value, json};

pub fn curve(curve: &Curve) -> Value {
    let counts = curve.counts.clone().unwrap_or_default();
    let mut points: Vec<Value> = curve.points.iter().map(point).collect();
    if let Some(unfinished) = &curve.unfinished {
        let mut object = point(unfinished);
        object["partial"] = json!(true);
        points.push(object);
    }
    let mut object = json!({"d_min": counts.d_min, "count": counts.count, "points": points});
    let summary = curve.crossings.unwrap_or_default();
    for (key, ebn0) in [
        ("required_ebn0", summary.required_ebn0),
        ("required_ebn0_union", summary.required_ebn0_union),
        ("required_ebn0_simulated", summary.required_ebn0_simulated),
    ] {
        if let Some(ebn0) = ebn0 {
            object[key] = json!(ebn0);
        }
    }
    if summary.estimate_out_of_range {
        object["estimate_out_of_range"] = json!(true);
    }
    if let Some(simulation) = curve.simulation() {
        object["list_size"] = json!(simulation.decoder.list_size);
        object["adaptive"] = json!(simulation.decoder.is_adaptive);
        object["seed"] = json!(simulation.seed);
        object["max_errors"] = json!(simulation.max_errors);
        object["max_frames"] = json!(simulation.max_frames);
        object["message_length"] = json!(curve.code.message_length);
    }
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
    joined(object, json!(point.simulated.map(simulated_json)))
}
