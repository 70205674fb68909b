//! `list -o FILE`: nothing is lost, repeated or overwritten.

use crate::support::*;
use std::collections::BTreeSet;
use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};

const CODE: &str = "-n 256 -k 93 --construction rm";

fn list(path: &Path, flags: &str) -> String {
    format!("list {CODE} -o {} {flags}", path.display())
}

fn names(folder: &Path) -> Vec<String> {
    let mut names: Vec<String> = fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .collect();
    names.sort();
    names
}

/// Runs with a limit on the size of files, which fails a write as a full disk does.
fn with_little_room(arguments: &str) -> std::process::Output {
    let script =
        format!("trap '' XFSZ; ulimit -f 9000; exec {} {arguments}", env!("CARGO_BIN_EXE_dmin"));
    Command::new("sh").args(["-c", &script]).output().unwrap()
}

#[test]
fn a_file_survives_a_full_disk_in_every_format() {
    for format in ["support", "bits", "packed", "npy"] {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("words");
        let flags = format!("--format {format} --limit 400000");
        let failed = with_little_room(&list(&path, &flags));
        assert_eq!(failed.status.code(), Some(1), "{failed:?}");
        assert_eq!(names(folder.path()), ["words.checkpoint", "words.partial"]);
        assert!(failure(&list(&path, &flags), 2).contains("--resume"));
        stdout(&list(&path, &format!("{flags} --resume --threads 3")));
        assert!(fs::read(&path).unwrap() == stdout(&format!("list {CODE} {flags}")), "{format}");
        assert_eq!(names(folder.path()), ["words"]);
    }
}

#[test]
fn a_file_survives_kill_9() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("words");
    let partial = folder.path().join("words.partial");
    for size in [3_000_000, 12_000_000] {
        let mut child = command(&list(&path, "--resume")).stderr(Stdio::null()).spawn().unwrap();
        wait_until("the file grows", || {
            fs::metadata(&partial).is_ok_and(|metadata| metadata.len() > size)
        });
        child.kill().unwrap();
        child.wait().unwrap();
        assert!(!path.exists());
    }
    stdout(&list(&path, "--resume"));
    assert!(fs::read(&path).unwrap() == stdout(&format!("list {CODE}")));
}

#[test]
fn an_unfinished_file_of_another_request_is_left_alone() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("words");
    let partial = folder.path().join("words.partial");
    with_little_room(&list(&path, "--format packed"));
    let before = fs::read(&partial).unwrap();
    assert!(
        failure(&list(&path, "--format packed --resume --of input"), 2).contains("another request")
    );
    assert!(failure(&list(&path, "--format bits --resume"), 2).contains("another format"));
    assert!(fs::read(&partial).unwrap() == before);
}

#[test]
fn a_finished_file_is_replaced_only_by_force() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("words");
    failure(&list(&path, "--max-weight 0"), 2);
    assert!(names(folder.path()).is_empty());
    stdout(&list(&path, "--limit 10 --format npy --resume"));
    let first = fs::read(&path).unwrap();
    stdout(&list(&path, "--limit 10 --format npy --resume"));
    assert!(failure(&list(&path, "--limit 5"), 2).contains("--force"));
    assert!(failure(&list(&path, "--limit 5 --format npy --resume"), 1).contains("other words"));
    failure(&list(&path, "--force --engine scl --memory-limit 20M"), 2);
    assert_eq!(fs::read(&path).unwrap(), first);
    stdout(&list(&path, "--limit 5 --force"));
    assert_eq!(fs::read_to_string(&path).unwrap().lines().count(), 5);
}

#[test]
fn files_that_are_not_ours_are_kept_and_links_are_followed() {
    let folder = tempfile::tempdir().unwrap();
    let [path, note, link] =
        ["words", "words.checkpoint", "link"].map(|name| folder.path().join(name));
    fs::write(&note, "precious").unwrap();
    assert!(failure(&list(&path, "--limit 1"), 2).contains("not a checkpoint"));
    failure(&list(&path, "--force --max-weight 0"), 2);
    assert_eq!(fs::read_to_string(&note).unwrap(), "precious");
    fs::write(&path, "old").unwrap();
    std::os::unix::fs::symlink(&path, &link).unwrap();
    stdout(&list(&link, "--limit 2 --force"));
    assert!(link.is_symlink() && fs::read_to_string(&path).unwrap().lines().count() == 2);
}

#[test]
fn a_damaged_file_or_checkpoint_is_refused_and_left_alone() {
    for format in ["packed", "npy"] {
        let folder = tempfile::tempdir().unwrap();
        let [path, partial, saved] =
            ["words", "words.partial", "words.checkpoint"].map(|name| folder.path().join(name));
        let flags = format!("--format {format} --limit 400000 --resume");
        with_little_room(&list(&path, &flags));
        let words = fs::read(&partial).unwrap();
        let checkpoint: serde_json::Value =
            serde_json::from_slice(&fs::read(&saved).unwrap()).unwrap();

        let mut damaged = words.clone();
        let end = checkpoint["bytes"].as_u64().unwrap() as usize;
        damaged[end - 4..end].iter_mut().for_each(|byte| *byte ^= 1);
        fs::write(&partial, &damaged).unwrap();
        assert!(failure(&list(&path, &flags), 2).contains("damaged"));
        assert!(fs::read(&partial).unwrap() == damaged);

        fs::write(&partial, words).unwrap();
        for key in ["bytes", "words", "checksum"] {
            let mut edited = checkpoint.clone();
            edited[key] = (edited[key].as_u64().unwrap() - 1).into();
            fs::write(&saved, edited.to_string()).unwrap();
            assert!(failure(&list(&path, &flags), 2).contains("damaged"), "{key}");
        }
    }
}

#[test]
fn a_file_that_cannot_be_made_is_refused_before_any_work() {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("folder.svg")).unwrap();
    fs::write(folder.path().join("file"), "").unwrap();
    // Neither its count nor its listing would ever end.
    let endless = "-n 256 -k 163 --construction rm --conv 1011011 --max-weight 80";
    for (name, cause) in [
        ("missing/x.svg", "there is no folder"),
        ("file/x.svg", "there is no folder"),
        ("folder.svg", "names a folder"),
        ("missing.svg/", "names a folder"),
    ] {
        let path = folder.path().join(name);
        for (verb, flag) in [
            ("list", "--output"),
            ("list --resume", "--output"),
            ("list --force", "--output"),
            ("count", "--checkpoint"),
            ("count", "--plot"),
        ] {
            let error = failure(&format!("{verb} {endless} {flag} {}", path.display()), 2);
            assert!(error.contains(flag) && error.contains(cause), "{error}");
        }
    }
    let both = format!("--plot {0} --checkpoint {0}", folder.path().join("x.svg").display());
    assert!(failure(&format!("count {endless} {both}"), 2).contains("the same file"));
    assert_eq!(names(folder.path()), ["file", "folder.svg"]);
}

#[test]
fn a_file_is_written_without_touching_those_beside_it() {
    let folder = tempfile::tempdir().unwrap();
    let others = ["count.partial", "plot.svg.partial", "words.checkpoint.new"];
    others.iter().for_each(|name| fs::write(folder.path().join(name), "precious").unwrap());
    let [words, saved, plot] = ["words", "count", "plot.svg"].map(|name| folder.path().join(name));
    stdout(&list(&words, "--limit 1"));
    let count = format!(
        "count {CODE} --conv 1011011 --max-weight 80 --timeout 0.3 --checkpoint {} --plot {}",
        saved.display(),
        plot.display()
    );
    wait_until("there is a checkpoint", || !run(&count).status.success() && saved.exists());
    for name in others {
        assert_eq!(fs::read_to_string(folder.path().join(name)).unwrap(), "precious");
    }
    assert_eq!(names(folder.path()).len(), others.len() + 3);
}

/// Its distance takes about half a second to prove.
const LONG_PROOF: &str = "list --nr downlink -k 80 -e 216 --limit 0";

#[test]
fn the_proof_of_the_distance_goes_on_in_short_runs() {
    for format in ["packed", "npy"] {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("words");
        let list = format!("{LONG_PROOF} --format {format} -o {} --resume", path.display());
        let token = || {
            let saved = fs::read(path.with_extension("checkpoint")).unwrap_or_default();
            let saved: serde_json::Value = serde_json::from_slice(&saved).unwrap_or_default();
            hex::decode(saved["token"].as_str().unwrap_or_default()).unwrap()
        };
        let mut tokens = BTreeSet::new();
        let mut timeout = 0.05;
        wait_until("several runs have each saved more of the proof", || {
            let output = run(&format!("{list} --timeout {timeout}"));
            assert!(matches!(output.status.code(), Some(0 | 1)), "{output:?}");
            // A quick machine gets through the proof in so few runs.
            if output.status.success() {
                fs::remove_file(&path).unwrap();
                tokens.clear();
                timeout /= 2.0;
            }
            tokens.extend(Some(token()).filter(|token| token.starts_with(b"C")));
            tokens.len() == 2
        });

        let before = token();
        assert!(failure(&format!("{list} --of input"), 2).contains("another request"));
        assert_eq!(token(), before);
        assert_eq!(names(folder.path()), ["words.checkpoint", "words.partial"]);
        assert_eq!(json(&list)["max_weight"], 24);
        assert_eq!(names(folder.path()), ["words"]);
    }
}

#[test]
fn a_sparse_listing_in_short_runs_has_each_word_once() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("words");
    let list = "list -n 256 -k 128 --construction nr --crc crc24c";
    let mut timeout = 0.02;
    while !run(&format!("{list} -o {} --resume --timeout {timeout}", path.display()))
        .status
        .success()
    {
        // A step that cannot be saved must fit in a run at last, on any machine.
        timeout *= 1.2;
        assert!(timeout < PATIENCE.as_secs_f64());
    }
    assert_eq!(fs::read(path).unwrap(), stdout(list));
}

#[test]
fn an_array_with_a_limit_is_not_counted_first() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("words");
    // No machine could count the first. The second has 5 words.
    let endless = "-n 256 -k 163 --construction rm --conv 1011011 --max-weight 80";
    let small = "-n 16 --info 3,5,10";
    for (code, limit, shape) in [
        (endless, 10, "(10, 256)"),
        (endless, 0, "(0, 256)"),
        (small, 5, "(5, 16)"),
        (small, 6, "(5, 16)"),
    ] {
        let list = format!("list {code} --limit {limit} --format npy --timeout 100");
        let array = stdout(&list);
        assert!(String::from_utf8_lossy(&array).contains(shape), "{list}");
        stdout(&format!("{list} --force -o {}", path.display()));
        assert!(array == fs::read(&path).unwrap(), "{list}");
    }
}
