//! The 5G encoder against an independent one, robmaunder/polar-3gpp-matlab.

mod support;

use sha2::{Digest, Sha256};
use support::*;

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
