//! Error rates and plots.

use crate::support::*;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::{Value, json};
use std::io::{BufRead, BufReader, Read};
use std::process::Stdio;

const SMALL: &str = "-n 64 -k 32 --construction nr";
/// Its first point ends at once, and its second never.
const ENDLESS: &str = "--ebn0 0,20 --simulate --max-frames 1e15";
/// Its count never ends.
const UNCOUNTABLE: &str = "-n 1024 -k 512 --construction nr --crc 0x142F0E1EBA9EA3693";

#[test]
fn a_simulation_depends_on_the_seed_and_not_on_the_threads() {
    let simulate = |flags: &str| {
        json(&format!("fer --nr uplink -k 20 -e 60 --ebn0 1,2 --simulate --list-size 4 {flags}"))
    };
    let first = simulate("--threads 1");
    assert_eq!(first["points"][1]["errors"], 100);
    assert_eq!(first, simulate("--threads 3"));
    assert_ne!(first, simulate("--seed 1"));
    assert_eq!(simulate("--max-frames 50")["points"][1]["frames"], 50);
}

#[test]
fn the_estimate_reaches_its_target_at_the_required_ebn0() {
    let code = "-n 256 -k 77 --construction pw --max-weight 24";
    let required = json(&format!("fer {code} --target 1e-12"))["required_ebn0"].clone();
    let points = json(&format!("fer {code} --ebn0 {required},1,40"))["points"].clone();
    assert!((points[0]["log10_estimate"].as_f64().unwrap() + 12.0).abs() < 1e-6);
    assert!(points[1]["union_bound"].as_f64() > points[1]["estimate"].as_f64());
    assert!(points[2]["log10_estimate"].as_f64().unwrap() < -20_000.0);
}

#[test]
fn plots_are_written_as_svg_and_png() {
    let folder = tempfile::tempdir().unwrap();
    let svg = folder.path().join("fer.svg");
    let png = folder.path().join("spectrum.png");
    stdout(&format!(
        "fer -n 64 -k 32 --construction nr --ebn0 0:1:3 --simulate --max-weight 12 --plot {}",
        svg.display()
    ));
    stdout(&format!(
        "count -n 64 -k 32 --construction nr --max-weight 16 --plot {}",
        png.display()
    ));
    let drawing = std::fs::read_to_string(svg).unwrap();
    assert!(
        ["Eb/N0 (dB)", "10⁻¹", "Simulated, L = 8", "Union truncated at weight 12"]
            .iter()
            .all(|label| drawing.contains(label))
    );
    assert!(std::fs::read(png).unwrap().starts_with(b"\x89PNG"));
}

/// The frames that release 1 took for 20 errors.
#[test]
fn a_seed_gives_the_frames_of_release_1() {
    for (request, frames) in [
        ("-n 128 -k 64 --construction rm --conv 1011011 --ebn0 2 --list-size 32", 1075),
        ("-n 256 -k 128 --construction nr --crc crc11 --ebn0 1.5 --seed 5", 131),
        ("--nr uplink -k 16 -e 100 --ebn0 -0.5 --list-size 3", 38),
        ("--nr uplink -k 401 -e 1201 --ebn0 1 --list-size 4", 40),
        ("--nr downlink -k 70 -e 108 --ebn0 4 --list-size 16", 126),
        ("-n 32 -k 12 --construction pw --puncture 0-5 --repeat 31,31 --ebn0 3 --list-size 1", 368),
    ] {
        let point =
            &json(&format!("fer {request} --simulate --max-errors 20 --no-estimate"))["points"][0];
        assert_eq!(point["frames"], frames, "{request}");
    }
}

#[test]
fn json_says_how_frames_failed_and_how_to_run_them_again() {
    let flags = "--ebn0 1 --simulate --list-size 4 --seed 3 --adaptive";
    let found = json(&format!("fer {SMALL} --crc crc6 --name a {flags}"));
    let settings = ["name", "list_size", "seed", "adaptive"].map(|key| found[key].clone());
    assert_eq!(settings, [json!("a"), json!(4), json!(3), json!(true)]);
    let number = |key: &str| found["points"][0][key].as_f64().unwrap();
    assert!(0.0 < number("ml_errors") && number("ml_errors") < number("undetected_errors"));
    assert!(number("undetected_errors") < 100.0 && number("bit_errors") > 100.0);
    assert!(number("normal_approximation") < number("simulated"));

    let line = found["code"].to_string();
    let again = feed(command(&format!("fer --codes - {flags} --json")), line.as_bytes());
    assert_eq!(serde_json::from_slice::<Value>(&again.stdout).unwrap()["codes"][0], found);
    assert!(failure(&format!("fer {SMALL} {flags}"), 2).contains("--adaptive: doubles the list"));
}

#[test]
fn the_simulation_reaches_its_target_at_the_required_ebn0() {
    // Without a list, this code is far worse than its estimate.
    let code =
        "-n 64 -k 22 --construction rm --conv 1011011 --simulate --list-size 1 --max-errors 300";
    let found = json(&format!("fer {code} --target 1e-2"));
    assert!(found["warnings"][0].as_str().unwrap().contains("times too low"));
    let point =
        &json(&format!("fer {code} --ebn0 {}", found["required_ebn0_simulated"]))["points"][0];
    assert!((point["simulated"].as_f64().unwrap() / 1e-2 - 1.0).abs() < 0.25, "{point}");

    assert!(json(&format!("fer {SMALL} --simulate --target 1e-2"))["warnings"].is_null());
    let too_low = json(&format!("fer {SMALL} --simulate --target 1e-2 --max-frames 100"));
    assert!(too_low["required_ebn0_simulated"].is_null() && too_low["required_ebn0"].is_f64());
    assert!(too_low["warnings"][0].as_str().unwrap().starts_with("max_frames"));
}

#[test]
fn several_codes_share_a_table_and_a_plot() {
    let folder = tempfile::tempdir().unwrap();
    let plot = folder.path().join("fer.svg");
    let lines = [
        json!({"name": "<b> & \"c\"", "n": 64, "k": 32, "construction": "nr"}),
        json!({"nr": "uplink", "k": 32, "e": 64, "list_size": 2, "ebn0": [1, 12]}),
    ];
    let lines = format!("{}\n\n{}\n", lines[0], lines[1]);
    let flags = "--ebn0 1,2 --simulate --max-frames 2000";
    let compare = |more: &str, lines: &str| {
        feed(command(&format!("fer --codes - {flags} {more}")), lines.as_bytes())
    };

    let both: Value = serde_json::from_slice(&compare("--json", &lines).stdout).unwrap();
    assert_eq!(both["codes"][0]["points"], json(&format!("fer {SMALL} {flags}"))["points"]);
    let table = compare(&format!("--adaptive --plot {}", plot.display()), &lines).stdout;
    assert_eq!(text(&table).lines().filter(|row| row.starts_with("(64, 32) 5G uplink")).count(), 2);
    let drawing = std::fs::read_to_string(plot).unwrap();
    for label in
        ["&lt;b&gt; &amp; &quot;c&quot;, L = 8", "uplink, adaptive L ≤ 2", "upper limit", "Normal"]
    {
        assert!(drawing.contains(label), "{label}");
    }

    // A bad code is refused before any is simulated.
    let refused =
        compare("", &format!("{lines}{}", json!({"n": 64, "k": 65, "construction": "nr"})));
    assert!(text(&refused.stderr).contains("line 4: k:") && refused.stdout.is_empty());
    assert_eq!(refused.status.code(), Some(2));
}

#[test]
fn a_batch_answer_repeats_its_name() {
    let lines = [
        json!({"name": "good", "n": 8, "info": [7]}),
        json!({"name": "no code", "n": 8, "info": [9]}),
        json!({"name": "no flag", "colour": 1}),
    ];
    let input: String = lines.iter().map(|line| format!("{line}\n")).collect();
    let output = feed(command("batch"), input.as_bytes()).stdout;
    let names = text(&output)
        .lines()
        .map(|line| serde_json::from_str::<Value>(line).unwrap()["name"].clone());
    assert!(names.eq(lines.iter().map(|line| line["name"].clone())));
}

#[test]
fn a_timeout_gives_the_point_in_progress() {
    let output = run(&format!("fer {SMALL} {ENDLESS} --timeout 3 --json"));
    let found: Value = serde_json::from_slice(&output.stdout).unwrap();
    let [whole, partial] = &found["points"].as_array().unwrap()[..] else { panic!("{found}") };
    assert!(whole["partial"].is_null() && partial["frames"].as_u64() > Some(0));
    assert_eq!([&found["partial"], &partial["partial"]], [true; 2]);
    assert_eq!(output.status.code(), Some(1));
}

fn warnings(found: &Value) -> String {
    found["warnings"].to_string()
}

#[test]
fn an_estimate_out_of_its_range_names_the_way_to_a_real_figure() {
    let request = "fer --nr uplink -k 64 -e 128 --target 1e-2 --ebn0 1,2,9";
    let found = json(request);
    let is_out = |object: &Value| object["estimate_out_of_range"] == true;
    let points = found["points"].as_array().unwrap();
    assert!(is_out(&found) && points.iter().map(is_out).eq([true, true, false]));
    let output = run(request);
    assert!(text(&output.stdout).ends_with("dB, where it is out of its range\n"));
    for said in [text(&output.stderr), &warnings(&found)] {
        assert!(said.contains("2 points from 1 to 2 dB") && said.contains("needs about 1.9 dB"));
        assert_eq!(said.matches("add --simulate").count(), 2);
    }
    assert!(warnings(&json("fer -n 128 -k 64 --construction rm --ebn0 0")).contains("above 0.5"));

    // A list of 8 has about 1e-5 here, and the estimate is 3e-12.
    assert!(is_out(&json("fer --nr downlink -k 40 -e 108 --ebn0 6")["points"][0]));

    // These estimates are good, and that of the repetition code is exact.
    for good in [
        "-n 256 -k 77 --construction pw --ebn0 1:1:9 --target 1e-2",
        "-n 32 -k 16 --construction rm --ebn0 2:1:9 --target 1e-3",
        "-n 64 -k 32 --construction rm --conv 1011011 --ebn0 3:1:9",
        "-n 2 --info 1 --ebn0 -60:1:60",
        "-n 1024 --info 1023 --ebn0 -60:1:60",
    ] {
        assert_eq!(warnings(&json(&format!("fer {good}"))), "null", "{good}");
    }
}

#[test]
fn a_truncated_union_is_not_called_a_bound() {
    let request = |weight| format!("fer {SMALL} --ebn0 4 --target 1e-4 --max-weight {weight}");
    let cut = stdout(&request("12"));
    assert!(text(&cut).contains("weight 12, so it is no bound"));
    assert!(!text(&cut).contains("union bound"));
    assert_eq!(json(&request("12"))["points"][0]["union_bound_truncated"], true);
    let whole = stdout(&request("all"));
    assert!(text(&whole).contains("union bound") && !text(&whole).contains("truncated"));
    assert!(json(&request("all"))["points"][0]["union_bound_truncated"].is_null());

    let line = br#"{"name": "a", "n": 64, "k": 32, "construction": "nr", "max_weight": 12}"#;
    let table = feed(command("fer --codes - --ebn0 4"), line).stdout;
    assert!(text(&table).contains("a: the union is truncated at weight 12"));
}

#[test]
fn the_normal_approximation_is_left_out_where_it_fails() {
    let points = json("fer -n 32 --frozen 0 --ebn0 4,7.9")["points"].clone();
    assert!(points[0]["normal_approximation"].is_f64());
    assert!(points[1]["normal_approximation"].is_null());
}

#[test]
fn a_crossing_from_few_errors_says_so() {
    let found = json(&format!("fer {SMALL} --simulate -L 2 --target 1e-2 --max-errors 3"));
    assert!(found["required_ebn0_simulated"].is_f64() && found["list_size"] == 2);
    assert!(warnings(&found).contains("max_errors: left too few errors"), "{found}");
}

#[test]
fn a_count_that_is_cut_short_takes_no_simulated_point_with_it() {
    let request = format!("fer {UNCOUNTABLE} --ebn0 0,0.5 --target 0.9 --simulate --max-errors 5");
    let output = run(&format!("{request} --timeout 4 --json"));
    let found: Value = serde_json::from_slice(&output.stdout).unwrap();
    let alone = json(&format!("{request} --no-estimate"));
    for key in ["points", "required_ebn0_simulated"] {
        assert_eq!(found[key], alone[key]);
    }
    assert!(found["count_partial"] == true && found["d_min"].is_null());
    assert!(warnings(&found).contains("before the count was done"));
    assert_eq!(output.status.code(), Some(1));
}

#[test]
fn no_row_waits_for_a_count_of_its_own_code_or_of_another() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("codes.jsonl");
    let lines = [
        json!({"name": "hard", "n": 1024, "k": 512, "construction": "nr", "crc": "0x142F0E1EBA9EA3693"}),
        json!({"name": "easy", "n": 64, "k": 32, "construction": "nr"}),
    ];
    std::fs::write(&path, format!("{}\n{}\n", lines[0], lines[1])).unwrap();
    let request = format!("fer --codes {} --ebn0 1 --simulate --max-errors 5", path.display());
    let mut child = command(&request).stdout(Stdio::piped()).spawn().unwrap();
    let mut rows = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    assert!(rows.any(|row| row.starts_with("hard") && row.contains("uncounted")));
    assert!(rows.any(|row| row.starts_with("easy") && !row.contains("uncounted")));
    signal(&child, "INT");
    assert!(rows.any(|row| row.starts_with("PARTIAL: hard: the count was cut short")));
    assert_eq!(child.wait().unwrap().code(), Some(1));
}

#[test]
fn a_warning_among_several_codes_names_its_own() {
    let line = br#"{"name": "mine", "nr": "uplink", "k": 32, "e": 64}"#;
    let error = feed(command("fer --codes - --ebn0 1"), line).stderr;
    assert!(text(&error).starts_with("warning: mine: --ebn0: the estimate"), "{}", text(&error));
}

#[test]
fn a_timeout_ends_the_wait_for_lines_and_for_a_stopped_server() {
    let request = "fer --codes - --ebn0 1 --timeout 0.2";
    let mut idle = command(request).stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let _open = idle.stdin.take();
    let output = idle.wait_with_output().unwrap();
    assert!(text(&output.stderr).contains("time ran out before every line was read"));
    assert_eq!(output.status.code(), Some(1));

    let server = Server::start("--threads 1");
    signal(&server.child, "STOP");
    let remote = command(&format!("{request} --server {}", server.url));
    let output = feed(remote, br#"{"n": 8, "info": [7]}"#);
    assert!(text(&output.stderr).contains("time ran out"), "{}", text(&output.stderr));
}

#[test]
fn a_list_decoder_on_a_matrix_that_is_not_polar_gets_a_warning() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("generator.txt");
    let said = |rows: &[u8], list_size: u32| {
        std::fs::write(&path, rows).unwrap();
        let flags = format!("--ebn0 4 --simulate --max-frames 10 --no-estimate -L {list_size}");
        warnings(&json(&format!("fer --generator @{} {flags}", path.display())))
    };
    // The Golay code in cyclic order, of which a long list holds every word.
    let row = |shift| format!("{}110001110101{}\n", "0".repeat(shift), "0".repeat(11 - shift));
    let golay: String = (0..12).map(row).collect();
    assert!(said(golay.as_bytes(), 2).contains("generator: is not a polar code"));
    assert_eq!(said(golay.as_bytes(), 4096), "null");
    for polar in ["-n 128 -k 64 --construction nr --crc crc11", "-n 256 -k 163 --construction rm"] {
        let rows = stdout(&format!("describe {polar} --export generator --format bits"));
        assert_eq!(said(&rows, 1), "null", "{polar}");
    }
    // A random code, as constraints.
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let row = |_| (0..60).map(|_| random.random_range('0'..='1')).collect::<String>() + "\n";
    std::fs::write(&path, (0..30).map(row).collect::<String>()).unwrap();
    let constraints =
        stdout(&format!("describe --generator @{} --export constraints", path.display()));
    std::fs::write(&path, constraints).unwrap();
    let flags = "--ebn0 4 --simulate --max-frames 10 --no-estimate";
    let found = json(&format!("fer --constraints @{} {flags}", path.display()));
    assert!(warnings(&found).contains("constraints: is not a polar code"));
}

#[test]
fn the_mean_over_crcs_is_a_part_of_the_counts_without_one() {
    let code = "-n 64 -k 26 --construction nr --puncture 0-3 --max-weight 12";
    let estimate = json(&format!("estimate {code} --crc crc6 --over crcs"));
    assert!(estimate["estimate"] == true && estimate["over"] == "crcs" && estimate["k"] == 26);
    let base = json(&format!("count {}", code.replace("-k 26", "-k 32")));
    let words = |count: &Value| count.as_str().unwrap().parse::<f64>().unwrap();
    for (weight, count) in base["spectrum"].as_object().unwrap() {
        let mean = estimate["mean_spectrum"][weight].as_f64().unwrap();
        assert!((64.0 * mean / words(count) - 1.0).abs() < 1e-7, "{weight}");
    }

    assert!(failure(&format!("estimate {code} --over crcs"), 2).contains("add --crc"));
    assert!(failure("estimate --nr uplink -k 401 -e 1201 --over crcs", 2).contains("two blocks"));
}

#[test]
fn a_range_with_its_step_last_shows_the_right_order() {
    for range in ["1:4:0.5", "0:4:0.5", "4:1"] {
        let message = failure(&format!("fer {SMALL} --ebn0 {range}"), 2);
        assert!(message.contains("START:STEP:END"), "{message}");
    }
    for (range, points) in [("2:1:2", 1), ("4:-1:1", 4), ("1:1.5", 1)] {
        let found = json(&format!("fer {SMALL} --ebn0 {range}"));
        assert_eq!(found["points"].as_array().unwrap().len(), points);
    }
}

#[test]
fn a_partial_count_draws_its_plot() {
    let folder = tempfile::tempdir().unwrap();
    let plot = folder.path().join("spectrum.svg");
    let hard = "-n 1024 -k 512 --construction rm --conv 1011011 --max-weight 200 --timeout 0.3";
    failure(&format!("count {hard} --plot {}", plot.display()), 1);
    let drawing = std::fs::read_to_string(plot).unwrap();
    assert!(drawing.contains("PARTIAL") && drawing.contains("Not counted above weight"));
}

#[test]
fn a_curve_goes_on_after_its_server_is_replaced() {
    let request = format!("fer {SMALL} --ebn0 0,6,1 --simulate --max-frames 3e5");
    let first = Server::start("--threads 1");
    let url = first.url.clone();
    let mut child =
        command(&format!("{request} --server {url}")).stdout(Stdio::piped()).spawn().unwrap();
    let mut output = BufReader::new(child.stdout.take().unwrap());
    let mut table = String::new();
    while !table.contains(" 0.00 ") {
        assert!(output.read_line(&mut table).unwrap() > 0, "{table}");
    }
    drop(first);
    let _second = Server::start(&format!("--listen {}", url.trim_start_matches("http://")));
    output.read_to_string(&mut table).unwrap();
    assert!(child.wait().unwrap().success());
    assert_eq!(table, text(&stdout(&request)));
}

#[test]
fn a_broken_connection_is_called_that_and_loses_no_point() {
    let server = Server::start("--threads 1");
    let mut fer = command(&format!("fer {SMALL} {ENDLESS} --retry-for 0 --server {}", server.url));
    let mut child = fer.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut rows = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    assert!(rows.any(|row| row.contains(" 0.00 ")));
    drop(server);
    assert!(rows.last().unwrap().starts_with("PARTIAL"));
    let error = child.wait_with_output().unwrap().stderr;
    assert!(
        text(&error).contains("connection") && text(&error).contains("broke"),
        "{}",
        text(&error)
    );
}
