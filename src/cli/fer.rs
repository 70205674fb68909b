//! `dmin fer`.

use super::args::{self, ServiceArgs};
use super::code_flags::CodeFlags;
use super::console::{self, Events, Progress};
use super::failure::{Failure, Outcome};
use super::plot;
use super::report::{CodeJson, counts_text, scientific};
use crate::proto::{self, error_rate_response::Event};
use serde_json::{Value, json};
use std::path::PathBuf;

/// The digits of an estimated rate after its first.
const DECIMALS: usize = 2;

#[derive(Clone, Default)]
struct Points(Vec<f64>);

#[derive(clap::Args)]
pub struct FerArgs {
    /// Eb/N0 in dB: START:STEP:END, or values with commas
    #[arg(long, value_name = "DB", value_parser = points, allow_hyphen_values = true, required_unless_present = "target")]
    ebn0: Option<Points>,
    /// Also give the union bound, truncated at this weight, or `all`
    #[arg(long, value_name = "W", value_parser = args::max_weight)]
    max_weight: Option<u32>,
    /// Also give the Eb/N0 at which the estimate is this error rate
    #[arg(long, value_name = "FER")]
    target: Option<f64>,
    /// Draw the curves to a .svg or .png file
    #[arg(long, value_name = "FILE", value_parser = plot::path, requires = "ebn0")]
    plot: Option<PathBuf>,
    /// Stop after this long with the points that are done, and exit 1
    #[arg(long, value_name = "SECONDS", allow_negative_numbers = true)]
    timeout: Option<f64>,
    /// Also simulate list decoding with BPSK on the AWGN channel
    #[arg(long, help_heading = "Simulation")]
    simulate: bool,
    /// The decoder's list size [default: 8]
    #[arg(long, value_name = "L", requires = "simulate", help_heading = "Simulation")]
    list_size: Option<u32>,
    /// Stop a point at this many frame errors [default: 100]
    #[arg(long, value_name = "COUNT", requires = "simulate", help_heading = "Simulation")]
    max_errors: Option<u64>,
    /// Stop a point at this many frames [default: 1000000]
    #[arg(long, value_name = "COUNT", requires = "simulate", help_heading = "Simulation")]
    max_frames: Option<u64>,
    /// The same seed gives the same result on any number of threads [default: 0]
    #[arg(long, requires = "simulate", help_heading = "Simulation")]
    seed: Option<u64>,
    /// Skip the count, for a code that is too hard to count
    #[arg(long, requires = "simulate", help_heading = "Simulation")]
    no_estimate: bool,
    #[command(flatten)]
    code: CodeFlags,
    #[command(flatten)]
    service: ServiceArgs,
}

fn points(text: &str) -> Result<Points, String> {
    let mut points = Vec::new();
    for part in text.split(',') {
        let numbers: Result<Vec<f64>, _> =
            part.split(':').map(|number| number.trim().parse()).collect();
        let (start, step, end) = match numbers.as_deref() {
            Ok(&[value]) => (value, 1.0, value),
            Ok(&[start, end]) => (start, 1.0, end),
            Ok(&[start, step, end]) => (start, step, end),
            _ => {
                return Err(
                    "write START:STEP:END, such as 1:0.5:5, or values with commas".to_owned()
                );
            }
        };
        let steps = (end - start) / step + 1e-9;
        if !(0.0..1e4).contains(&steps) {
            return Err(format!("{part} must reach a finite end in fewer than 10000 steps"));
        }
        // Rounding makes 0.1 + 0.2 the same point as 0.3, with the same simulated frames.
        points.extend(
            (0..=steps as u32)
                .map(|index| ((start + f64::from(index) * step) * 1e9).round() / 1e9 + 0.0),
        );
    }
    Ok(Points(points))
}

fn point_json(point: &proto::ErrorRatePoint) -> Value {
    let mut object = json!({"ebn0": point.ebn0, "estimate": point.estimate, "log10_estimate": point.log10_estimate});
    if point.union_bound.is_some() {
        object["union_bound"] = json!(point.union_bound);
        object["log10_union_bound"] = json!(point.log10_union_bound);
    }
    if let Some(proto::Simulated { frames, errors, low, high }) = point.simulated {
        object["simulated"] = json!(errors as f64 / frames as f64);
        object["frames"] = json!(frames);
        object["errors"] = json!(errors);
        object["interval"] = json!([low, high]);
    }
    object
}

/// The heading and the cell of each column that the point has.
fn point_cells(point: &proto::ErrorRatePoint) -> (String, String) {
    let mut cells = vec![("Eb/N0", 6, format!("{:.2}", point.ebn0))];
    cells.extend(point.log10_estimate.map(|log| ("estimate", 10, scientific(log, DECIMALS))));
    cells.extend(point.log10_union_bound.map(|log| ("union bound", 11, scientific(log, DECIMALS))));
    if let Some(proto::Simulated { frames, errors, low, high }) = point.simulated {
        cells.push(("simulated", 10, format!("{:.2e}", errors as f64 / frames as f64)));
        cells.push(("95% interval", 18, format!("{low:.2e} to {high:.2e}")));
        cells.extend([("errors", 7, errors.to_string()), ("frames", 10, frames.to_string())]);
    }
    let line = |is_heading: bool| {
        let cell = |(heading, width, cell): &(&str, usize, String)| {
            format!("{:>width$}", if is_heading { heading } else { cell.as_str() })
        };
        cells.iter().map(cell).collect::<Vec<_>>().join("  ")
    };
    (line(true), line(false))
}

pub async fn run(args: FerArgs) -> Outcome {
    let (code, timeout_seconds) = args::code_within(&args.code, args.timeout)?;
    let request = proto::ErrorRateRequest {
        code: Some(code),
        ebn0: args.ebn0.unwrap_or_default().0,
        max_weight: args.max_weight,
        target: args.target,
        simulate: args.simulate.then_some(proto::Simulation {
            list_size: args.list_size,
            max_errors: args.max_errors,
            max_frames: args.max_frames,
            seed: args.seed.unwrap_or(0),
        }),
        no_estimate: args.no_estimate,
        timeout_seconds,
    };
    let mut events = Events::new(args.service.client()?.stream(request));
    let mut progress = Progress::new();
    let mut code = None;
    let mut counts = proto::Counts::default();
    let mut points = Vec::new();
    let is_text = !args.service.json;
    let end = loop {
        let text = match events.next().await.map(|reply| reply.map(|reply| reply.event)) {
            Ok(Some(Some(Event::Code(info)))) => {
                console::warn(&info.warnings);
                console::headline(code.insert(info))
            }
            Ok(Some(Some(Event::Counts(found)))) => {
                counts = found;
                counts_text(&counts, args.max_weight)
            }
            Ok(Some(Some(Event::Point(point)))) => {
                points.push(point);
                let (headings, cells) = point_cells(&point);
                if points.len() == 1 { format!("\n{headings}\n{cells}") } else { cells }
            }
            Ok(Some(Some(Event::Progress(update)))) => {
                progress.show(&update.stage, update.fraction);
                continue;
            }
            Ok(Some(Some(Event::Summary(summary)))) => break Ok(summary),
            Ok(Some(None)) => continue,
            Ok(None) => {
                break Err(Failure::Other("interrupted, so the result is partial".to_owned()));
            }
            Err(failure @ Failure::Other(_)) => break Err(failure),
            Err(failure) => return Err(failure),
        };
        if is_text {
            progress.clear();
            console::print(text)?;
        }
    };
    drop(progress);
    let Some(code) = code else { return end.map(drop) };
    let mut object = json!({"d_min": counts.d_min, "count": counts.count, "points": points.iter().map(point_json).collect::<Vec<_>>()});
    let summary = end.as_ref().ok().copied().unwrap_or_default();
    for (key, name, ebn0) in [
        ("required_ebn0", "estimate", summary.required_ebn0),
        ("required_ebn0_union", "union bound", summary.required_ebn0_union),
    ] {
        if let Some((ebn0, target)) = ebn0.zip(args.target) {
            object[key] = json!(ebn0);
            if is_text {
                console::print(format_args!("the {name} reaches {target:e} at {ebn0:.3} dB"))?;
            }
        }
    }
    if end.is_err() {
        object["partial"] = json!(true);
    }
    match (is_text, &end) {
        (false, _) => console::print(CodeJson::new(&code).with(object))?,
        (true, Err(_)) => console::print("PARTIAL: the other points were not finished")?,
        _ => {}
    }
    if let Some(path) = args.plot.filter(|_| !points.is_empty()) {
        plot::error_rates(&path, &code, &points, args.list_size.unwrap_or(8), args.max_weight)?;
    }
    end.map(drop)
}
