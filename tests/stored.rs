//! What users have stored must work in every later release. Never change these values to make the
//! test pass: give the new behaviour a new version, and keep the old one.

mod support;

use sha2::{Digest, Sha256};
use support::*;

fn digest(bytes: &[u8]) -> String {
    hex::encode(&Sha256::digest(bytes)[..8])
}

/// Listings by various methods, with the digest of all its words and of shard 1/3.
const ORDERS: [(&str, &str, &str); 8] = [
    ("-n 128 -k 64 --construction rm --conv 1011011", "badd8c8a34d85f84", "d412d5bb4d1832aa"),
    ("-n 256 -k 93 --construction rm", "0fd81a8552909e3b", "dd02272ff529c8df"),
    ("-n 64 -k 22 --construction rm --engine scl", "59410273f3212223", "d2cba6fe23da67d5"),
    (
        "-n 64 -k 32 --construction nr --max-weight 12 --engine scl",
        "41a9a84ae46565a6",
        "190ad06d8aad7514",
    ),
    (
        "-n 128 -k 64 --construction rm --conv 1011011 --max-weight 20",
        "cf3e0c4390485c24",
        "a023dcd925ef5acb",
    ),
    ("--nr uplink -k 12 -e 240", "3e83385d00fb3fbc", "8825bf21de6ba864"),
    ("--nr downlink -k 40 -e 216 --max-weight 48", "150f623ad88ed6fd", "c246826ae2185557"),
    (
        "-n 64 -k 26 --construction pw --crc 0x142F0E1EB --max-weight 14",
        "ebebedff87a719a0",
        "274150567f849e5a",
    ),
];

#[test]
fn order_version_1() {
    for (request, whole, shard) in ORDERS {
        let list =
            |flags: &str| digest(&stdout(&format!("list {request} --format packed {flags}")));
        assert_eq!((list("").as_str(), list("--shard 1/3").as_str()), (whole, shard), "{request}");
    }
}

#[test]
fn a_checkpoint_and_a_token_of_version_1_resume() {
    let checkpoint = r#"{"version":1,"format":"packed","bytes":4194336,"words":131073,"token":"010103e62b200350ddae9b913b9f9e1aeacd0120000000010002000000000000000000000000000200000000000000c1b3adc91f81de09"}"#;
    let (folder, list) =
        (tempfile::tempdir().unwrap(), "list -n 256 -k 93 --construction rm --format packed");
    let (path, words) = (folder.path().join("words"), stdout(list));
    let kept = serde_json::from_str::<serde_json::Value>(checkpoint).unwrap()["bytes"]
        .as_u64()
        .unwrap() as usize;
    // Zeros in place of the kept words show that they are not written again.
    std::fs::write(path.with_extension("partial"), vec![0; kept + 100]).unwrap();
    std::fs::write(path.with_extension("checkpoint"), checkpoint).unwrap();
    stdout(&format!("{list} -o {} --resume", path.display()));
    assert!(std::fs::read(path).unwrap() == [&vec![0; kept], &words[kept..]].concat());
}

#[test]
fn a_shard_of_version_1_merges_with_a_new_one() {
    let stored = r#"{"n":128,"k":64,"d_min":8,"count":"152","spectrum":{"8":"152"},"shard":{"version":1,"index":0,"count":2,"fingerprint":"fe9f9785537bbcac8522a02788a6b2cd"}}"#;
    let new = stdout("count -n 128 -k 64 --construction nr --shard 1/2 --json");
    let merged = feed(command("merge --json"), &[stored.as_bytes(), &new].concat());
    assert_eq!(
        serde_json::from_slice::<serde_json::Value>(&merged.stdout).unwrap()["count"],
        "304"
    );
}
