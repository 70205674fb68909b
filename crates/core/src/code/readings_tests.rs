use super::tests::warnings;
use super::*;
use crate::budget::{Memory, Wait};
use crate::design::subcode::{Aim, Screening, Shape};
use crate::gf2::{Cpu, bit_reverse};
use crate::testing::*;
use rand::Rng;
use rand::seq::IndexedRandom;

fn list(set: &Bits) -> Vec<u32> {
    set.ones().map(|position| position as u32).collect()
}

/// The code as a file has it: a set, and the sums that are not empty.
fn as_subcode(precoder: &Precoder) -> CodeSpec {
    let checks = precoder.dynamic_checks();
    let sum = |(position, check): (usize, &[u64])| Constraint {
        position: position as u32,
        sources: gf2::ones(check).filter(|&x| x != position).map(|x| x as u32).collect(),
    };
    let sums = precoder.dynamic().ones().zip(checks.iter()).map(sum);
    CodeSpec {
        constraints: Some(sums.filter(|sum| !sum.sources.is_empty()).collect()),
        ..explicit(precoder.length(), &list(precoder.info()))
    }
}

/// A round of `design code`, for a random size and any of its patterns.
fn designed(random: &mut Random) -> CodeSpec {
    let length = match random.random_bool(0.25) {
        true => 1 << random.random_range(3..=7),
        false => random.random_range(5..=128),
    };
    let mut shapes = Shape::all(length).unwrap();
    let shape = Arc::new(shapes.swap_remove(random.random_range(0..shapes.len())));
    let aim = Aim {
        dimension: random.random_range(1..=shape.usable.count()),
        list_size: *[1, 8, 32].choose(random).unwrap(),
        ebn0: random.random_range(2.0..5.0),
        min_distance: 1,
        is_given: false,
        seed: random.random(),
        cpu: Cpu::detect(),
    };
    let screening = Screening::new(aim, 0, aim.first_guess(shape), 1e-3);
    let mut shortlist = screening.shortlist();
    screening.jobs().for_each(|frames| shortlist.add(screening.screen(frames)));
    let round = screening.finish(shortlist);
    let candidate = match random.random_bool(0.25) {
        true => round.candidate(2, &Memory::new(1 << 30).open(Wait::Never)).unwrap(),
        false => round.rate_by_model().0,
    };
    candidate.code.spec()
}

/// Trifonov and Miloslavskaya's polar subcode: an extended BCH code without its worst positions.
fn bch_subcode(random: &mut Random) -> CodeSpec {
    let (levels, primitive) =
        *[(4, 0x13), (5, 0x25), (6, 0x43), (7, 0x89), (8, 0x11D)].choose(random).unwrap();
    let length = 1_usize << levels;
    let powers: Vec<u64> = Crc(primitive).powers_of_x().take(length - 1).collect();
    let mut checks = Matrix::zeros(0, length);
    checks.push(Bits::zeros(length).complement().words());
    let errors = random.random_range(1..length / 6 + 1);
    for root in (1..2 * errors).step_by(2) {
        for bit in 0..levels {
            let is_one = |log: &usize| powers[log * root % (length - 1)] >> bit & 1 == 1;
            let columns = (0..length - 1).filter(is_one).map(|log| powers[log] as usize);
            checks.push(Bits::from_ones(length, columns).words());
        }
    }
    let parent = build(&CodeSpec { parity_check: Some(checks), ..CodeSpec::default() });
    let info = parent.precoder.info();
    let dimension = random.random_range(1..=info.count() * 5 / 4).min(info.count());
    let kept = Construction::GaExact.choose(info, dimension, Some(Design::EbN0(3.0)), 0.5).unwrap();
    let mut zeros = Matrix::zeros(0, length);
    info.without(&kept).ones().for_each(|position| gf2::flip(zeros.push_row(), position));
    as_subcode(&parent.precoder.constrained(&zeros))
}

/// A CRC-aided or PAC code as its constraints, with its last positions shortened or not.
fn precoded(random: &mut Random) -> CodeSpec {
    let length = 1 << random.random_range(5..=8);
    let construction = *[Construction::Nr, Construction::Rm].choose(random).unwrap();
    let spec = CodeSpec {
        crc: random.random_bool(0.5).then_some(Crc::NR_6),
        conv: taps("1011011").filter(|_| random.random()),
        shorten: (length as u32 - random.random_range(0..=1) * 5..length as u32).collect(),
        ..constructed(length, random.random_range(1..length - 11), construction)
    };
    CodeSpec { shorten: spec.shorten.clone(), ..as_subcode(&build(&spec).precoder) }
}

#[test]
fn no_designed_code_or_subcode_gets_a_warning() {
    type Kind = fn(&mut Random) -> CodeSpec;
    let kinds: [(Kind, u64); 3] = [(designed, 80), (bch_subcode, 200), (precoded, 100)];
    let mut warned = Vec::new();
    for (kind, (describe, count)) in kinds.into_iter().enumerate() {
        for seed in 0..count {
            let spec = describe(&mut seeded(seed));
            let code = build(&spec);
            let matrix = CodeSpec { generator: Some(code.generator()), ..CodeSpec::default() };
            let of_matrix = build(&matrix).warn_of_decoding_order(&matrix);
            let said = code.report.warnings.iter().chain(&of_matrix).map(ToString::to_string);
            warned.extend(said.map(|said| (kind, seed, code.length(), code.dimension(), said)));
        }
    }
    assert_eq!(warned, []);
}

#[test]
fn a_subcode_in_a_wrong_convention_still_gets_its_warning() {
    let code = build(&CodeSpec { crc: crc("crc6"), ..constructed(128, 58, Construction::Nr) });
    let right = as_subcode(&code.precoder);
    let reversed = CodeSpec { bit_reversed: true, ..right.clone() };
    assert!(warnings(&reversed).contains("leave out `bit_reversed`"));
    assert!(warnings(&CodeSpec { one_based: true, ..right }).contains("leave out `one_based`"));
}

#[test]
fn under_rate_matching_the_advice_covers_the_pattern_too() {
    let reversed = |list: &[u32]| -> Vec<u32> {
        list.iter().map(|&x| bit_reverse(x as usize, 128) as u32).collect()
    };
    for k in [30, 50, 70] {
        let shorten: Vec<u32> = (100..128).collect();
        let ranked = CodeSpec { shorten: shorten.clone(), ..constructed(128, k, Construction::Nr) };
        let set = build(&ranked).precoder.carrier();
        let said =
            |info: Vec<u32>, shorten| warnings(&CodeSpec { shorten, ..explicit(128, &info) });
        assert_eq!(said(list(&set), shorten.clone()), "");
        for pattern in [reversed(&shorten), shorten.clone()] {
            assert!(
                said(reversed(&list(&set)), pattern).contains("add `bit_reversed` if `shorten`")
            );
        }
        assert!(said(list(&set.complement()), shorten).contains("try `frozen`"));
    }
}

/// Most reliable first, by Bhattacharyya parameters in single precision. The worst all round to 1,
/// and a stable sort leaves those in the wrong order.
fn ranking_with_ties(levels: u32) -> Vec<u32> {
    let split = |all: Vec<f32>, _| all.iter().flat_map(|z| [2.0 * z - z * z, z * z]).collect();
    let figures = (0..levels).fold(vec![0.5], split);
    let mut ranking: Vec<u32> = (0..1 << levels).collect();
    ranking.sort_by(|&a, &b| figures[a as usize].total_cmp(&figures[b as usize]));
    ranking
}

fn ranked(list: &[u32], k: usize) -> CodeSpec {
    CodeSpec {
        k: Some(k),
        profile: Some(Profile::Reliability(list.to_vec())),
        ..CodeSpec::default()
    }
}

#[test]
fn ties_in_a_ranking_matter_only_where_the_set_ends_among_them() {
    let ranking = ranking_with_ties(8);
    for k in 32..=192 {
        assert_eq!(warnings(&ranked(&ranking, k)), "", "{k}");
    }
    let said = warnings(&ranked(&ranking, 240));
    assert!(said.contains("until they tie") && !said.contains("sort"), "{said}");
}

#[test]
fn a_misread_ranking_gets_its_own_advice() {
    let all = Bits::zeros(256).complement();
    let best_first: Vec<usize> = nr::most_reliable(&all).collect();
    let narrow = |list: &[usize]| list.iter().map(|&x| x as u32).collect::<Vec<_>>();
    let reversed: Vec<usize> = best_first.iter().map(|&x| bit_reverse(x, 256)).collect();
    let worst_first: Vec<usize> = best_first.iter().copied().rev().collect();
    let least_first = Some(ReliabilityOrder::LeastFirst);
    for k in [8, 128, 240] {
        assert_eq!(warnings(&ranked(&narrow(&best_first), k)), "");
        assert!(warnings(&ranked(&narrow(&reversed), k)).contains("add `bit_reversed`"));
        let ranks = ranked(&narrow(&conventions::places(&worst_first)), k);
        let ranks = CodeSpec { reliability_order: least_first, ..ranks };
        assert!(warnings(&ranks).contains("ranks of the positions"));
        let stated = CodeSpec { reliability_order: least_first, ..ranked(&narrow(&best_first), k) };
        assert!(warnings(&stated).contains("against `reliability_order`"));
    }
}
