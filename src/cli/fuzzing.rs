//! The bodies of the fuzz targets in `fuzz/`. Any bytes must give a result or an error that names a
//! field, and never a panic, a hang or an allocation beyond the limits.

use super::code_flags::CodeFlags;
use super::lines;
use super::reading::read_with;
use crate::budget::{Memory, Wait};
use crate::code::{Code, CrcBits};
use crate::code_message::code_spec;
use crate::error::{Error, Result};
use crate::formats::read::{Layout, Reader, Rows};
use crate::gf2::Cpu;
use crate::jobs::token::{Fingerprint, ResumePoint, TokenRoute};
use crate::proto;
use crate::search::{Count, Counter, EngineChoice, Finds, Goal, Range, Router, Shard};
use clap::ValueEnum;
use prost::Message;
use sha2::{Digest, Sha256};
use std::sync::{Arc, LazyLock};

const FLAGS: [&str; 10] = [
    "info",
    "frozen",
    "info_mask",
    "frozen_mask",
    "reliability",
    "generator",
    "parity_check",
    "constraints",
    "shorten",
    "scores",
];
const LENGTHS: [Option<u32>; 4] = [None, Some(8), Some(16), Some(32)];
/// Longer codes are read and converted, but take too long to build for a fuzzer.
const MAX_BUILT_LENGTH: usize = 64;
const MEMORY: u64 = 1 << 28;
const MAX_WORK: u64 = 100_000;

fn check<T>(result: Result<T>) -> Option<T> {
    result.inspect_err(|error| assert!(!matches!(error, Error::Internal(_)), "{error}")).ok()
}

fn flags_of(line: &[u8]) -> Option<CodeFlags> {
    let (flags, _) = lines::flags(lines::pairs(line).ok()?, Default::default()).ok()?;
    Some(flags)
}

fn router(code: Arc<Code>) -> Router {
    Router::new(code, Memory::new(MEMORY).open(Wait::Never), EngineChoice::Auto, Cpu::detect())
}

fn build(code: proto::Code) -> Option<Code> {
    let spec = check(code_spec(Some(code)))?;
    let is_small = spec.length_bound() <= MAX_BUILT_LENGTH && spec.e < Some(4 * MAX_BUILT_LENGTH);
    let code = check(is_small.then(|| Code::with_crc_bits(&spec, CrcBits::Checked))?)?;
    assert!((1..=code.length()).contains(&code.dimension()));
    Some(code)
}

/// The first byte picks the flag, the second its options, and the rest is the file.
pub fn file(data: &[u8]) {
    let [flag, options, bytes @ ..] = data else { return };
    let options = usize::from(*options);
    let mut flags =
        CodeFlags { n: LENGTHS[options % 4], one_based: options & 4 != 0, ..Default::default() };
    flags.set(FLAGS[usize::from(*flag) % FLAGS.len()], "@-".into()).expect("it is a flag");
    let layout =
        (options >> 4).checked_sub(10).and_then(|index| Layout::value_variants().get(index));
    let mut reader = Reader::new((options & 8 != 0).then_some("A"), layout.copied());
    reader.stdin = Some(bytes.to_vec());
    let rows = if flag & 0x80 == 0 { Rows::One } else { Rows::All };
    if let Some(reading) = check(read_with(reader, &flags, rows)) {
        reading.codes().take(2).for_each(|code| drop(build(code)));
    }
}

/// A `Code` message, or a batch line if it starts with a brace. A code is counted for a while.
pub fn request(data: &[u8]) {
    let code = if data.starts_with(b"{") {
        // A line must not name a file.
        let is_inline = !data.contains(&b'@') && !data.contains(&b'\\');
        let flags = is_inline.then(|| flags_of(data)).flatten();
        let reading =
            flags.and_then(|flags| check(read_with(Reader::default(), &flags, Rows::One)));
        reading.and_then(|reading| reading.codes().next())
    } else {
        proto::Code::decode(data).ok()
    };
    if let Some(code) = code.and_then(build) {
        check(Count::new(router(Arc::new(code)), Goal::LightestWord).run(MAX_WORK));
    }
}

/// A token, and the same bytes sealed as one of a request that each engine can list.
pub fn token(data: &[u8]) {
    const REQUEST: Fingerprint = Fingerprint([0; 16]);
    static CODE: LazyLock<Arc<Code>> = LazyLock::new(|| {
        let line = br#"{"n": 64, "k": 26, "construction": "nr", "crc": "crc6"}"#;
        let flags = flags_of(line).expect("the line is valid");
        let reading = read_with(Reader::default(), &flags, Rows::One).expect("it has no file");
        let spec = code_spec(reading.codes().next()).expect("the code is valid");
        Arc::new(Code::new(&spec).expect("the code is valid"))
    });
    check(ResumePoint::from_token(data, REQUEST));
    let Some((versions, rest)) = data.split_at_checked(2) else { return };
    let mut token = [versions, &REQUEST.0, rest].concat();
    let checksum = Sha256::digest(&token);
    token.extend(&checksum[..8]);
    let Some(point) = check(ResumePoint::from_token(&token, REQUEST)) else { return };
    let mut router = router(CODE.clone());
    let shard = Shard { index: 0, count: 1 + point.words % 3 };
    let route = match point.route {
        TokenRoute::Ordered(_, stored) => router.orders().stored(stored, point.limit, shard),
        TokenRoute::Named(name, _) => router.pinned(name, point.limit, shard).map(Some),
    };
    if let Some(route) = check(route).flatten()
        && route.engine.properties().finds == Finds::Words
        && let Some(pass) = check(router.open(&route))
    {
        pass.walker().walk(&Range::from_start(point.path), &mut Counter::default(), MAX_WORK);
    }
}
