//! AFF3CT's `.pc`: `N`, a channel name, sigma or `*`, then N positions, most reliable first.

use super::tokens::{tokens, whole};
use crate::code::{CodeSpec, Profile, ReliabilityOrder};
use crate::error::Result;
use crate::read::source::Source;

const CHANNELS: [&str; 5] = ["awgn", "bec", "bsc", "rayleigh", "*"];
const HEADER_TOKENS: usize = 3;

pub fn is_order(text: &str) -> bool {
    match tokens(text).take(HEADER_TOKENS).collect::<Vec<_>>()[..] {
        [length, channel, _] => {
            whole(length).is_some()
                && CHANNELS.iter().any(|name| channel.eq_ignore_ascii_case(name))
        }
        _ => false,
    }
}

pub fn read(source: &Source, text: &str, code: &mut CodeSpec) -> Result<Profile> {
    if source.field != "reliability" {
        return Err(source
            .error(None, "is a reliability order in AFF3CT's format: give it to --reliability"));
    }
    let numbered = (1..)
        .zip(text.lines())
        .flat_map(|(line, text)| tokens(text).map(move |token| (line, token)));
    let position = |(line, token)| {
        whole(token).ok_or_else(|| source.error(Some(line), source.not_whole(token)))
    };
    let positions: Vec<u32> = numbered.skip(HEADER_TOKENS).map(position).collect::<Result<_>>()?;
    let length = tokens(text).next().and_then(whole).unwrap_or_default();
    if positions.len() != length as usize {
        let cause = format!("the header says {length} positions, and {} follow", positions.len());
        return Err(source.error(None, cause));
    }
    code.reliability_order.get_or_insert(ReliabilityOrder::MostFirst);
    Ok(Profile::Reliability(positions))
}
