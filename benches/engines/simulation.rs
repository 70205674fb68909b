//! The simulator, with its encoder and its noise.

use crate::counting::build;
use crate::{median, polar};
use dmin::internals::*;
use std::sync::Arc;

const LIST_SIZE: usize = 32;
/// Decoding each frame in full is so much slower that it gets a tenth of the frames.
const FULL_SHARE: u64 = 10;

/// The time of a frame, beside that of decoding every frame in full.
pub fn decoder() {
    let uplink =
        CodeSpec { nr: Some(NrLink::Uplink), k: Some(128), e: Some(256), ..CodeSpec::default() };
    let long = polar(1024, 512, Construction::Nr, "CRC");
    for ((name, spec), ebn0, is_adaptive, frames) in [
        (polar(128, 64, Construction::Rm, "PAC"), 3.5, false, 40_000),
        (("Uplink (128,256)".to_owned(), uplink), 3.0, false, 40_000),
        (long.clone(), 2.25, false, 4000),
        (long, 2.25, true, 10_000),
    ] {
        let unchecked = Arc::new(Code::with_crc_bits(&spec, CrcBits::Free).unwrap());
        let decoder = Decoder::List(List { size: LIST_SIZE, is_adaptive });
        let simulator = Simulator::new(build(&spec), unchecked, decoder, 0, Cpu::detect());
        let few = frames / FULL_SHARE;
        let (pruned, mut errors) = median(|| simulator.errors(ebn0, 0..frames, u64::MAX));
        let (full, expected) = median(|| simulator.errors_without_pruning(ebn0, 0..few));
        errors.retain(|error| error.number < few);
        assert_eq!(errors, expected);
        println!(
            "{name:20} {ebn0:4} dB {:8}: {:6.2} µs a frame, {:7.2} µs in full",
            if is_adaptive { "adaptive" } else { "" },
            1e6 * pruned / frames as f64,
            1e6 * full / few as f64
        );
    }
}
