//! The 5G encoder against an independent one, robmaunder/polar-3gpp-matlab.

use crate::support::*;
use sha2::{Digest, Sha256};

/// The SHA-256 of its generators, as lines of 0 and 1.
#[test]
fn the_5g_encoder_matches_an_independent_one() {
    for (code, digest) in [
        ("pbch -k 32 -e 864", "5e7d0fd039bd68c8"),
        ("downlink -k 12 -e 108", "e0d2f952dfce8c80"),
        ("downlink -k 12 -e 96", "db31c701fccaac95"),
        ("downlink -k 40 -e 108", "17259cdb2d0698ab"),
        ("downlink -k 40 -e 216", "7d44962c565f6199"),
        ("uplink -k 100 -e 200", "15a9914fa1f168c2"),
        ("uplink -k 12 -e 208", "7809446c28771d00"),
        ("uplink -k 12 -e 21", "e03517d38ec94f63"),
        ("uplink -k 12 -e 240", "79393b68d3b87b7d"),
        ("uplink -k 12 -e 32", "f9e05a161a2cd8f3"),
        ("uplink -k 15 -e 47", "ce220538014058a1"),
        ("uplink -k 15 -e 48", "eed1a782eb90495b"),
        ("uplink -k 19 -e 100", "78bb2d5a7c3ddd71"),
        ("uplink -k 20 -e 48", "53513e3f0e56354e"),
        ("uplink -k 22 -e 140", "cb9b05e61ea4fac8"),
        ("uplink -k 24 -e 96", "c2bae72ceb8e21d7"),
        ("uplink -k 64 -e 128", "eea555de5ee52867"),
    ] {
        let generator = stdout(&format!("describe --nr {code} --export generator --format bits"));
        assert_eq!(&hex::encode(Sha256::digest(generator))[..16], digest, "{code}");
    }
}

/// A payload in hex, first bit highest, and the SHA-256 of its codeword there as 0 and 1.
#[test]
fn segmented_payloads_get_its_codewords() {
    for (sizes, payload, digest) in [
        (
            "-k 360 -e 1088",
            "180c50daaffd7da06eee04249295e3af77cc88c9c23c90e70c3ed8f6a70be9d9cadeff8bebe5107a\
             a3791d06ab",
            "decae3d1b3eef76f",
        ),
        (
            "-k 361 -e 1089",
            "363753d0b88ee7814bf1bd8d76bf68e15855553ffe32f3ce5f2a03aa52da8c80ecae387abcec4445\
             9130e7bb6e80",
            "d94df3e085680f97",
        ),
        (
            "-k 1013 -e 1500",
            "1366db4d6026d9e182fbdefb2dc76f674684ea0b8eb71c3fba2fe3600581780ab0a2cecf75628a83\
             b446930c7e933a0d145bffb90ee0767e148871bd2cc7b1ad780705959b763723a49b985e6c10d3df\
             a0f43734402bec554d3e28903a62ebeb74cd5c106dfdedbe136ca6cc794b6aaff0b1a0b58d37b60d\
             6f2e0be9339ac8",
            "b78a3dcde3655bf2",
        ),
        (
            "-k 1706 -e 4001",
            "debf153cd58314d88db5a60ce7a87899466b8eccbc0768ed9bbb86db47987364376c47b7915c9dcf\
             3bc1b51b327610373f583c8b1e2f4fc5237392ea4a4001786d7d41f9bd447ab3fd3d5e31db729264\
             3a894d780f5f2ef100cc54f5d560756014a12df8b3834ca38d6adbdc867cae95cd0cbe80510a8145\
             b39e92b96074928abbfedf63c7db4cddef05c271d7407b691777deead7ad75d24a73f4b1161d8f45\
             430e1542f3248f54c66d9267ac23b28a4c1a8e22daed9f77c31030922a734bc5a5dcbc573c2ed748\
             35be734de052ec2771e30e5f9f00",
            "f78f78efbc35bc12",
        ),
    ] {
        let payload = hex::decode(payload).unwrap();
        let rows =
            stdout(&format!("describe --nr uplink {sizes} --export generator --format bits"));
        let rows: Vec<&str> = text(&rows).lines().collect();
        let mut codeword = vec![b'0'; rows[0].len()];
        for (bit, row) in rows.iter().enumerate() {
            if payload[bit / 8] << (bit % 8) & 0x80 != 0 {
                codeword.iter_mut().zip(row.bytes()).for_each(|(sum, digit)| *sum ^= digit & 1);
            }
        }
        assert_eq!(&hex::encode(Sha256::digest(codeword))[..16], digest, "{sizes}");
    }
}
