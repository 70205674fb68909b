//! The commands, as a user types them.

use crate::support::*;
use serde_json::{Value, json};
use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

const SMALL: &str = "-n 16 --info 3,5,10";
const PAC: &str = "-n 128 -k 64 --construction rm --conv 1011011";
/// No machine counts this.
const HARD: &str = "-n 256 -k 163 --construction rm --conv 1011011 --max-weight 80";

#[test]
fn count_bound_and_plan_print_the_fixed_keys() {
    assert_eq!(
        json(&format!("count {SMALL}")),
        json!({"n": 16, "k": 3, "d_min": 4, "count": "5", "spectrum": {"4": "5"}})
    );
    let bound = json(&format!("bound {SMALL}"));
    assert_eq!(
        [&bound["weight"], &bound["bound"], &bound["exact"]],
        [&json!(4), &json!("6"), &json!(false)]
    );
    let subtask = |i: u32, j: Option<u32>, size: &str| json!({"i": i, "j": j, "list_size": size});
    let subtasks = [
        subtask(3, None, "1"),
        subtask(3, Some(5), "2"),
        subtask(3, Some(10), "1"),
        subtask(5, None, "1"),
        subtask(10, None, "1"),
    ];
    assert_eq!(json(&format!("plan {SMALL}"))["subtasks"], json!(subtasks));
    assert_eq!(json("bound -n 32768 -k 16384 --construction rm")["exact"], true);
}

/// Published by You et al., Rowshan, and Rowshan and Dragoi, or computed by independent programs.
#[test]
fn known_answers() {
    for (code, distance, count) in [
        ("-n 1048576 -k 616666 --construction rm", 1024, "4486134412439140984189478296243200"),
        ("-n 128 -k 64 --construction ga --design-ebn0 2", 8, "432"),
        ("-n 128 -k 64 --construction ga-exact --design-sigma2 0.6309", 8, "688"),
        ("-n 1024 -k 800 --construction pw", 8, "180608"),
        ("-n 64 -k 32 --construction nr --crc 0x61 --systematic", 8, "54"),
        ("-n 32 --info 7,11-15,17-31 --crc 0x29", 6, "14"),
        (
            "-n 64 --info 15,23,26-31,38-39,41-47,49-63 --conv 1011011 --puncture 0-1 --shorten 62-63",
            6,
            "3",
        ),
        ("--nr pbch -k 32 -e 864", 188, "1"),
        ("--nr downlink -k 40 -e 108", 16, "1"),
        ("--nr downlink -k 12 -e 96", 30, "1"),
        ("--nr uplink -k 12 -e 21", 4, "17"),
        ("--nr uplink -k 12 -e 208", 76, "28"),
        ("--nr uplink -k 12 -e 240", 88, "25"),
        ("--nr uplink -k 15 -e 47", 12, "39"),
        ("--nr uplink -k 22 -e 140", 33, "4"),
        ("--nr uplink -k 100 -e 200", 16, "211"),
    ] {
        let answer = json(&format!("count {code}"));
        assert_eq!(
            (&answer["d_min"], &answer["count"]),
            (&json!(distance), &json!(count)),
            "{code}"
        );
    }
    let below = json(&format!("count {PAC} --max-weight 10"));
    assert_eq!((&below["d_min"], &below["spectrum"]), (&json!(16), &json!({})));
}

#[test]
fn every_command_gives_the_same_on_a_server() {
    let server = Server::start("--threads 3");
    for command in [
        "count",
        "count --max-weight 18",
        "list",
        "list --of message --format bits",
        "bound",
        "plan",
        "describe",
        "fer --ebn0 1 --simulate",
        "design profile --swaps 1",
    ] {
        assert_eq!(
            stdout(&format!("{command} {PAC} --threads 1")),
            stdout(&format!("{command} {PAC} --server {}", server.url)),
            "{command}"
        );
    }
}

#[test]
fn the_formats_hold_the_same_words() {
    let list = |flags: &str| stdout(&format!("list -n 16 --info 3,5,10 --shorten 15 {flags}"));
    let supports: Vec<Vec<usize>> = text(&list(""))
        .lines()
        .map(|line| line.split(' ').map(|x| x.parse().unwrap()).collect())
        .collect();
    assert_eq!((supports.len(), &supports[0][..]), (5, &[0, 1, 2, 3][..]));
    let bits: Vec<Vec<u8>> = supports
        .iter()
        .map(|support| (0..15).map(|x| u8::from(support.contains(&x))).collect())
        .collect();
    let lines = bits.iter().flat_map(|word| word.iter().map(|bit| bit + b'0').chain([b'\n']));
    assert_eq!(list("--format bits"), lines.collect::<Vec<u8>>());
    let packed = supports
        .iter()
        .flat_map(|support| support.iter().map(|x| 1_u16 << x).sum::<u16>().to_le_bytes());
    assert_eq!(list("--format packed"), packed.collect::<Vec<u8>>());
    let array = list("--format npy");
    let (header, rows) = array.split_at(128);
    assert!(text(&header[10..]).contains("'shape': (5, 15)") && rows == bits.concat());
    assert_eq!(text(&list("--of input --limit 2")), "3\n3 5\n");
    assert_eq!(text(&list("--of message --format bits --limit 2")), "100\n110\n");
    assert_eq!(json(&format!("list {SMALL} --format packed -o /dev/null"))["words"], "5");
    assert!(text(&list("--json")).starts_with("[0,1,2,3]\n"));
    assert!(text(&run(&format!("list {SMALL} --limit 4")).stderr).contains("PARTIAL"));
    assert!(!text(&run(&format!("list {SMALL} --limit 5")).stderr).contains("PARTIAL"));
}

#[test]
fn a_listing_ends_quietly_when_its_reader_does() {
    let mut child = command("list -n 1024 -k 386 --construction rm")
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    assert!(BufReader::new(child.stdout.take().unwrap()).lines().next().is_some());
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), text(&output.stderr)), (Some(0), ""));
}

#[test]
fn bad_input_exits_2_and_names_the_flag() {
    for (arguments, expected) in [
        ("count -n 12 -k 4 --construction pw", "-n: "),
        ("count -n 8 -k 9 --construction pw", "-k: "),
        ("count -n 8 --info 3,3", "--info: index 3 is repeated"),
        ("count -n 8 --info 3 --frozen 1", "--frozen: cannot be combined with --info"),
        ("count -n 8 -k 4 --construction ga --design-ebn0 NaN", "--design-ebn0: "),
        ("count -n 8 --info @missing.txt", "missing.txt"),
        ("count -n 8 --info 7 --shard 3/3", "--shard: "),
        ("count -n 8 --info 7 --timeout -1", "--timeout: "),
        ("count -n 8 --info 7 --distance-only --max-weight 8", "--distance-only: "),
        ("count -n 8 --info 7 --distance-only --shard 0/2", "--distance-only: "),
        ("count -n 8 --info 7 --by-coset --shard 0/2", "--by-coset: "),
        ("list -n 8 --info 7 --by-coset", "--by-coset: "),
        ("count -n 7 -k 4 --bch --cyclic 0xB", "--bch: cannot be combined with --cyclic"),
        ("count -n 7 --cyclic 13", "--cyclic: cannot read"),
        ("list -n 8 --info 7 --distance-only", "--distance-only: "),
        ("count -N 200 -K 100 --construction PW", "-n 256 with --shorten 200-255"),
        ("count -n 8 --info 7 --threads 0", "--threads"),
        ("list -n 512 -k 256 --construction rm --engine scl", "8388608 paths"),
        ("bound -n 8 --info 7 --puncture 0", "--puncture: "),
        ("fer -n 8 --info 7 --ebn0 1:0:2", "--ebn0"),
        ("design crc -n 64 -k 8 --construction pw --degree 30", "--budget"),
        ("serve --listen 0.0.0.0:0", "--allow-unauthenticated"),
    ] {
        let message = failure(arguments, 2);
        assert!(message.contains(expected), "{arguments}: {message}");
    }
}

#[test]
fn batch_takes_any_spelling_of_a_whole_number() {
    let line = br#"{"n": 64.0, "K": "20.0", "construction": "NR", "crc": 97.0, "max_weight": 12.0, "order": 2.0, "systematic": 0.0}"#;
    let answer: Value = serde_json::from_slice(&feed(command("batch"), line).stdout).unwrap();
    assert_eq!(answer, json("count -n 64 -k 20 --construction nr --crc crc6 --max-weight 12"));
}

#[test]
fn distance_only_gives_one_of_the_listed_words_and_no_count() {
    // By a formula, by the dual, by a search at the least row weight, and by one above it.
    for code in [
        "-n 64 -k 22 --construction rm",
        "--nr uplink -k 100 -e 114",
        "-n 64 -k 22 --construction rm --conv 1011011 --engine scl",
        "--nr downlink -k 20 -e 432",
    ] {
        let answer = json(&format!("count {code} --distance-only"));
        assert_eq!(answer["d_min"], json(&format!("count {code}"))["d_min"]);
        assert_eq!((&answer["count"], &answer["spectrum"]), (&Value::Null, &json!({})));
        let ones: Vec<String> =
            answer["word"].as_array().unwrap().iter().map(Value::to_string).collect();
        let listed = stdout(&format!("list {code}"));
        assert!(text(&listed).lines().any(|line| line == ones.join(" ")), "{code}");
    }
    let line = br#"{"n": 8, "info": [7], "distance-only": true}"#;
    let answer: Value = serde_json::from_slice(&feed(command("batch"), line).stdout).unwrap();
    assert_eq!(answer["word"], json!([0, 1, 2, 3, 4, 5, 6, 7]));
}

#[test]
fn a_timeout_gives_what_is_proven_and_says_so() {
    let output = run(&format!("count {HARD} --timeout 2 --json"));
    let answer: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(
        (output.status.code(), &answer["partial"], &answer["no_word_below"]),
        (Some(1), &json!(true), &json!(16))
    );
    assert!(answer["counted_up_to"].as_u64() < Some(80));
    assert!(answer["word"].as_array().is_none_or(|word| answer["lightest_seen"] == word.len()));
    assert!(answer["spectrum"] == json!({}) || answer["spectrum"]["16"] == "18896");
    assert!(
        failure(
            "list -n 4096 -k 1586 --construction rm --format packed -o /dev/null --timeout 0.2",
            1
        )
        .contains("partial")
    );
}

#[test]
fn ctrl_c_gives_what_is_proven() {
    let server = Server::start("");
    let child = command(&format!("count {HARD} --server {}", server.url))
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    wait_until("the count runs", || server.metric("dmin_live_requests") == 1.0);
    std::thread::sleep(std::time::Duration::from_secs(1));
    signal(&child, "INT");
    let output = child.wait_with_output().unwrap();
    assert!(
        output.status.code() == Some(1) && text(&output.stdout).contains("PARTIAL"),
        "{output:?}"
    );
    server.wait_until_idle();
}

#[test]
fn a_batch_answers_each_line_before_the_next_is_sent() {
    let server = Server::start("");
    for flags in [String::new(), format!("--server {}", server.url)] {
        let mut child = command(&format!("batch {flags}"))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let mut input = child.stdin.take().unwrap();
        let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
        let mut ask = |line: &str| -> Value {
            writeln!(input, "{line}").unwrap();
            serde_json::from_str(&lines.next().unwrap().unwrap()).unwrap()
        };
        assert_eq!(
            ask(r#"{"n": 128, "k": 64, "construction": "rm", "conv": "1011011"}"#),
            json(&format!("count {PAC}"))
        );
        assert!(ask("not json")["error"].as_str().unwrap().contains("JSON"));
        assert!(ask(r#"{"n": 12, "info": [3]}"#)["error"].as_str().unwrap().starts_with("n: "));
        assert!(ask(r#"{"n": 8, "inf": [3]}"#)["error"].as_str().unwrap().starts_with("inf: "));
        assert_eq!(
            ask(r#"{"n": 8.0, "info": [4, 6, 7, 8], "one-based": true, "max_weight": 8}"#)["spectrum"],
            json!({"4": "14", "8": "1"})
        );
        drop(input);
        assert!(child.wait().unwrap().success());
    }
}

#[test]
fn a_batch_keeps_the_order_of_slow_and_quick_lines() {
    let codes = [(1024, 386, "243068"), (64, 22, "500"), (512, 382, "128704"), (128, 64, "3120")]
        .repeat(10);
    let lines: String = codes
        .iter()
        .map(|(n, k, _)| {
            format!("{}\n", json!({"n": n, "k": k, "construction": "rm", "conv": "1011011"}))
        })
        .collect();
    let answers = feed(command("batch --threads 3"), lines.as_bytes()).stdout;
    assert!(
        text(&answers)
            .lines()
            .map(|line| serde_json::from_str::<Value>(line).unwrap()["count"].clone())
            .eq(codes.iter().map(|code| code.2))
    );
    let population = feed(command("batch --info-mask @-"), b"00010111\n00000001\n").stdout;
    assert!(
        text(&population)
            .lines()
            .map(|line| serde_json::from_str::<Value>(line).unwrap()["d_min"].clone())
            .eq([4, 8])
    );
}

#[test]
fn merge_sums_all_shards_of_one_request_and_nothing_else() {
    // Some of these shards have no word at the minimum distance, and must still count that weight.
    for code in ["-n 128 -k 64 --construction nr --crc 0xE21", &format!("{PAC} --max-weight 18")] {
        let shards: Vec<Vec<u8>> =
            (0..7).map(|index| stdout(&format!("count {code} --shard {index}/7 --json"))).collect();
        let merge = |parts: &[&[Vec<u8>]]| feed(command("merge --json"), &parts.concat().concat());
        assert_eq!(
            serde_json::from_slice::<Value>(&merge(&[&shards]).stdout).unwrap(),
            json(&format!("count {code}"))
        );
        let foreign = [stdout(&format!("count {SMALL} --shard 6/7 --json"))];
        for (output, cause) in [
            (merge(&[&shards[1..]]), "missing: 0/7"),
            (merge(&[&shards, &shards[..1]]), "repeated"),
            (merge(&[&shards[..6], &foreign]), "another request"),
        ] {
            assert!(
                output.status.code() == Some(2) && text(&output.stderr).contains(cause),
                "{output:?}"
            );
        }
    }
}

#[test]
fn an_export_describes_the_same_code() {
    let code = "-n 64 -k 24 --construction nr --crc crc6 --conv 1011011";
    let words = |output: Vec<u8>| {
        text(&output).lines().map(String::from).collect::<std::collections::BTreeSet<_>>()
    };
    let expected = words(stdout(&format!("list {code} --max-weight 14")));
    for (export, flag) in [
        ("constraints", "constraints"),
        ("mpec", "constraints"),
        ("generator", "generator"),
        ("generator --format npy", "generator"),
        ("parity-check --format alist", "parity-check"),
        ("parity-check --format bits", "parity-check"),
        ("info", "crc crc6 --conv 1011011 -n 64 --info"),
        ("frozen", "crc crc6 --conv 1011011 -n 64 --frozen"),
        ("info-mask", "crc crc6 --conv 1011011 --info-mask"),
    ] {
        let file = stdout(&format!("describe {code} --export {export}"));
        assert_eq!(
            words(feed(command(&format!("list --{flag} @- --max-weight 14")), &file).stdout),
            expected,
            "{export}"
        );
    }
}

#[test]
fn the_set_of_a_5g_code_holds_its_crc_and_names_the_flags_that_read_it_back() {
    let code = "--nr uplink -k 64 -e 100";
    let exported = run(&format!("describe {code} --export info"));
    assert_eq!(text(&exported.stdout).split(' ').count(), 64 + 11);
    let said = text(&exported.stderr).lines().find_map(|line| line.split_once("back, add "));
    let again = command(&format!("count -n 128 --info @- --json {}", said.unwrap().1));
    let again: Value = serde_json::from_slice(&feed(again, &exported.stdout).stdout).unwrap();
    assert_eq!(again["spectrum"], json(&format!("count {code}"))["spectrum"]);

    // No flag interleaves a CRC.
    let downlink = "describe --nr downlink -k 40 -e 108";
    assert!(failure(&format!("{downlink} --export info"), 2).contains("another code"));
    assert_eq!(json(downlink)["info"].as_array().unwrap().len(), 40 + 24);
}

#[test]
fn a_warning_in_a_batch_names_its_code() {
    let right = json!({"n": 8, "info": [3, 5, 6, 7]});
    let named = json!({"name": "mine", "n": 8, "frozen": [3, 5, 6, 7]});
    let unnamed = json!({"n": 8, "frozen": [3, 5, 6, 7]});
    let lines = format!("{right}\n\n{named}\n{}", format!("{unnamed}\n").repeat(100));
    let output = feed(command("batch"), lines.as_bytes());
    let said: Vec<&str> = text(&output.stderr).lines().collect();
    assert!(said[0].starts_with("warning: mine (line 3): --frozen: "), "{said:?}");
    assert!(said[1].starts_with("warning: line 4: --frozen: ") && said.len() == 21, "{said:?}");
    assert_eq!(text(&output.stdout).matches("looks inverted").count(), 101);
    let rows = feed(command("batch --info-mask @-"), b"00010111\n11101000\n");
    assert!(text(&rows.stderr).starts_with("warning: row 1: --info-mask: "), "{rows:?}");
}

#[test]
fn the_smallest_alists_read_back() {
    for (code, part) in [("-n 2 --info 1", "generator"), ("-n 4 --info 0-3", "parity-check")] {
        let file = stdout(&format!("describe {code} --export {part} --format alist"));
        assert_eq!(
            feed(command(&format!("count --{part} @-")), &file).stdout,
            stdout(&format!("count {code}"))
        );
    }
}

#[test]
fn a_convention_that_applies_to_nothing_gets_a_warning() {
    let built = "-n 8 -k 4 --construction pw";
    for (arguments, is_idle) in [
        (format!("count {built} --one-based"), true),
        (format!("count {built} --bit-reversed"), true),
        ("count --info-mask 00010111 --one-based".to_owned(), true),
        ("count --generator 1111;0011 --one-based".to_owned(), true),
        ("count --info-mask 00010111 --bit-reversed".to_owned(), false),
        (format!("count {built} --one-based --puncture 1"), false),
        (format!("design profile {built} --one-based"), false),
    ] {
        let output = run(&arguments);
        assert!(output.status.success(), "{output:?}");
        assert_eq!(text(&output.stderr).contains("has no effect"), is_idle, "{arguments}");
    }
}

#[test]
fn completions_name_the_flags() {
    assert!(text(&stdout("completions bash")).contains("--design-ebn0"));
}

/// A command's flags are set up late, and a doc comment on any of them would replace its heading.
#[test]
fn the_help_of_each_command_starts_with_its_line_in_the_list() {
    for parent in ["", "design"] {
        let help = stdout(&format!("{parent} -h"));
        let list = text(&help).lines().skip_while(|line| *line != "Commands:").skip(1);
        let entries: Vec<_> = list.map_while(|line| line.trim().split_once(' ')).collect();
        assert!(entries.len() > 4);
        for (name, about) in entries.into_iter().filter(|&(name, _)| name != "help") {
            let own = stdout(&format!("{parent} {name} -h"));
            assert!(text(&own).starts_with(about.trim()), "{parent} {name}");
        }
    }
}

#[test]
fn the_help_is_short_and_has_every_flag() {
    let flags = |help: &[u8]| -> Vec<String> {
        let starts = text(help).lines().filter_map(|line| line.split_whitespace().next());
        starts.filter(|start| start.starts_with('-') && *start != "-").map(String::from).collect()
    };
    for name in ["count", "list", "describe", "fer", "batch", "serve", "design crc", "design code"]
    {
        let short = stdout(&format!("{name} --help"));
        let long = stdout(&format!("help {name}"));
        assert!(flags(&long).iter().all(|flag| flags(&short).contains(flag)), "{name}");
        assert!(3 * text(&short).lines().count() < 2 * text(&long).lines().count(), "{name}");
    }
    assert!(text(&stdout("count --help")).lines().count() < 90);
}
