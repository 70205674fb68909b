use super::*;
use crate::code::{Code, CodeSpec, Construction, CrcBits, NrLink, View, noise_variance};
use crate::decode::{FastDecoder, ListDecoder, Verdict, align};
use crate::gf2::{self, Cpu, Matrix};
use crate::testing::*;
use rand::Rng;
use std::sync::Arc;

pub(super) fn simulator(spec: &CodeSpec, decoder: Decoder, cpu: Cpu) -> Simulator {
    let unchecked = Arc::new(Code::with_crc_bits(spec, CrcBits::Free).unwrap());
    Simulator::new(build(spec), unchecked, decoder, 0, cpu)
}

fn error_count(spec: &CodeSpec, ebn0: f64, frames: u64) -> u64 {
    simulator(spec, Decoder::list(8), Cpu::detect()).errors(ebn0, 0..frames, u64::MAX).len() as u64
}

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
            let lanes = decoder.decode(precoder, &channel, list_size);
            let mut words = vec![vec![0; precoder.length().div_ceil(64)]; lanes.len()];
            lanes.iter().zip(&mut words).for_each(|(&lane, word)| decoder.codeword(lane, word));
            assert_eq!(words, expected, "L = {list_size}, {spec:?}");
        }
    }
}

#[test]
fn pruning_changes_no_verdict() {
    let kinds = [random_plain, random_precoded, random_rate_matched];
    let random = kinds.into_iter().flat_map(|kind| random_codes(70, 8, 140, kind));
    let real = [
        nr(NrLink::Uplink, 14, 70),
        nr(NrLink::Uplink, 40, 60),
        nr(NrLink::Uplink, 361, 1100),
        nr(NrLink::Downlink, 30, 108),
        CodeSpec { conv: taps("1011011"), ..constructed(128, 64, Construction::Rm) },
        CodeSpec { conv: taps("1011011"), ..constructed(256, 230, Construction::Pw) },
        CodeSpec { crc: crc("crc6"), ..constructed(512, 400, Construction::Nr) },
    ];
    let specs =
        random.map(|(spec, _)| spec).chain(real.iter().cycle().take(3 * real.len()).cloned());
    let mut wrong = 0;
    let mut frames = 0;
    for (index, spec) in specs.enumerate() {
        let list_size = [1, 2, 3, 4, 8, 13, 32, 70][index % 8];
        let is_adaptive = index % 5 == 0 && (spec.crc.is_some() || spec.nr.is_some());
        let decoder = Decoder::List(List { size: list_size, is_adaptive });
        for ebn0 in [1.0, 4.0] {
            let expected =
                simulator(&spec, decoder, Cpu::detect()).errors_without_pruning(ebn0, 3..40);
            for cpu in [Cpu::detect(), Cpu::PORTABLE] {
                let errors = simulator(&spec, decoder, cpu).errors(ebn0, 3..40, u64::MAX);
                assert_eq!(errors, expected, "{decoder:?} at {ebn0} dB, {spec:?}");
            }
            wrong += expected.len();
            frames += 37;
        }
    }
    assert!(wrong > frames / 10 && wrong < frames * 9 / 10, "{wrong} of {frames}");
}

#[test]
fn a_verdict_without_the_sent_word_is_that_of_the_full_decoder() {
    let kinds = [random_plain, random_precoded, random_rate_matched];
    let random = kinds.into_iter().flat_map(|kind| random_codes(70, 7, 80, kind));
    let real = [nr(NrLink::Uplink, 361, 1100), nr(NrLink::Uplink, 14, 70)];
    let mut seen = [0; 3];
    for (index, spec) in random.map(|(spec, _)| spec).chain(real).enumerate() {
        let list = List { size: [1, 2, 3, 8, 13][index % 5], is_adaptive: index % 7 == 0 };
        let cpu = [Cpu::detect(), Cpu::PORTABLE][index % 2];
        let simulator = simulator(&spec, Decoder::List(list), cpu);
        let frames: Vec<_> = (0..Simulator::GROUP).map(|at| simulator.frame(1.0, at)).collect();
        let length = frames[0].received.len();
        let mut aligned = vec![0.0; frames.len() * length];
        for (frame, aligned) in frames.iter().zip(aligned.chunks_exact_mut(length)) {
            align(cpu, &frame.sent, &frame.received, aligned);
        }
        let mut judge = simulator.judge();
        judge.take_group(&aligned);
        for (lane, aligned) in aligned.chunks_exact(length).enumerate() {
            // A tie depends on the sent word, so this is the one that the judge draws.
            let mut frame = frames::Frame::new(length);
            frames::Encoder::new(&simulator.code.precoder).draw(
                &mut seeded(3),
                &mut frame.sent,
                cpu,
            );
            align(cpu, &frame.sent, aligned, &mut frame.received);
            let mistake = judge.mistake(lane, aligned, &frame);
            let (kind, expected) = match &mistake {
                None => (0, Verdict::Right),
                Some(found) if found.won_segments < found.wrong_segments => (1, Verdict::Wrong),
                Some(found) => (2, Verdict::Beaten(&found.difference)),
            };
            assert_eq!(judge.verdict(lane, aligned, &mut seeded(3)), expected, "{list:?} {spec:?}");
            seen[kind] += 1;
        }
    }
    assert!(seen.iter().all(|&frames| frames > 50), "{seen:?}");
}

#[test]
fn a_list_beyond_the_pruned_decoders_room_changes_no_verdict() {
    let spec = CodeSpec { crc: crc("crc11"), ..constructed(128, 64, Construction::Nr) };
    let simulator = simulator(&spec, Decoder::list(1500), Cpu::detect());
    let errors = simulator.errors(0.0, 0..16, u64::MAX);
    assert_eq!(errors, simulator.errors_without_pruning(0.0, 0..16));
    assert!((1..16).contains(&errors.len()));
}

#[test]
fn the_noise_is_that_of_the_library() {
    let mut found = vec![0.0; 200_000];
    gaussian::fill(seeded(1), &mut found);
    assert!(
        seeded(1).sample_iter::<f64, _>(rand_distr::StandardNormal).take(found.len()).eq(found)
    );
}

#[test]
fn every_frame_is_a_codeword() {
    for (spec, code) in random_codes(60, 8, 140, random_rate_matched) {
        for cpu in [Cpu::detect(), Cpu::PORTABLE] {
            let mut u = simulator(&spec, Decoder::list(1), cpu).frame(0.0, 7).sent;
            gf2::polar_transform(&mut u);
            let mut completed = u.clone();
            code.precoder.complete(&mut completed);
            assert_eq!(u, completed, "{spec:?}");
        }
    }
}

#[test]
fn a_full_list_and_ordered_statistics_of_full_order_fail_as_maximum_likelihood_does() {
    let mut errors = 0;
    for (spec, code) in random_codes(80, 6, 8, random_rate_matched) {
        let paths = 1 << Code::with_crc_bits(&spec, CrcBits::Free).unwrap().dimension();
        let osd = simulator(&spec, Decoder::Osd { order: code.dimension() }, Cpu::detect());
        let simulator = simulator(&spec, Decoder::list(paths), Cpu::detect());
        let mut words = span(&code.precoder.mother_generator());
        words.push(vec![0]);
        let error = |number: u64| {
            let frame = simulator.frame(0.0, number);
            let cost = |word: &Vec<u64>| {
                gf2::ones(word).map(|position| f64::from(frame.received[position])).sum::<f64>()
            };
            let difference =
                words.iter().min_by(|a, b| cost(a).total_cmp(&cost(b)))?[0] ^ frame.sent[0];
            let differences =
                Matrix::from_fn(1, code.mother_length(), |_, row| row[0] = difference);
            let mut messages = Matrix::default();
            code.view(View::Message, &differences, &mut messages);
            (difference != 0).then_some(FrameError {
                number,
                fools_maximum_likelihood: true,
                is_undetected: true,
                wrong_bits: gf2::weight(messages.row(0)),
            })
        };
        let expected: Vec<FrameError> = (0..40).filter_map(error).collect();
        assert_eq!(simulator.errors(0.0, 0..40, u64::MAX), expected, "{spec:?}");
        assert_eq!(osd.errors(0.0, 0..40, u64::MAX), expected, "{spec:?}");
        errors += expected.len();
    }
    assert!(errors > 100);
}

#[test]
fn an_adaptive_list_ends_as_the_first_list_whose_path_passes_the_crc() {
    let spec = CodeSpec { crc: crc("crc6"), ..constructed(64, 30, Construction::Nr) };
    let errors = |decoder| simulator(&spec, decoder, Cpu::detect()).errors(1.0, 0..400, u64::MAX);
    let by_size = [1, 2, 4, 8, 12].map(|size| errors(Decoder::list(size)));
    let error = |number: u64| {
        let verdicts =
            by_size.iter().map(|errors| errors.iter().find(|error| error.number == number));
        let is_final =
            |verdict: &Option<&FrameError>| verdict.is_none_or(|error| error.is_undetected);
        verdicts.clone().find(is_final).or(verdicts.clone().next_back()).flatten().copied()
    };
    let expected: Vec<FrameError> = (0..400).filter_map(error).collect();
    assert_eq!(errors(Decoder::List(List { size: 12, is_adaptive: true })), expected);
    assert_ne!(expected, by_size[4]);
    assert!(expected.iter().any(|error| !error.is_undetected && !error.fools_maximum_likelihood));
}

/// The reference is 1.3e-2, from an independent min-sum decoder.
#[test]
fn pw_256_77_simulates_to_its_known_error_rate() {
    let errors = error_count(&constructed(256, 77, Construction::Pw), 2.0, 8000);
    let (low, high) = wilson_interval(errors, 8000);
    assert!(low < 1.3e-2 && 1.3e-2 < high, "{low} to {high}");
}

#[test]
fn a_segmented_frame_fails_when_either_of_its_blocks_does() {
    let rate = |k, e| error_count(&nr(NrLink::Uplink, k, e), 1.0, 600) as f64 / 600.0;
    let block = rate(180, 544);
    let frame = rate(360, 1088);
    assert!(block > 0.03 && (frame - block * (2.0 - block)).abs() < 0.07, "{block} and {frame}");
}

/// The information density from the two likelihoods, by Simpson's rule over the received value.
#[test]
fn the_normal_approximation_matches_a_separate_integration() {
    const STEPS: u32 = 20_000;
    for (length, dimension, ebn0) in
        [(128, 64, 3.0), (1024, 512, 1.5), (256, 32, -1.0), (64, 60, 7.0)]
    {
        let n = length as f64;
        let k = dimension as f64;
        let sigma2 = noise_variance(ebn0, k / n);
        let likelihood = |y: f64, x: f64| {
            (-(y - x).powi(2) / (2.0 * sigma2)).exp() / (2.0 * std::f64::consts::PI * sigma2).sqrt()
        };
        let width = 24.0 * sigma2.sqrt() / f64::from(STEPS);
        let moment = |power: i32| {
            let term = |step: u32| {
                let y = 1.0 + width * (f64::from(step) - f64::from(STEPS / 2));
                let density =
                    (2.0 * likelihood(y, 1.0) / (likelihood(y, 1.0) + likelihood(y, -1.0))).log2();
                f64::from(2 + 2 * (step % 2)) * likelihood(y, 1.0) * density.powi(power)
            };
            (1..STEPS).map(term).sum::<f64>() * width / 3.0
        };
        let dispersion = moment(2) - moment(1).powi(2);
        let expected = log_q((n * moment(1) - k + n.log2() / 2.0) / (n * dispersion).sqrt()).exp();
        let found = NormalApproximation { length, dimension }.at(ebn0);
        assert!((found / expected - 1.0).abs() < 1e-6, "({n},{k}): {found} and {expected}");
    }
    let normal = NormalApproximation { length: 128, dimension: 64 };
    assert!(normal.at(-60.0) > 0.999 && normal.at(60.0) == 0.0);
}

/// The values are Erseghe's converse for (1000,500), a little weaker than the sphere-packing bound.
#[test]
fn the_converse_is_close_to_known_values() {
    for (ebn0, known) in [(0.8635, 1e-2), (1.2801, 1e-4), (1.5745, 1e-6)] {
        let found = converse::Converse::new(1000, 500, ebn0).unwrap().log_rate.exp();
        assert!((known..2.0 * known).contains(&found), "{ebn0}: {found}");
    }
}

#[test]
fn the_normal_approximation_is_given_only_where_it_holds() {
    let at =
        |length, dimension, ebn0| NormalApproximation { length, dimension }.where_it_holds(ebn0);
    for (length, dimension, ebn0) in
        [(128, 64, -60.0), (128, 64, 4.0), (64, 32, 4.0), (256, 64, 2.5), (1024, 512, 2.0)]
    {
        assert!(at(length, dimension, ebn0).is_some(), "({length},{dimension}) at {ebn0}");
    }
    assert_eq!(at(32, 31, 7.9), None);
    assert_eq!(at(128, 64, 60.0), None);

    // The best codes of these sizes are known. Their error rates are from `lower` to `upper`.
    for ebn0 in (-40..80).map(|step| f64::from(step) / 4.0) {
        let word = |weight: f64, rate| log_q((weight / noise_variance(ebn0, rate)).sqrt()).exp();
        let uncoded = 1.0 - (1.0 - word(1.0, 1.0)).powi(64);
        for (length, dimension, lower, upper) in [
            (128, 1, word(128.0, 1.0 / 128.0), word(128.0, 1.0 / 128.0)),
            (64, 64, uncoded.max(word(1.0, 1.0)), 64.0 * word(1.0, 1.0)),
            (32, 31, 16.0 * word(2.0, 31.0 / 32.0).min(0.01), 1.0),
            (127, 7, word(64.0, 7.0 / 127.0), 127.0 * word(64.0, 7.0 / 127.0)),
        ] {
            let is_near = |rate| (lower / 5.0..=upper * 5.0).contains(&rate);
            let rate = at(length, dimension, ebn0);
            assert!(rate.is_none_or(is_near), "({length},{dimension}) at {ebn0}: {rate:?}");
        }
    }
}

#[test]
fn a_bracket_finds_the_crossing_of_a_flat_or_a_steep_curve() {
    let search = |start: f64, rate: &dyn Fn(f64) -> f64| {
        let mut bracket = Bracket::new(1e-4, start);
        while let Next::Simulate(ebn0) = bracket.next() {
            bracket.note(ebn0, rate(ebn0));
        }
        bracket.next()
    };
    for (decades_per_db, start) in [(0.5, -3.0), (2.0, 1.0), (2.0, 6.0), (40.0, 2.0)] {
        // A simulation sees no error far below its target.
        let seen = |rate: f64| if rate < 1e-6 { 0.0 } else { rate.min(1.0) };
        let rate = |ebn0: f64| seen(1e-4 * 10_f64.powf(decades_per_db * (3.1 - ebn0)));
        assert!(matches!(search(start, &rate), Next::Found(ebn0) if (ebn0 - 3.1).abs() < 1e-9));
    }
    assert_eq!(search(0.0, &|_| 0.5), Next::NoCrossing);
}

#[test]
fn a_crossing_has_the_ends_that_its_points_are_sure_of() {
    let curve = [(1.0, 1e-2..=1e-1), (2.0, 1e-4..=1e-2), (3.0, 0.0..=1e-4)];
    let Interval { low: Some(low), high: Some(high) } = Interval::of_crossing(&curve, 1e-3) else {
        panic!("both ends are within the curve")
    };
    assert!((1.4..1.5).contains(&low) && (low + high - 4.0).abs() < 1e-12);
    let open_above = Interval::of_crossing(&curve, 1e-5);
    assert!(open_above.high.is_none() && (1.9..2.0).contains(&open_above.low.unwrap()));
    assert!(open_above.next_point(&curve) > Some(3.0));
    assert!(Interval::of_crossing(&curve, 0.05).next_point(&curve).unwrap() < 1.0);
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
