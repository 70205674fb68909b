use super::code_flags::CodeFlags;
use super::export::{Exported, export};
use super::failure::Failure;
use super::reading_tests::read;
use crate::client::{Client, Target};
use crate::code::{Code, CodeSpec, Construction, Crc, NrLink, Profile};
use crate::code_message::with_parts;
use crate::formats::write::{Export, MatrixFormat};
use crate::gf2::{self, Matrix};
use crate::proto;
use crate::service::{Limits, Service};
use crate::testing::*;
use clap::{Parser, ValueEnum};
use rand::Rng;
use rand::seq::IndexedRandom;

#[derive(Parser)]
struct Flags {
    #[command(flatten)]
    code: CodeFlags,
}

fn random_constructed(random: &mut Random, levels: u32, most: usize) -> CodeSpec {
    let n = 1 << levels;
    let one_based = random.random_bool(0.3);
    let first = u32::from(one_based);
    let mut some = || random.random_range(0..=n / 4) * u32::from(random.random_bool(0.5));
    let puncture = (first..first + some()).collect();
    let shorten = (first + n - some()..first + n).collect();
    CodeSpec {
        puncture,
        shorten,
        one_based,
        bit_reversed: random.random_bool(0.3),
        crc: random.random_bool(0.3).then_some(Crc(0b1011)),
        conv: taps("1011011").filter(|_| random.random()),
        systematic: random.random_bool(0.2),
        ..constructed(n as usize, random.random_range(1..=most.min(n as usize)), Construction::Pw)
    }
}

fn random_checks(random: &mut Random, levels: u32, most: usize) -> CodeSpec {
    let columns = random.random_range(1..=1 << levels);
    let rows = random.random_range(1..=most.min(columns));
    let fill = |_, row: &mut [u64]| {
        (0..columns).filter(|_| random.random()).for_each(|x| gf2::flip(row, x))
    };
    CodeSpec { parity_check: Some(Matrix::from_fn(rows, columns, fill)), ..CodeSpec::default() }
}

fn random_5g(random: &mut Random, _: u32, _: usize) -> CodeSpec {
    let link = *[NrLink::Uplink, NrLink::Uplink, NrLink::Downlink].choose(random).unwrap();
    let k = random.random_range(12..40);
    nr(link, k, k + random.random_range(24..100))
}

fn message(spec: &CodeSpec) -> proto::Code {
    let link = |link| match link {
        NrLink::Uplink => proto::NrLink::Uplink,
        NrLink::Downlink => proto::NrLink::Downlink,
        NrLink::Pbch => proto::NrLink::Pbch,
    };
    let is_constructed = matches!(spec.profile, Some(Profile::Construction(_)));
    let pw = proto::code::Profile::Construction(proto::Construction::Pw.into());
    let flags = proto::Code {
        profile: is_constructed.then_some(pw),
        crc: spec.crc.map(|crc| crc.to_string()),
        conv: spec.conv.as_ref().map(ToString::to_string),
        systematic: spec.systematic,
        one_based: spec.one_based,
        bit_reversed: spec.bit_reversed,
        nr: spec.nr.map_or(0, |given| link(given).into()),
        e: spec.e.map(|e| e as u32),
        ..proto::Code::default()
    };
    with_parts(flags, spec.clone())
}

/// The reduced generator. If `is_reordered`, its columns are in the order of their mother positions.
fn words(code: &Code, is_reordered: bool) -> Matrix {
    let mut columns: Vec<usize> = (0..code.length()).collect();
    if is_reordered {
        columns.sort_by_key(|&index| code.transmission.source(index));
    }
    let mut generator = code.generator().select_columns(&columns);
    generator.reduce(0..code.length());
    generator
}

fn read_back(part: Export, exported: &Exported, mother_length: usize) -> Result<Code, String> {
    let (flag, length) = match part {
        Export::Info => ("info", Some(mother_length as u32)),
        Export::Frozen => ("frozen", Some(mother_length as u32)),
        Export::InfoMask => ("info_mask", None),
        Export::Constraints | Export::Mpec => ("constraints", None),
        Export::Generator => ("generator", None),
        Export::ParityCheck => ("parity_check", None),
    };
    let arguments = exported.flags.iter().flat_map(|flag| flag.split(' '));
    let flags = Flags::parse_from(["dmin"].into_iter().chain(arguments)).code;
    read(flag, &exported.bytes, CodeFlags { n: length, ..flags }).map(|(code, _)| code)
}

/// A refusal needs its reason: the format cannot hold the code, or a set is not all of it.
fn may_be_refused(part: Export, spec: &CodeSpec, code: &Code) -> bool {
    let repeats = !code.transmission.positions(|times| times > Some(1)).is_zero();
    let has_filler = (0..code.length()).any(|index| code.transmission.source(index).is_none());
    let has_own_sums = match &code.report.nr {
        Some(nr) => spec.nr != Some(NrLink::Uplink) || nr.blocks > 1 || nr.parity_check_bits > 0,
        None if spec.profile.is_none() || spec.constraints.is_some() => true,
        None => spec.conv.is_some() && !spec.shorten.is_empty(),
    };
    match part {
        Export::Generator | Export::ParityCheck => code.length() == 1,
        Export::Constraints | Export::Mpec => repeats || has_filler,
        Export::Info | Export::Frozen | Export::InfoMask => has_own_sums,
    }
}

#[tokio::test]
async fn every_export_reads_back_as_the_same_code_or_is_refused() {
    let service = Service::new(Limits::default()).unwrap();
    let client = Client { target: Target::Embedded(service), on_waiting: |_| {} };
    let mut codes = random_codes(60, 6, 40, random_precoded);
    codes.extend(random_codes(100, 6, 20, random_rate_matched));
    codes.extend(random_codes(100, 6, 40, random_constructed));
    codes.extend(random_codes(40, 5, 20, random_checks));
    codes.extend(random_codes(30, 1, 0, random_5g));
    for spec in
        [nr(NrLink::Pbch, 32, 864), nr(NrLink::Uplink, 360, 1088), nr(NrLink::Uplink, 361, 1089)]
    {
        codes.push((spec.clone(), build(&spec)));
    }
    let mut faults = Vec::new();
    for (spec, code) in &codes {
        for &part in Export::value_variants() {
            let is_matrix = matches!(part, Export::Generator | Export::ParityCheck);
            let formats = match is_matrix && code.length() < 200 {
                true => MatrixFormat::value_variants(),
                false => &[MatrixFormat::Npy],
            };
            for &format in formats {
                let fault = match export(&client, message(spec), part, format).await {
                    Err(Failure::Input(..)) if may_be_refused(part, spec, code) => continue,
                    Err(failure) => format!("{failure:?}"),
                    Ok(exported) => {
                        assert!(spec.nr.is_some() || !exported.is_reordered);
                        let words = |code| words(code, exported.is_reordered);
                        let text = String::from_utf8_lossy(&exported.bytes);
                        match &read_back(part, &exported, code.mother_length()) {
                            Ok(again) if words(again) == words(code) => continue,
                            Ok(_) => format!("{text:?} is another code"),
                            Err(error) => format!("{text:?}: {error}"),
                        }
                    }
                };
                let size = (code.length(), code.dimension());
                faults.push(format!("{size:?} {part:?} {format:?}: {fault}"));
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}
