//! What users have stored must work in every later release. Never change these values to make the
//! test pass: give the new behaviour a new version, and keep the old one.

use crate::support::*;
use sha2::{Digest, Sha256};

fn digest(bytes: &[u8]) -> String {
    hex::encode(&Sha256::digest(bytes)[..8])
}

/// Listings by every engine, with the digest of all its words and of shard 1/3.
const ORDERS: [(&str, &str, &str); 13] = [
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
    (
        "-n 64 -k 22 --construction rm --conv 1011011 --engine scl-coset",
        "0e53fdc13414fe7c",
        "c7d761406e1dec32",
    ),
    (
        "-n 64 -k 22 --construction rm --conv 1011011 --engine scl-whole",
        "7b518c88e41e9b11",
        "e3b0c44298fc1c14",
    ),
    ("-n 512 -k 256 --construction rm --conv 1011011", "4d7d2bdddc6c5341", "dc344eb13292d307"),
    ("-n 65536 -k 22 --construction pw --max-weight 16384", "12ff3262fefae748", "656315de4169dde5"),
    (
        "-n 64 -k 36 --construction pw --crc crc24c --max-weight 12",
        "253b6d623211073a",
        "803a180e741477a9",
    ),
];

#[test]
fn order_version_1() {
    for (request, whole, shard) in ORDERS {
        let list =
            |flags: &str| digest(&stdout(&format!("list {request} --format packed {flags}")));
        assert_eq!(list("--order 1"), whole, "{request}");
        // Order 1 is the default for a shard.
        assert_eq!(list("--shard 1/3"), shard, "{request}");
    }
}

/// A token names its engine, so the trees that only whole listings take are fixed too. The first two
/// are the support search's, and the last the windows'.
#[test]
fn whole_listings_of_order_2() {
    let windows = "--crc 0x142F0E1EBA9EA3693 --puncture 0-27 --max-weight 20";
    for (request, words) in [
        ("-n 512 -k 256 --construction nr --crc crc16", "ec241c3d06f30f4c"),
        ("--nr uplink -k 200 -e 300", "d6eec6ad3cb34255"),
        (&format!("-n 128 -k 36 --construction pw {windows}"), "f92656497899935c"),
    ] {
        assert_eq!(digest(&stdout(&format!("list {request} --format packed"))), words, "{request}");
    }
}

#[test]
fn a_checkpoint_and_a_token_of_version_1_resume() {
    let checkpoint = r#"{"version":1,"format":"packed","bytes":4194336,"words":131073,"token":"010103e62b200350ddae9b913b9f9e1aeacd0120000000010002000000000000000000000000000200000000000000c1b3adc91f81de09"}"#;
    let folder = tempfile::tempdir().unwrap();
    let list = "list -n 256 -k 93 --construction rm --format packed";
    let path = folder.path().join("words");
    let words = stdout(list);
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

/// For each engine, a shard that release 1 began: its words so far, its token, and the digest of
/// the words that it went on to list.
const BEGUN: [(&str, u64, &str, &str); 6] = [
    (
        "-n 512 -k 256 --construction rm --conv 1011011 --shard 1/3",
        3336,
        "0101264002cda4b40f6418fb769e4d7972f40120000000080d00000000000007000000000000000200000000000000000000000000000000000000000000000000000000000000c3fa459664406ed7",
        "2f06d3b0eefc687b",
    ),
    (
        "-n 128 -k 64 --construction rm --engine scl --shard 1/3",
        21758,
        "0101e423d45ff7b99f7ddcd0d78f9359c5280210000000fe540000000000000f00000000000000030000000000000000000000000000000d6bdac72d256914",
        "f6f3a607aa3eccb2",
    ),
    (
        "-n 128 -k 64 --construction rm --conv 1011011 --max-weight 18 --engine scl --shard 1/3",
        1062,
        "0101958a04610aed1c0810aaf1d426424f76031200000026040000000000000d0000000000000000000000000000005f8a02b276ec3305",
        "9e77f1b23a90c849",
    ),
    (
        "-n 128 -k 64 --construction rm --conv 1011011 --max-weight 22 --shard 1/3",
        44002,
        "01013f15c9b1c58aed74d7afa035636dd86f0416000000e2ab000000000000010000000000000004000000000000003c03000000000000243a9c8ef42e36b8",
        "f87b666cfbbf9475",
    ),
    (
        "-n 128 -k 26 --construction pw --crc 0x142F0E1EBA9EA3693 --max-weight 44 --shard 1/3",
        4999,
        "0101a074c3fed193a603a68fdc9d1ba3906c052c0000008713000000000000b82200000000000000000000000000004077847298c3fe4a",
        "6012f4b46428de28",
    ),
    (
        "-n 64 -k 36 --construction pw --crc crc24c --max-weight 14 --shard 1/3",
        90350,
        "0101f1c1695157a4a4eeae616f986b3d6488070e000000ee600100000000000000000000000000230000000000000021000000000000001f000000000000001e0000000000000017000000000000001400000000000000d085076b31509518",
        "68b7510af8e1ed07",
    ),
];

#[test]
fn a_listing_that_release_1_began_ends_with_its_bytes() {
    for (request, words, token, rest) in BEGUN {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("words");
        let checkpoint = serde_json::json!({
            "version": 1, "format": "packed", "bytes": 1, "words": words, "token": token
        });
        std::fs::write(path.with_extension("partial"), [0]).unwrap();
        std::fs::write(path.with_extension("checkpoint"), checkpoint.to_string()).unwrap();
        let resume = format!("list {request} --format packed -o {} --resume", path.display());
        assert!(failure(&format!("{resume} --order 2"), 2).contains("begun in order 1"));
        stdout(&resume);
        assert_eq!(digest(&std::fs::read(path).unwrap()[1..]), rest, "{request}");
    }
}

/// Its stripes are neither the fewest nor the most, so they rest on the estimate of its work.
#[test]
fn a_shard_of_version_1_merges_with_one_of_order_1() {
    let stored = r#"{"n":512,"k":256,"d_min":32,"count":"7135","spectrum":{"32":"7135"},"shard":{"version":1,"index":0,"count":2,"fingerprint":"53c3eae0fbf16f739f43b65e657b699b"}}"#;
    let code = "-n 512 -k 256 --construction rm --conv 1011011";
    let new = stdout(&format!("count {code} --shard 1/2 --order 1 --json"));
    let merged = feed(command("merge"), &[stored.as_bytes(), &new].concat());
    assert!(text(&merged.stdout).contains("35900") && text(&merged.stderr).contains("version 1"));
}

#[test]
fn shards_of_version_2_merge() {
    let merged = feed(command("merge"), SHARDS_2.as_bytes());
    assert!(text(&merged.stdout).contains("304") && merged.stderr.is_empty(), "{merged:?}");
}

#[test]
fn a_checkpoint_and_a_token_of_version_2_resume() {
    let list = "list -n 128 -k 64 --construction rm --conv 1011011 --format packed --shard 1/3";
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("words");
    let words = stdout(list);
    std::fs::write(path.with_extension("partial"), &words).unwrap();
    std::fs::write(path.with_extension("checkpoint"), CHECKPOINT_2).unwrap();
    stdout(&format!("{list} -o {} --resume", path.display()));
    assert!(std::fs::read(path).unwrap() == words);
}

const SHARDS_2: &str = r#"{"n":128,"k":64,"d_min":8,"count":"152","spectrum":{"8":"152"},"shard":{"version":2,"index":0,"count":2,"fingerprint":"fe9f9785537bbcac8522a02788a6b2cd","route":"erasure/16","checksum":"b2cb46a248a42674"}}
{"n":128,"k":64,"d_min":8,"count":"152","spectrum":{"8":"152"},"shard":{"version":2,"index":1,"count":2,"fingerprint":"fe9f9785537bbcac8522a02788a6b2cd","route":"erasure/16","checksum":"486d54b4bdfc457b"}}"#;
const CHECKPOINT_2: &str = r#"{"version":2,"format":"packed","bytes":7648,"words":478,"token":"0201ddd805723bca9487b37462c5f6dcd79d01100000001000de01000000000000110000000000000001000000000000000000000000000000020000000000000000d1cf8f7967b39c","checksum":978118189}"#;

const PAC_TO_22: &str = "count -n 128 -k 64 --construction rm --conv 1011011 --max-weight 22";

/// The head and the state of two tokens. Each tally has one word too many, to show that it is kept.
const BEGUN_COUNTS: [(&str, &str, &str, &str); 2] = [
    (
        "",
        "4301a3d34eaf0763b7de2d91ccc3aa968325",
        r#"{"searched":17,"counts":[[16,"c30"]],"lightest":16,"word":[0,1,3,4,6,7,8,9,10,11,12,13,14,15,18,21],"last_pass":[16,19237.0],"stride":0,"overruns":[],"pass":{"route":"supports","limit":22,"is_shard":false,"tally":[[16,"20"],[18,"20"],[20,"43c"],[22,"5ae9"]],"rest":[[[0,6,180],[18446744073709551615]]],"fraction":0.006062030075187888,"work":1881046,"patience":65359844,"patience_with_stride":18446744073709551615}}"#,
        "390849",
    ),
    (
        "--shard 1/2",
        "4301587ffd964952d71a3df41a5c23824ed4",
        r#"{"searched":15,"counts":[],"lightest":16,"word":[64,65,67,68,70,71,72,73,74,75,76,77,78,79,82,85],"last_pass":null,"stride":0,"overruns":[],"pass":{"route":"blocks/dealt-4912","limit":22,"is_shard":true,"tally":[[16,"1b"],[18,"47"],[20,"53e"],[22,"7e2b"]],"rest":[[[0,19],[18446744073709551615]]],"fraction":0.016964285714285175,"work":2695723,"patience":18446744073709551615,"patience_with_stride":18446744073709551615}}"#,
        "193711",
    ),
];

#[test]
fn a_checkpoint_of_a_count_of_version_1_resumes() {
    for (shard, head, state, words) in BEGUN_COUNTS {
        let body = [hex::decode(head).unwrap(), state.into()].concat();
        let token = hex::encode(&body) + &digest(&body);
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("checkpoint");
        std::fs::write(&path, format!(r#"{{"version":1,"count_token":"{token}"}}"#)).unwrap();
        let counts = json(&format!("{PAC_TO_22} {shard} --checkpoint {}", path.display()));
        assert_eq!(counts["spectrum"]["22"], words);
    }
}

#[test]
fn a_dealt_shard_keeps_its_words() {
    for flag in ["--order 2", "--route blocks/dealt-4912"] {
        let shard = &json(&format!("{PAC_TO_22} --shard 1/2 {flag}"))["shard"];
        assert_eq!(
            [&shard["route"], &shard["checksum"]],
            ["blocks/dealt-4912", "a4c08cd9a74c22d3"]
        );
    }
}

/// Listings that release 2 began in order 2, by the support search and by the windows: the
/// checkpoint, and the digest of all the words.
const BEGUN_IN_ORDER_2: [(&str, &str, &str); 2] = [
    (
        "-n 128 -k 64 --construction rm --conv 1011011 --max-weight 20",
        r#"{"version":2,"format":"packed","bytes":529984,"words":33124,"token":"020290b7310119c5bdd83130ed1cc232c6360d14000000010064810000000000000f00000000000000010000000000000004000000000000000000000000000000a44d6a4580b94006","checksum":958966837}"#,
        "ab37eb373234b48c",
    ),
    (
        "-n 128 -k 36 --construction pw --crc 0x142F0E1EBA9EA3693 --puncture 0-27 --max-weight 24",
        r#"{"version":2,"format":"packed","bytes":60567,"words":4659,"token":"0202b23781429aaf8992003f3155ee139be90c1800000001003312000000000000180000000000000005000000000000000600000000000000000000000000000057114a195377808c","checksum":205641666}"#,
        "6fe5ab27c6c9c918",
    ),
];

#[test]
fn a_listing_that_release_2_began_ends_with_its_bytes() {
    for (request, checkpoint, words) in BEGUN_IN_ORDER_2 {
        let list = format!("list {request} --format packed");
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("words");
        // What follows the checkpoint is cut off, and listed again from the token.
        std::fs::write(path.with_extension("partial"), stdout(&list)).unwrap();
        std::fs::write(path.with_extension("checkpoint"), checkpoint).unwrap();
        stdout(&format!("{list} -o {} --resume", path.display()));
        assert_eq!(digest(&std::fs::read(path).unwrap()), words, "{request}");
    }
}

/// It names the route `arcs`, and stands after 81,788 of 243,840 words.
const TOKEN_3: &str = "0300657a9c85beaf217f3796b8ab0559c21d04617263731600000000000000000000007c3f01000000000088000000000000001a0000000000000012000000000000001000000000000000020000000000000083b9701672c8f32b";

#[test]
fn a_token_of_version_3_resumes() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("words");
    let checkpoint = serde_json::json!({
        "version": 1, "format": "packed", "bytes": 1, "words": 81788, "token": TOKEN_3
    });
    std::fs::write(path.with_extension("partial"), [0]).unwrap();
    std::fs::write(path.with_extension("checkpoint"), checkpoint.to_string()).unwrap();
    stdout(&format!("list -n 128 -k 64 --bch --format packed -o {} --resume", path.display()));
    let rest = &std::fs::read(path).unwrap()[1..];
    assert_eq!((rest.len() / 16, &*digest(rest)), (243_840 - 81_788, "ff515e4c2a19afd3"));
}

/// A listing that was still proving its distance, with a count's token of version 1.
const PROVING: &str = r#"{"version":2,"format":"packed","bytes":0,"words":0,"token":"43015f9c8d9748168bc95a0bced92d15acd27b227365617263686564223a31392c22636f756e7473223a5b5d2c226c69676874657374223a32382c22776f7264223a5b31342c32362c32392c33352c33392c34322c34352c36312c36322c36332c37372c37382c39302c39392c3130332c3130362c3132362c3132372c3134312c3134372c3135312c3139312c3231312c3231352c3232312c3233372c3235332c3235355d2c226c6173745f70617373223a5b31382c313732393431302e305d2c22737472696465223a322c226f76657272756e73223a5b5d2c2270617373223a7b22726f757465223a22737570706f727473222c226c696d6974223a32302c2269735f7368617264223a66616c73652c2274616c6c79223a5b5d2c2272657374223a5b5b5b332c312c332c345d2c5b31383434363734343037333730393535313631355d5d5d2c226672616374696f6e223a302e30353837393933343231303532363337392c22776f726b223a3938333138342c2270617469656e6365223a34393536313630302c2270617469656e63655f776974685f737472696465223a31383434363734343037333730393535313631357d7d3d8e26951d791af4","checksum":2745699732}"#;

#[test]
fn a_listing_goes_on_from_the_proof_of_its_distance() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("words");
    let list = "list -n 256 -k 128 --construction nr --crc crc24c --format packed";
    let resumed = |checkpoint: &str| {
        std::fs::write(path.with_extension("partial"), []).unwrap();
        std::fs::write(path.with_extension("checkpoint"), checkpoint).unwrap();
        json(&format!("{list} -o {} --resume", path.display()))
    };
    assert_eq!(resumed(PROVING)["max_weight"], 20);
    assert_eq!(digest(&std::fs::read(&path).unwrap()), "e06ac190d0564e63");
    std::fs::remove_file(&path).unwrap();

    // A proof of the wrong distance shows that it is not made again.
    let head = hex::decode("43015f9c8d9748168bc95a0bced92d15acd2").unwrap();
    let state = r#"{"searched":17,"counts":[],"lightest":18,"word":null,"last_pass":null,"stride":0,"overruns":[],"pass":null}"#;
    let body = [head, state.into()].concat();
    let token = hex::encode(&body) + &digest(&body);
    let checkpoint = serde_json::json!({
        "version": 1, "format": "packed", "bytes": 0, "words": 0, "token": token
    });
    assert_eq!(resumed(&checkpoint.to_string())["max_weight"], 18);
}

/// One punctured code, as `design code` writes it in either format.
const DESIGNED: [&str; 2] = [
    r#"{"n":16,"profile":[5,7,11,13,14,15],"dynamic_expressions":{"6":[5],"8":[5,7],"9":[7],"12":[11]},"puncture":[0,1]}"#,
    "14 6 0 4 0 2\nA A A A\n0 1\n1 0\n1 1\n1 2\n1 3\n1 4\n2 5 6\n3 5 7 8\n2 7 9\n1 10\n2 11 12\n",
];

#[test]
fn a_designed_code_of_version_1_opens() {
    let spectrum = serde_json::json!({"4": "2", "5": "8", "6": "13", "7": "16", "8": "13", "9": "8", "10": "2", "14": "1"});
    for file in DESIGNED {
        let output =
            feed(command("count --constraints @- --max-weight all --json"), file.as_bytes());
        let counts: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
        assert_eq!(counts["spectrum"], spectrum, "{file}");
    }
}
