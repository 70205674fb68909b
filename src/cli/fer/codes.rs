//! `dmin fer --codes`: several codes, one after the other, in one table and one plot.

use super::args::FerArgs;
use super::curve::{self, Curve, Task};
use super::json;
use super::table::{self, Layout};
use crate::cli::args::SearchArgs;
use crate::cli::failure::{Failure, Outcome};
use crate::cli::lines::{self, Line};
use crate::cli::reading::read_code;
use crate::cli::{console, figures, values};
use crate::client::Client;
use crate::formats::read::Rows;
use crate::proto;
use serde_json::json;
use std::path::Path;
use std::time::Instant;

const FIELD: &str = "codes";
/// What is left of a timeout that has passed, since the service would refuse zero.
const LEAST_SECONDS: f64 = 1e-9;

pub async fn compare(args: &FerArgs, path: &Path) -> Outcome {
    let start = Instant::now();
    let client = args.service.client()?;
    let (numbers, mut tasks): (Vec<_>, Vec<_>) = read_tasks(args, path)?.into_iter().unzip();
    let names = check_and_name(&client, path, &numbers, &mut tasks).await?;
    let name_width = names.iter().map(|name| name.chars().count()).max().unwrap_or(0);
    let has_union_bound = tasks.iter().any(|task| task.request.max_weight.is_some());
    let mut layout = Layout::for_comparison(args.details, name_width, has_union_bound);

    let mut curves = Vec::new();
    let mut end = Ok(());
    for (mut task, &number) in tasks.into_iter().zip(&numbers) {
        task.request.timeout_seconds = args.timeout.map(|seconds| match seconds > 0.0 {
            true => (seconds - start.elapsed().as_secs_f64()).max(LEAST_SECONDS),
            false => seconds,
        });
        let layout = (!args.service.json).then_some(&mut layout);
        let (curve, outcome) = Curve::follow(&client, task, layout).await;
        curves.extend(curve);
        end = outcome.map_err(|failure| of_line(path, number, failure));
        if end.is_err() {
            break;
        }
    }
    if curves.is_empty() {
        return end;
    }
    report(args, &curves, &layout, end.is_err())?;
    curve::draw(args.plot.as_deref(), &curves)?;
    end
}

fn report(args: &FerArgs, curves: &[Curve], layout: &Layout, is_partial: bool) -> Outcome {
    if args.service.json {
        let mut object = json!({"codes": curves.iter().map(json::curve).collect::<Vec<_>>()});
        if is_partial {
            object["partial"] = json!(true);
        }
        return Ok(console::print(object)?);
    }
    layout.footer().iter().try_for_each(console::print)?;
    if is_partial {
        console::print(table::PARTIAL)?;
    }
    Ok(())
}

/// The task of each line, with its number.
fn read_tasks(args: &FerArgs, path: &Path) -> Outcome<Vec<(usize, Task)>> {
    let mut parsed = Vec::new();
    let parse = |number, line| (number, task(args, line));
    let keep = |group| {
        parsed.extend(group);
        true
    };
    let unreadable =
        |cause: String| Failure::Input(FIELD.into(), format!("{}: {cause}", path.display()));
    lines::read(lines::open(FIELD, Some(path))?, parse, keep)
        .map_err(|error| unreadable(error.to_string()))?;
    let numbered = |(number, task): (usize, Result<Task, String>)| {
        Ok((number, task.map_err(|error| bad_line(path, number, &error))?))
    };
    let mut tasks: Vec<_> = parsed.into_iter().map(numbered).collect::<Outcome<_>>()?;
    if tasks.is_empty() {
        return Err(unreadable("holds no code".to_owned()));
    }
    // The flag is for the codes that have a CRC. If none has, the service says so.
    let has_crc = |task: &Task| task.flags.crc.is_some() || task.flags.nr.is_some();
    if args.adaptive && tasks.iter().any(|(_, task)| has_crc(task)) {
        for (_, task) in tasks.iter_mut().filter(|(_, task)| !has_crc(task)) {
            task.request.simulate.iter_mut().for_each(|simulation| simulation.adaptive = false);
        }
    }
    Ok(tasks)
}

/// An error is `field: cause`.
fn task(args: &FerArgs, line: Line) -> Result<Task, String> {
    let mut object = line.map_err(|bad| bad.error)?;
    let mut request = args.request();
    if let Some(size) = object.remove("list_size") {
        let simulation = request.simulate.as_mut().ok_or("list_size: needs --simulate")?;
        let size = values::whole(&values::text(&size));
        simulation.list_size = Some(size.map_err(|cause| format!("list_size: {cause}"))?);
    }
    if let Some(ebn0) = object.remove("ebn0") {
        let points = values::points(values::text(&ebn0).trim_matches(['[', ']']));
        request.ebn0 = points.map_err(|cause| format!("ebn0: {cause}"))?;
    }
    let for_count_only = ["shard", "distance_only", "timeout"];
    if let Some(key) = for_count_only.iter().find(|&&key| object.contains_key(key)) {
        return Err(format!("{key}: has no use on a line of `dmin fer`"));
    }
    let (flags, search) = lines::flags(object, SearchArgs::default())?;
    let reading = read_code(&flags, Rows::One).map_err(|error| error.to_string())?;
    console::warn(&reading.warnings);
    request.code = reading.codes().next();
    request.max_weight = search.max_weight.or(request.max_weight);
    Ok(Task { request, flags, label: None })
}

/// Builds every code, so that a bad one is refused before any is simulated. Returns their titles,
/// where those that would be alike have their line's number.
async fn check_and_name(
    client: &Client,
    path: &Path,
    numbers: &[usize],
    tasks: &mut [Task],
) -> Outcome<Vec<String>> {
    let mut titles = Vec::new();
    for (task, &number) in tasks.iter().zip(numbers) {
        let request =
            proto::DescribeRequest { code: task.request.code.clone(), ..Default::default() };
        let reply = client.describe(request).await;
        let reply = reply.map_err(|status| of_line(path, number, status.into()))?;
        titles.push(figures::title(&reply.code.unwrap_or_default(), &task.flags));
    }
    let mut names = Vec::new();
    for ((task, title), number) in tasks.iter_mut().zip(&titles).zip(numbers) {
        let is_shared = titles.iter().filter(|&other| other == title).count() > 1;
        task.label = is_shared.then(|| format!("{title}, line {number}"));
        names.push(task.label.clone().unwrap_or_else(|| title.clone()));
    }
    Ok(names)
}

fn bad_line(path: &Path, number: usize, error: &str) -> Failure {
    let error = error.strip_prefix("line: ").unwrap_or(error);
    Failure::Input(FIELD.into(), format!("{}, line {number}: {error}", path.display()))
}

fn of_line(path: &Path, number: usize, failure: Failure) -> Failure {
    match failure {
        Failure::Input(field, cause) => bad_line(path, number, &format!("{field}: {cause}")),
        other => other,
    }
}
