//! The lines of `dmin fer --codes`.

use super::args::{Decoder, FerArgs};
use super::curve::Task;
use crate::cli::args::SearchArgs;
use crate::cli::failure::{Failure, Outcome};
use crate::cli::lines::{self, Text};
use crate::cli::reading::read_code;
use crate::cli::values;
use crate::formats::read::Rows;
use crate::proto;
use crate::warning::Warning;
use serde_json::{Map, Value};
use std::path::Path;
use tokio::sync::oneshot;

const FIELD: &str = "codes";

/// What a line asks for.
pub struct Entry {
    pub number: usize,
    pub task: Task,
    /// About its files.
    pub warnings: Vec<Warning>,
}

/// It reads on a thread of its own, so that a timeout can end the wait for a pipe. The thread then
/// ends with the process.
pub async fn read(args: &FerArgs, path: &Path) -> Outcome<Vec<Entry>> {
    let (sender, receiver) = oneshot::channel();
    let request = args.request();
    let path = path.to_owned();
    std::thread::Builder::new().spawn(move || drop(sender.send(read_entries(&request, &path))))?;
    receiver.await.map_err(|_| Failure::Other("the codes could not be read".to_owned()))?
}

/// `request` is that of the command line.
fn read_entries(request: &proto::ErrorRateRequest, path: &Path) -> Outcome<Vec<Entry>> {
    let mut parsed = Vec::new();
    let parse = |number, line: Text| {
        entry(request.clone(), number, line).map_err(|error| bad_line(path, number, &error))
    };
    // A bad line is refused at once, even if the pipe stays open.
    let keep = |group: Vec<Outcome<Entry>>| {
        let is_sound = group.iter().all(Result::is_ok);
        parsed.extend(group);
        is_sound
    };
    let unreadable =
        |cause: String| Failure::Input(FIELD.into(), format!("{}: {cause}", path.display()));
    lines::read(lines::open(FIELD, Some(path))?, parse, keep)
        .map_err(|error| unreadable(error.to_string()))?;
    let mut entries: Vec<Entry> = parsed.into_iter().collect::<Outcome<_>>()?;
    if entries.is_empty() {
        return Err(unreadable("holds no code".to_owned()));
    }
    // `adaptive` is for the codes that have a CRC. If none has, the service says so.
    let has_crc = |entry: &Entry| entry.task.flags.crc.is_some() || entry.task.flags.nr.is_some();
    if entries.iter().any(has_crc) {
        for entry in entries.iter_mut().filter(|entry| !has_crc(entry)) {
            entry.task.request.simulate.iter_mut().for_each(|run| run.adaptive = false);
        }
    }
    // Likewise `osd_order` is for the lines that have that decoder.
    let mut simulations: Vec<_> =
        entries.iter_mut().filter_map(|entry| entry.task.request.simulate.as_mut()).collect();
    if simulations.iter().any(|run| is_osd(run)) {
        simulations.retain(|run| !is_osd(run));
        simulations.into_iter().for_each(|run| run.osd_order = None);
    }
    Ok(entries)
}

fn is_osd(simulation: &proto::Simulation) -> bool {
    simulation.decoder() == proto::Decoder::Osd
}

/// Removes a key, and reads its value. An error is `field: cause`.
fn take<T>(
    object: &mut Map<String, Value>,
    key: &str,
    read: impl FnOnce(&Value) -> Result<T, String>,
) -> Result<Option<T>, String> {
    let value = object.remove(key);
    value.as_ref().map(read).transpose().map_err(|cause| format!("{key}: {cause}"))
}

/// What a line says of the simulation takes the place of the flags.
fn take_simulation(
    object: &mut Map<String, Value>,
    request: &mut proto::ErrorRateRequest,
) -> Result<(), String> {
    let Some(simulation) = &mut request.simulate else {
        let keys = ["decoder", "list_size", "osd_order", "rare"];
        let key = keys.into_iter().find(|&key| object.contains_key(key));
        return key.map_or(Ok(()), |key| Err(format!("{key}: needs --simulate")));
    };
    let whole = |value: &Value| values::whole(&values::text(value));
    if let Some(decoder) = take(object, "decoder", values::choice::<Decoder>)? {
        simulation.set_decoder(decoder.into());
        if is_osd(simulation) {
            simulation.list_size = None;
            simulation.adaptive = false;
        } else {
            simulation.osd_order = None;
        }
    }
    simulation.list_size = take(object, "list_size", whole)?.or(simulation.list_size);
    if let Some(order) = take(object, "osd_order", whole)? {
        if !is_osd(simulation) {
            return Err("osd_order: needs the decoder osd".to_owned());
        }
        simulation.osd_order = Some(order);
    }
    match take(object, "rare", values::switch)? {
        Some(true) => {
            request.rare.get_or_insert_default();
            simulation.max_errors = None;
            simulation.max_frames = None;
        }
        Some(false) => request.rare = None,
        None => {}
    }
    Ok(())
}

/// An error is `field: cause`.
fn entry(mut request: proto::ErrorRateRequest, number: usize, line: Text) -> Result<Entry, String> {
    let mut object = Map::from_iter(line.and_then(lines::pairs).map_err(|bad| bad.error)?);
    take_simulation(&mut object, &mut request)?;
    request.bounds = take(&mut object, "bounds", values::switch)?.unwrap_or(request.bounds);
    if let Some(ebn0) = object.remove("ebn0") {
        let points = values::points(values::text(&ebn0).trim_matches(['[', ']']));
        request.ebn0 = points.map_err(|cause| format!("ebn0: {cause}"))?;
    }
    let for_all_lines = ["target", "precision", "max_runs", "light_weight", "seed"];
    if let Some(key) = for_all_lines.iter().find(|&&key| object.contains_key(key)) {
        return Err(format!("{key}: is the same for all lines, so give it as a flag"));
    }
    let for_count_only = ["shard", "distance_only", "timeout"];
    if let Some(key) = for_count_only.iter().find(|&&key| object.contains_key(key)) {
        return Err(format!("{key}: has no use on a line of `dmin fer`"));
    }
    let (flags, search) = lines::flags(object, SearchArgs::default())?;
    let mut reading = read_code(&flags, Rows::One).map_err(|error| error.to_string())?;
    let warnings = std::mem::take(&mut reading.warnings);
    request.code = reading.codes().next();
    request.max_weight = search.max_weight.or(request.max_weight);
    Ok(Entry { number, task: Task { request, flags, label: None }, warnings })
}

fn bad_line(path: &Path, number: usize, error: &str) -> Failure {
    let error = error.strip_prefix("line: ").unwrap_or(error);
    Failure::Input(FIELD.into(), format!("{}, line {number}: {error}", path.display()))
}

pub fn of_line(path: &Path, number: usize, failure: Failure) -> Failure {
    match failure {
        Failure::Input(field, cause) => bad_line(path, number, &format!("{field}: {cause}")),
        other => other,
    }
}
