use super::estimate::log_q;
use super::*;
use crate::code::{Code, CodeSpec, Construction, CrcBits, NrLink};
use crate::decode::{FastDecoder, ListDecoder};
use crate::gf2::{self, Cpu};
use crate::testing::*;
use rand::Rng;

#[test]
fn the_tuned_decoder_keeps_the_paths_of_the_plain_one() {
    let mut random = seeded(1);
    let codes =
        [random_plain, random_precoded].into_iter().flat_map(|kind| random_codes(100, 7, 90, kind));
    for (index, (spec, code)) in codes.enumerate() {
        let precoder = &code.precoder;
        let list_size = [1, 2, 5, 8, 12, 32][index % 6];
        // Whole numbers make every sum exact, and large ones make ties unlikely.
        let channel: Vec<f32> =
            (0..precoder.length()).map(|_| random.random_range(-40_000..100_000) as f32).collect();
        let mut plain = ListDecoder::new(precoder);
        plain.start(precoder, channel.iter().copied());
        while plain.position().is_some() {
            plain.step(precoder, list_size, None);
        }
        let mut paths: Vec<usize> = (0..plain.metrics().len()).collect();
        paths.sort_by(|&a, &b| plain.metrics()[a].total_cmp(&plain.metrics()[b]));
        let packed = |&path: &usize| {
            gf2::Bits::from_fn(precoder.length(), |x| plain.codeword(path)[x] == 1).words().to_vec()
        };
        let expected: Vec<Vec<u64>> = paths.iter().map(packed).collect();
        for cpu in [Cpu::detect(), Cpu::PORTABLE] {
            let mut decoder = FastDecoder::new(precoder, list_size, cpu);
            let lanes = decoder.decode(precoder, &channel);
            let mut words = vec![vec![0; precoder.length().div_ceil(64)]; lanes.len()];
            lanes.iter().zip(&mut words).for_each(|(&lane, word)| decoder.codeword(lane, word));
            assert_eq!(words, expected, "L = {list_size}, {spec:?}");
        }
    }
}

#[test]
fn a_full_list_decodes_as_maximum_likelihood_does() {
    let mut errors = 0;
    for (spec, code) in random_codes(80, 6, 8, random_rate_matched) {
        let unchecked = Code::with_crc_bits(&spec, CrcBits::Free).unwrap();
        let simulator =
            Simulator::new(code.clone(), &unchecked, 1 << unchecked.dimension(), 5, Cpu::detect());
        let mut words = span(&code.precoder.mother_generator());
        words.push(vec![0]);
        let is_wrong = |&frame: &u64| {
            let mut sent = vec![0];
            let mut received = vec![0.0; code.mother_length()];
            simulator.frame(0.0, frame, &mut sent, &mut received);
            let cost = |word: &Vec<u64>| {
                gf2::ones(word).map(|position| f64::from(received[position])).sum::<f64>()
            };
            words.iter().min_by(|a, b| cost(a).total_cmp(&cost(b))) != Some(&sent)
        };
        let expected: Vec<u64> = (0..40).filter(is_wrong).collect();
        assert_eq!(simulator.errors(0.0, 0..40), expected, "{spec:?}");
        errors += expected.len();
    }
    assert!(errors > 100);
}

/// The reference is 1.3e-2, from an independent min-sum decoder.
#[test]
fn pw_256_77_simulates_to_its_known_error_rate() {
    let code = build(&constructed(256, 77, Construction::Pw));
    let errors = Simulator::new(code.clone(), &code, 8, 0, Cpu::detect()).errors(2.0, 0..8000);
    let (low, high) = wilson_interval(errors.len() as u64, 8000);
    assert!(low < 1.3e-2 && 1.3e-2 < high, "{low} to {high}");
}

#[test]
fn a_segmented_frame_fails_when_either_of_its_blocks_does() {
    let rate = |k, e| {
        let spec =
            CodeSpec { nr: Some(NrLink::Uplink), k: Some(k), e: Some(e), ..CodeSpec::default() };
        let unchecked = Code::with_crc_bits(&spec, CrcBits::Free).unwrap();
        Simulator::new(build(&spec), &unchecked, 8, 0, Cpu::detect()).errors(1.0, 0..600).len()
            as f64
            / 600.0
    };
    let block = rate(180, 544);
    let frame = rate(360, 1088);
    assert!(block > 0.03 && (frame - block * (2.0 - block)).abs() < 0.07, "{block} and {frame}");
}

#[test]
fn the_estimate_holds_far_into_the_tail() {
    // Q(10) = 7.6198530e-24 and Q(40) = 3.6558935e-350.
    assert!((log_q(10.0) - 7.619_853e-24_f64.ln()).abs() < 1e-7);
    assert!((log_q(40.0) - (3.655_893_5_f64.ln() - 350.0 * 10_f64.ln())).abs() < 1e-7);
    assert!((log_q(30.0 - 1e-12) - log_q(30.0)).abs() < 1e-9);
    let estimate = Estimate::new([(16, 304_u32.into())].into_iter(), 77.0 / 256.0);
    assert!((estimate.log_at(3.0).exp() - 1.8e-3).abs() < 5e-5);
    assert!(
        (estimate.log_at(estimate.required_ebn0(1e-300).unwrap()) - 1e-300_f64.ln()).abs() < 1e-9
    );
}
