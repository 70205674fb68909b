//! `dmin design code`.

use crate::support::*;
use serde_json::{Value, json};
use std::path::Path;
use std::process::Stdio;

const QUICK: &str = "--list-size 4 --ebn0 3 --steps 12 --max-errors 20";

fn design(flags: &str, file: &Path) -> Value {
    json(&format!("design code {flags} -o {}", file.display()))
}

/// The least weight and its words, from every message.
fn by_exhaustive_search(file: &Path) -> (u32, u64) {
    let export =
        format!("describe --constraints @{} --export generator --format bits", file.display());
    let generator = stdout(&export);
    let rows: Vec<u64> =
        text(&generator).lines().map(|row| u64::from_str_radix(row, 2).unwrap()).collect();
    let mut counts = [0; 65];
    let mut word = 0;
    for message in 1_u64..1 << rows.len() {
        word ^= rows[message.trailing_zeros() as usize];
        counts[word.count_ones() as usize] += 1;
    }
    (0..).zip(counts).find(|&(_, words)| words > 0).unwrap()
}

#[test]
fn the_report_is_that_of_the_file() {
    let folder = tempfile::tempdir().unwrap();
    for (n, k, name) in [
        (32, 16, "a.json"),
        (44, 18, "b.json"),
        (57, 12, "c.mpec"),
        (5, 1, "d.json"),
        (8, 8, "e.json"),
    ] {
        let file = folder.path().join(name);
        let report = design(&format!("-n {n} -k {k} {QUICK}"), &file);
        let (distance, words) = by_exhaustive_search(&file);
        let expected = [json!(n), json!(k), json!(distance), json!(words.to_string())];
        assert_eq!(["n", "k", "d_min", "count"].map(|key| report[key].clone()), expected);

        let simulate = "--ebn0 3 --simulate --list-size 4 --max-errors 20 --no-estimate";
        let again = json(&format!("fer --constraints @{} {simulate}", file.display()));
        assert_eq!(
            (&again["points"][0]["frames"], &again["warnings"]),
            (&report["frames"], &Value::Null)
        );
        assert_eq!(report["nr_uplink"].is_null(), k < 12);
        assert!(!report.to_string().contains("partial"), "{report}");

        let exported = folder.path().join("exported.mpec");
        std::fs::write(
            &exported,
            stdout(&format!("describe --constraints @{} --export mpec", file.display())),
        )
        .unwrap();
        assert_eq!(by_exhaustive_search(&exported), (distance, words));
    }
}

#[test]
fn the_report_marks_simulations_that_ran_out_of_time() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("code.json");
    let endless = "--list-size 4 --ebn0 3 --steps 1 --max-errors 1e9 --timeout 3";
    let report = design(&format!("-n 64 -k 32 {endless}"), &file);
    assert_eq!([&report["simulation_partial"], &report["nr_uplink_partial"]], [true; 2]);

    // There is no 5G code of this size.
    let file = folder.path().join("short.json");
    let table = stdout(&format!("design code -n 64 -k 8 {endless} -o {}", file.display()));
    let is_marked = |line: &str| line.starts_with("PARTIAL") && line.contains("this code");
    assert!(text(&table).lines().any(is_marked) && !text(&table).contains("5G"));
}

#[test]
fn the_report_has_the_normal_approximation_only_where_it_holds() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("code.json");
    let flags = "--list-size 2 --steps 1 --max-errors 1 --force";
    assert!(
        design(&format!("-n 64 -k 32 --ebn0 3 {flags}"), &file)["normal_approximation"].is_f64()
    );
    let parity = format!("-n 32 -k 31 --ebn0 7.9 {flags}");
    assert!(design(&parity, &file)["normal_approximation"].is_null());
    let table = stdout(&format!("design code {parity} -o {}", file.display()));
    assert!(!text(&table).contains("normal"));
}

#[test]
fn a_seed_and_its_steps_give_one_code_on_any_threads() {
    let folder = tempfile::tempdir().unwrap();
    let code = |flags: &str| {
        let file = folder.path().join("code.json");
        design(&format!("-n 60 -k 30 {QUICK} --force {flags}"), &file);
        std::fs::read(file).unwrap()
    };
    let first = code("--threads 1");
    assert!(first == code("--threads 3") && first != code("--seed 1"));
}

#[test]
fn it_improves_a_given_code_and_keeps_to_a_distance() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("code.json");
    let start = "-n 64 -k 32 --construction nr";
    let flags = "--list-size 8 --ebn0 3.5 --max-errors 50";
    let before = &json(&format!("fer {start} {flags} --simulate"))["points"][0];
    let after = design(&format!("{start} {flags} --steps 16"), &file);
    assert!(after["interval"][1].as_f64() < before["interval"][0].as_f64(), "{after}");

    // No swap helps the worst set there is.
    let worst = design(&format!("-n 64 --info 0-31 {flags} --steps 16 --force"), &file);
    assert!(worst["interval"][1].as_f64() < before["interval"][0].as_f64(), "{worst}");

    // A list of one at a low Eb/N0 would rather have the lighter rows.
    let request = "-n 64 -k 22 --list-size 1 --ebn0 0 --steps 24 --force";
    assert!(design(request, &file)["d_min"].as_u64() < Some(16));
    assert_eq!(design(&format!("{request} --min-distance 16"), &file)["d_min"], 16);
    let beyond = format!("design code {request} --min-distance 30 -o {}", file.display());
    assert!(failure(&beyond, 1).contains("distance 30 was not reached"));
}

#[test]
fn by_default_the_error_rate_is_near_1e_4() {
    let folder = tempfile::tempdir().unwrap();
    let report = design(
        "-n 32 -k 12 --list-size 1 --steps 32 --max-errors 30",
        &folder.path().join("code.json"),
    );
    assert!((4e-5..2.5e-4).contains(&report["simulated"].as_f64().unwrap()), "{report}");
}

#[test]
fn the_file_holds_a_code_however_the_search_ends() {
    let folder = tempfile::tempdir().unwrap();
    let timed = folder.path().join("timed.json");
    design("-n 256 -k 128 --list-size 8 --timeout 0.001", &timed);
    let stopped = folder.path().join("stopped.json");
    let mut search = command(&format!(
        "design code -n 256 -k 128 --list-size 8 --timeout 999 -o {}",
        stopped.display()
    ));
    let child = search.stdout(Stdio::piped()).spawn().unwrap();
    wait_until("there is a first code", || stopped.exists());
    signal(&child, "INT");
    let output = child.wait_with_output().unwrap();
    assert!(output.status.code() == Some(1) && text(&output.stdout).starts_with("PARTIAL"));
    for file in [timed, stopped] {
        assert_eq!(json(&format!("describe --constraints @{}", file.display()))["k"], 128);
    }
}

#[test]
fn a_file_is_replaced_only_when_the_search_succeeds() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("code.json");
    let mine = stdout("describe -n 64 -k 32 --construction rm --conv 1011011 --export constraints");
    std::fs::write(&file, &mine).unwrap();
    let from_itself = format!("design code --constraints @{0} -o {0} --force", file.display());
    let dimension =
        |file: &Path| json(&format!("describe --constraints @{}", file.display()))["k"].clone();

    let missed = run(&format!("{from_itself} {QUICK} --min-distance 30 --json"));
    let nearest = folder.path().join("code.new.json");
    let report: Value = serde_json::from_slice(&missed.stdout).unwrap();
    assert_eq!((missed.status.code(), &report["file"]), (Some(1), &json!(nearest)));
    assert!(text(&missed.stderr).contains("code.json is as it was"), "{missed:?}");
    assert_eq!((std::fs::read(&file).unwrap(), dimension(&nearest)), (mine.clone(), json!(32)));

    let afresh =
        format!("design code -n 64 -k 20 -L 4 --timeout 999 --force -o {}", file.display());
    let child = command(&afresh).stdout(Stdio::piped()).spawn().unwrap();
    let so_far = folder.path().join("code.new2.json");
    wait_until("there is a first code", || so_far.metadata().is_ok_and(|found| found.len() > 0));
    signal(&child, "INT");
    assert!(text(&child.wait_with_output().unwrap().stdout).contains("code.new2.json"));
    assert_eq!((std::fs::read(&file).unwrap(), dimension(&so_far)), (mine, json!(20)));

    // No step of so long a code is made in this time.
    let hasty = "design code -n 4096 -k 2048 -L 32 --ebn0 2 --timeout 0.5 --force";
    failure(&format!("{hasty} -o {}", file.display()), 1);
    assert_eq!(dimension(&file), 32);
    let _ = std::fs::remove_file(folder.path().join("code.new3.json"));

    assert_eq!(design(&format!("-n 32 -k 9 {QUICK} --force"), &file)["file"], json!(file));
    assert_eq!(dimension(&file), 9);
    assert_eq!(std::fs::read_dir(&folder).unwrap().count(), 3);
}

#[test]
fn the_help_allows_any_length() {
    for help in ["design code -h", "design code --help", "help design code"] {
        assert!(!text(&stdout(help)).contains("power of two"), "{help}");
    }
    assert!(text(&stdout("design crc --help")).contains("power of two"));
}

#[test]
fn bad_requests_name_their_field_and_touch_no_file() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("code.json");
    std::fs::write(&file, "mine").unwrap();
    for (flags, error) in [
        ("-n 64 -k 32 --list-size 4", "--output: "),
        ("--force -n 64 -k 65 --list-size 4", "-k: "),
        ("--force -k 32 --list-size 4", "-n: "),
        ("--force -n 9000 -k 32 --list-size 4", "-n: "),
        ("--force -n 64 -k 32 --list-size 0", "--list-size: "),
        ("--force -n 64 -k 32 --list-size 4 --crc crc6", "--crc: "),
        ("--force -n 64 -k 32 --list-size 4 --min-distance 34", "--min-distance: "),
        ("--force -n 60 -k 32 --list-size 4 --shorten 59", "--shorten: "),
        ("--force --nr uplink -k 12 -e 900 --list-size 4", "--nr: "),
    ] {
        let message = failure(&format!("design code {flags} -o {}", file.display()), 2);
        assert!(message.contains(error), "{message}");
    }
    assert_eq!(std::fs::read_to_string(file).unwrap(), "mine");
}
