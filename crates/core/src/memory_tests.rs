//! What is allocated stays within what was reserved.

use crate::budget::{Memory, Wait};
use crate::channel::{Decoder, Simulation, Simulator, rare};
use crate::code::{Code, CodeSpec, Constraint, Construction, CrcBits, Design, NrLink};
use crate::error::Error;
use crate::gf2::{Cpu, Matrix};
use crate::search::engines::{self, Collisions, Sampling};
use crate::search::{
    Cost, Counter, Engine, EngineChoice, Finds, Found, ListScope, Pass, Range, Router, Sink,
    Stripes,
};
use crate::testing::allocations::measure;
use crate::testing::*;
use rand::RngCore;

const LIMIT: u64 = 4 << 30;
/// Enough for a walk to reach its deepest nodes many times over.
const MAX_WORK: u64 = 10_000_000;

fn random_matrix(rows: usize, columns: usize) -> Option<Matrix> {
    let mut random = seeded(3);
    Some(Matrix::from_fn(rows, columns, |_, row| {
        row[..columns / 64].fill_with(|| random.next_u64())
    }))
}

/// Codes of every kind, long enough that the fixed allowances hide nothing.
fn large_codes() -> Vec<CodeSpec> {
    let pw = |n, k| constructed(n, k, Construction::Pw);
    let designed = |construction| CodeSpec {
        design: Some(Design::EbN0(2.0)),
        ..constructed(1 << 14, 5000, construction)
    };
    let constraint =
        |position| Constraint { position, sources: (0..position).step_by(7).collect() };
    vec![
        designed(Construction::Bec),
        designed(Construction::GaPoly),
        CodeSpec { crc: crc("0x142F0E1EBA9EA3693"), systematic: true, ..pw(1 << 14, 8000) },
        CodeSpec { conv: taps("1011011"), ..constructed(4096, 1586, Construction::Rm) },
        CodeSpec { conv: taps("1011011"), shorten: (1100..2048).collect(), ..pw(2048, 600) },
        CodeSpec { puncture: (0..300).collect(), repeat: vec![900; 3000], ..pw(1024, 500) },
        CodeSpec {
            n: Some(1024),
            constraints: Some((1..1024).step_by(2).map(constraint).collect()),
            ..CodeSpec::default()
        },
        CodeSpec { generator: random_matrix(500, 1088), ..CodeSpec::default() },
        CodeSpec { generator: random_matrix(3000, 64), ..CodeSpec::default() },
        CodeSpec { generator: random_matrix(30, 8192), ..CodeSpec::default() },
        CodeSpec { parity_check: random_matrix(20, 1024), ..CodeSpec::default() },
        nr(NrLink::Uplink, 1500, 4001),
        nr(NrLink::Downlink, 40, 8000),
        constructed(128, 64, Construction::Rm),
        constructed(128, 29, Construction::Rm),
        constructed(256, 128, Construction::Nr),
        CodeSpec { conv: taps("1011011"), ..constructed(64, 32, Construction::Nr) },
        pw(8192, 8100),
        structured::tanner(61),
        structured::tanner(421),
        bch(128, 64),
        CodeSpec { crc: crc("crc11"), ..pw(2048, 700) },
        CodeSpec { crc: crc("crc24c"), ..pw(512, 300) },
        CodeSpec { crc: crc("crc6"), ..pw(256, 180) },
        bch(4095, 3975),
        CodeSpec { dual: true, ..nr(NrLink::Uplink, 500, 1100) },
        CodeSpec { dual: true, ..constructed(1 << 15, 16384, Construction::Rm) },
    ]
}

#[test]
fn building_a_code() {
    for (index, spec) in large_codes().iter().enumerate() {
        let build = |limit| {
            let memory = Memory::new(limit);
            let built = Code::within(&memory.open(Wait::Never), spec, CrcBits::Checked);
            built.map(|built| (built, memory.reserved()))
        };
        let (built, allocated) = measure(|| build(LIMIT).unwrap());
        assert!(allocated.at_end <= built.1, "code {index} keeps {}", allocated.at_end);
        let is_refused = matches!(build(allocated.peak), Err(Error::TooLarge { .. }));
        assert!(is_refused, "code {index} reserves no more than its peak of {}", allocated.peak);
    }
}

/// Writes each space out, as a listing does.
#[derive(Default)]
struct Spaces(Matrix);

impl Sink for Spaces {
    fn take(&mut self, found: Found) -> Option<u64> {
        found.tree.words(&mut self.0);
        None
    }

    fn is_full(&self) -> bool {
        false
    }
}

/// Walks some of a pass. Says whether the engine could take it on.
fn stays_within_reservation(engine: &dyn Engine, spec: &CodeSpec, above_floor: u32) -> bool {
    let memory = Memory::new(LIMIT);
    let root = memory.open(Wait::Never);
    let ((code, held), built) = measure(|| Code::within(&root, spec, CrcBits::Checked).unwrap());
    let (reserved, searched) = measure(|| {
        let length = code.length() as u32;
        let mut tables = Router::new(code, held, EngineChoice::Auto, Cpu::detect()).tables;
        let limit = length.min(tables.floor + above_floor);
        let serves = engine.serves(&tables, limit);
        let pass = serves.then(|| Pass::open(engine, &mut tables, limit, Stripes::WHOLE))?.ok()?;
        let range = Range::from_start(Vec::new());
        let mut counter = Counter::default();
        let mut walker = pass.walker();
        walker.walk(&range, &mut counter, MAX_WORK);
        if pass.engine.finds == Finds::Words {
            walker.walk(&range, &mut Spaces::default(), MAX_WORK / 10);
        }
        pass.counts(counter.tally).unwrap();
        Some(memory.reserved())
    });
    let Some(reserved) = reserved else { return false };
    let peak = built.at_end + searched.peak;
    let name = engine.properties().name;
    assert!(peak <= reserved, "{name} takes {peak} of {reserved} at N = {}", spec.length_bound());
    true
}

/// An engine that fills tables on demand takes long over its first node, unless they are small.
fn is_within_reach(engine: &dyn Engine, spec: &CodeSpec) -> bool {
    let memory = Memory::new(LIMIT).open(Wait::Never);
    let mut tables = Router::new(build(spec), memory, EngineChoice::Auto, Cpu::detect()).tables;
    let limit = tables.floor;
    let has_tables = engine.serves(&tables, limit)
        && matches!(engine.cost(&mut tables, limit), Cost::IfOthersExceed { .. });
    !has_tables || engine.closer_work(&mut tables, limit) < 30.0 * MAX_WORK as f64
}

#[test]
fn each_engine() {
    let scopes = [ListScope::Subtask, ListScope::Coset, ListScope::Whole];
    let engines = engines::ALL.iter().copied().chain(scopes.map(engines::list_decoding));
    let codes = large_codes();
    for engine in engines {
        let mut passes = 0;
        for spec in codes.iter().filter(|spec| is_within_reach(engine, spec)) {
            for above_floor in [0, 24] {
                passes += usize::from(stays_within_reservation(engine, spec, above_floor));
            }
        }
        assert!(passes >= 3, "{} ran only {passes} times", engine.properties().name);
    }
    let sampled = codes.iter().filter(|spec| {
        stays_within_reservation(&Sampling::for_work(&build(spec), MAX_WORK as f64, 0), spec, 0)
    });
    assert!(sampled.count() >= 3);
    let with_crc = CodeSpec { crc: crc("crc24c"), ..constructed(1024, 512, Construction::Nr) };
    for spec in [with_crc, nr(NrLink::Downlink, 140, 200)] {
        assert!(stays_within_reservation(&Collisions, &spec, 0));
    }
}

/// Its dynamic bits lie half a million positions apart, which once took a table of 23 GB.
#[test]
fn a_long_code_whose_crc_bits_are_far_apart() {
    let length = 1 << 20;
    let heavy = (0..length / 2).filter(|position: &u32| position.count_ones() >= 9);
    let info: Vec<u32> = [1, length - 1].into_iter().chain(heavy).collect();
    let spec = CodeSpec { crc: crc("crc6"), ..explicit(length as usize, &info) };
    assert!(stays_within_reservation(&engines::Erasure, &spec, 0));
    assert!(stays_within_reservation(&engines::Blocks, &spec, 2));
}

#[test]
fn the_simulator() {
    for (spec, list_size) in [
        (constructed(256, 128, Construction::Pw), 4096),
        (constructed(1 << 14, 9000, Construction::Pw), 1),
        (CodeSpec { conv: taps("1011011"), ..constructed(1024, 386, Construction::Rm) }, 100),
        (nr(NrLink::Uplink, 1500, 4001), 32),
    ] {
        let memory = Memory::new(LIMIT);
        let decoder = Decoder::list(list_size);
        let simulation = Simulation { decoder, ..Simulation::DEFAULT };
        let (reserved, allocated) = measure(|| {
            let root = memory.open(Wait::Never);
            let (code, held) = Code::within(&root, &spec, CrcBits::Checked).unwrap();
            let (simulator, held) = Simulator::within(&held, code, &spec, simulation).unwrap();
            let _decoder = held.extend("list_size", simulator.bytes()).unwrap();
            simulator.errors(0.0, 0..2, 2);
            memory.reserved()
        });
        assert!(allocated.peak <= reserved, "L = {list_size}: {} of {reserved}", allocated.peak);
    }
}

#[test]
fn a_rare_event_simulation() {
    let crc_aided = CodeSpec { crc: crc("crc6"), ..constructed(256, 100, Construction::Nr) };
    for (spec, decoder) in
        [(crc_aided, Decoder::list(1)), (nr(NrLink::Uplink, 20, 60), Decoder::Osd { order: 1 })]
    {
        let memory = Memory::new(LIMIT);
        let simulation = Simulation { decoder, ..Simulation::DEFAULT };
        let (reserved, allocated) = measure(|| {
            let root = memory.open(Wait::Never);
            let (code, held) = Code::within(&root, &spec, CrcBits::Checked).unwrap();
            let (simulator, held) =
                Simulator::within(&held, code.clone(), &spec, simulation).unwrap();
            let held = held.extend("list_size", rare::Run::bytes(&simulator)).unwrap();
            let words = rare::Lister::new(code, held.clone(), 0.2, 0).no_words();
            rare::Planner::new(simulator.into(), vec![5.0], &[], words).finish().run(0);
            memory.reserved()
        });
        assert!(allocated.peak <= reserved, "{decoder:?}: {} of {reserved}", allocated.peak);
    }
}
