//! Rare-event simulation, bounds, and ordered statistics.

use crate::support::*;
use dmin::proto::{self, error_rate_response::Event};
use serde_json::{Value, json};

const SMALL: &str = "-n 32 -k 16 --construction rm --conv 1011011";

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}

fn holds(interval: &Value, value: f64) -> bool {
    number(&interval[0]) <= value && value <= number(&interval[1])
}

#[test]
fn rare_rates_depend_on_the_seed_and_not_on_the_threads() {
    let simulate = |flags| json(&format!("fer {SMALL} --ebn0 1,8 --simulate -L 32 --rare {flags}"));
    let found = simulate("--threads 1");
    assert_eq!(found, simulate("--threads 3"));
    assert_ne!(found["points"], simulate("--seed 1")["points"]);
    // So far down, maximum likelihood fails by the lightest words alone.
    let point = &found["points"][1];
    assert!(point["rare"] == true && point["floor_unknown"].is_null());
    assert!(
        (number(&point["light_rate"]) / number(&point["estimate"]) - 1.0).abs() < 0.1,
        "{point}"
    );
    for point in found["points"].as_array().unwrap() {
        let rate = number(&point["simulated"]);
        assert!(holds(&point["interval"], rate) && number(&point["interval"][1]) <= 1.2 * rate);
    }
}

#[test]
fn each_target_has_a_crossing_with_an_interval() {
    // For a repetition code the estimate is exact.
    let request = "fer -n 8 --info 7 --simulate --target 1e-9,1e-2,1e-40";
    let found = json(request);
    let [deep, plain, too_deep] = &found["crossings"].as_array().unwrap()[..] else { panic!() };
    assert!(deep["rare"] == true && plain["rare"].is_null());
    assert_eq!(found["required_ebn0_simulated"], deep["required_ebn0_simulated"]);
    assert!(holds(&plain["interval"], number(&plain["required_ebn0"])), "{plain}");
    let miss = number(&deep["required_ebn0_simulated"]) - number(&deep["required_ebn0"]);
    assert!(miss.abs() < 0.005 && too_deep["required_ebn0_simulated"].is_null());
    assert!(found["warnings"].to_string().contains("goes down to 1e-30"));
    assert_eq!(text(&stdout(request)).matches("95% interval: ").count(), 2);
}

#[test]
fn runs_that_are_cut_short_say_so() {
    let request = "fer -n 16 -k 8 --construction nr --crc crc6 --ebn0 9,12 --target 1e-8 \
                   --simulate -L 1 --rare --precision 0.01";
    let limited = json(&format!("{request} --max-runs 16"));
    assert!(limited["warnings"].to_string().contains("max_runs: ended the simulation after 16"));

    let output = run(&format!("{request} --max-runs 1e6 --timeout 4 --json"));
    let cut: Value = serde_json::from_slice(&output.stdout).unwrap();
    for part in [&cut, &cut["points"][0], &cut["points"][1], &cut["crossings"][0]] {
        assert_eq!(part["partial"], true, "{cut}");
    }
    assert!(cut["required_ebn0_simulated"].is_null() && output.status.code() == Some(1));
}

#[test]
fn without_room_for_the_light_words_the_floor_is_not_known() {
    let request = "fer -n 64 -k 30 --construction nr --crc crc11 --ebn0 1,6.5 --simulate --rare \
                   --precision 1 --no-estimate --memory-limit 200K";
    let output = run(request);
    let rows: Vec<&str> = text(&output.stdout).lines().filter(|row| row.contains(" to ")).collect();
    assert!(!rows[0].contains("floor") && rows[1].ends_with("floor not known"), "{rows:?}");
    assert!(text(&output.stderr).contains("--rare: the floor is not known at 6.5 dB"));
}

#[test]
fn what_does_not_go_together_is_refused() {
    for (flags, cause) in [
        ("--rare --max-errors 5", "--max-errors: is for plain frames"),
        ("--rare --precision 20", "--precision: must be from 0.01 to 1"),
        ("--rare --precision NaN", "--precision: must be"),
        ("--rare --max-runs 3", "--max-runs: must be from 16"),
        ("--decoder osd -L 4", "--list-size: is for the list decoder"),
        ("--decoder osd --osd-order 9", "--osd-order: must be from 0 to 8"),
        ("--osd-order 2", "--osd-order: needs --decoder osd"),
        ("--target 1e-3,2", "--target: must lie"),
    ] {
        let message = failure(&format!("fer {SMALL} --ebn0 1 --simulate {flags}"), 2);
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn the_bounds_enclose_maximum_likelihood() {
    let flags = "--ebn0 2 --bounds --simulate --decoder osd --osd-order 4 --max-errors 400";
    let found = json(&format!("fer {SMALL} {flags} --max-weight all"));
    assert!(found["decoder"] == "osd" && found["osd_order"] == 4);
    let point = &found["points"][0];
    let rising = ["meta_converse", "simulated", "tangential_sphere", "union_bound"];
    assert!(rising.map(|key| number(&point[key])).is_sorted(), "{point}");
    assert!(number(&point["meta_converse"]) < number(&point["rcu"]));
    assert_eq!(point["ml_errors"], point["errors"]);
    let cut = json(&format!("fer {SMALL} --ebn0 2 --bounds --max-weight 12"));
    assert!(cut["points"][0]["tangential_sphere"].is_null());
}

#[test]
fn each_line_has_its_own_decoder_and_kind_of_simulation() {
    let folder = tempfile::tempdir().unwrap();
    let plot = folder.path().join("fer.svg");
    let lines = [
        json!({"name": "a", "n": 16, "k": 5, "construction": "rm", "rare": true}),
        json!({"name": "b", "n": 16, "k": 5, "construction": "pw", "decoder": "osd"}),
    ];
    let flags = "--ebn0 1,3 --simulate -L 4 --osd-order 1 --max-errors 20 --bounds --plot-ml";
    let request = command(&format!("fer --codes - {flags} --plot {}", plot.display()));
    let output = feed(request, format!("{}\n{}\n", lines[0], lines[1]).as_bytes());
    let rows: Vec<&str> = text(&output.stdout).lines().take(5).collect();
    assert!(rows.iter().all(|row| row.len() == rows[0].len()), "{rows:#?}");
    let drawing = std::fs::read_to_string(plot).unwrap();
    for label in ["a, L = 4", "b, OSD of order 1", "Meta-converse", "on maximum likelihood"] {
        assert!(drawing.contains(label), "{label}");
    }
}

#[tokio::test]
async fn runs_from_elsewhere_give_the_same_rates_and_others_are_refused() {
    let server = Server::start("--threads 2");
    let stub = server.stub().await;
    let ask = async |seed, first_run: Option<u32>, runs| {
        let mut request = proto::ErrorRateRequest::default();
        request.code = reed_muller(16, 11, None).code;
        request.ebn0 = vec![8.0];
        request.simulate.insert(Default::default()).seed = seed;
        let rare = request.rare.insert(Default::default());
        rare.first_run = first_run;
        rare.max_runs = first_run.map(|_| 5);
        rare.runs = runs;
        let mut replies = stub.clone().error_rate(request).await?.into_inner();
        let mut points = Vec::new();
        loop {
            let reply = replies.message().await?.expect("a summary comes last");
            match reply.event {
                Some(Event::Point(point)) => points.push(point),
                Some(Event::Summary(_)) => return Ok::<_, tonic::Status>((points, reply.runs)),
                _ => {}
            }
        }
    };
    let (_, first) = ask(0, Some(0), Vec::new()).await.unwrap();
    let (_, second) = ask(0, Some(5), Vec::new()).await.unwrap();
    let whole = ask(0, None, Vec::new()).await.unwrap();
    assert_eq!(ask(0, None, [first.clone(), second.clone()].concat()).await.unwrap(), whole);

    let mut doubled = first.clone();
    doubled[0].rates.iter_mut().for_each(|rate| *rate *= 2.0);
    assert_ne!(ask(0, None, doubled).await.unwrap(), whole, "given runs are not made again");
    let mut damaged = first.clone();
    damaged[4].rates.pop();
    for (seed, runs) in [(1, first), (0, second), (0, damaged)] {
        assert!(ask(seed, None, runs).await.unwrap_err().message().starts_with("runs: number"));
    }
    server.wait_until_idle();
}
