//! The values of flags, on the command line and in a batch line. An error gives the cause.

use crate::code::NUMBER_PREFIX;
use crate::formats::read;
use crate::proto;
use crate::service::ALL_WEIGHTS;
use clap::ValueEnum;
use serde_json::Value;
use std::time::Duration;

/// An `f64` holds every whole number up to here.
const MAX_EXACT: f64 = (1_u64 << f64::MANTISSA_DIGITS) as f64;
/// A range has fewer steps than this.
const MAX_STEPS: f64 = 1e4;
/// Points are rounded to its inverse, which makes 0.1 + 0.2 the same as 0.3, with the same frames.
const POINT_SCALE: f64 = 1e9;

/// However it is written: `8`, `8.0` or `8e0`.
pub fn whole(text: &str) -> Result<u32, String> {
    let number = read::whole(text.trim()).filter(|_| !text.starts_with(char::is_alphabetic));
    number.ok_or_else(|| format!("{text:?} is not a whole number from 0 to {}", u32::MAX))
}

/// A count of frames or errors, such as `1000000` or `1e6`.
pub fn count(text: &str) -> Result<u64, String> {
    let is_exact = |value: &f64| value.fract() == 0.0 && (0.0..=MAX_EXACT).contains(value);
    let from_real = || text.parse().ok().filter(is_exact).map(|value: f64| value as u64);
    text.parse().ok().or_else(from_real).ok_or_else(|| format!("{text:?} is not a whole number"))
}

/// A JSON value as it would be typed. A whole number has no fraction there.
pub fn text(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Number(number) => {
            let digits = number.to_string();
            digits.strip_suffix(".0").unwrap_or(&digits).to_owned()
        }
        _ => value.to_string(),
    }
}

pub fn real(value: &Value) -> Result<f64, String> {
    text(value).parse().map_err(|_| format!("{value} is not a number"))
}

/// Values of Eb/N0 and ranges of them, with commas.
pub fn points(text: &str) -> Result<Vec<f64>, String> {
    let mut points = Vec::new();
    for part in text.split(',') {
        let numbers: Result<Vec<f64>, _> =
            part.split(':').map(|number| number.trim().parse()).collect();
        let (start, step, end) = match numbers.as_deref() {
            Ok(&[value]) => (value, 1.0, value),
            Ok(&[start, end]) => (start, 1.0, end),
            Ok(&[start, step, end]) => (start, step, end),
            _ => return Err("write START:STEP:END, such as 1:0.5:5, or values with commas".into()),
        };
        let steps = (end - start) / step + POINT_SCALE.recip();
        // A step that passes the end at once is most likely the end.
        if steps < 0.0
            || step == 0.0
            || part.matches(':').count() == 2 && start != end && steps < 1.0
        {
            return Err(format!(
                "{part} makes no step from {start} to {end}; write START:STEP:END, such as 1:0.5:5"
            ));
        }
        if !(0.0..MAX_STEPS).contains(&steps) {
            return Err(format!("{part} must reach a finite end in fewer than {MAX_STEPS} steps"));
        }
        // Adding zero turns −0 into 0.
        let point =
            |index| ((start + f64::from(index) * step) * POINT_SCALE).round() / POINT_SCALE + 0.0;
        points.extend((0..=steps as u32).map(point));
    }
    Ok(points)
}

pub fn switch(value: &Value) -> Result<bool, String> {
    match read::whole(&text(value)) {
        Some(bit @ (0 | 1)) => Ok(bit == 1),
        _ => Err(format!("must be true or false, and is {value}")),
    }
}

pub fn choice<T: ValueEnum>(value: &Value) -> Result<T, String> {
    T::from_str(&text(value).replace('_', "-"), true).map_err(|_| {
        let names = T::value_variants().iter().filter_map(T::to_possible_value);
        let names: Vec<String> = names.map(|name| name.get_name().to_owned()).collect();
        format!("{value} is none of {}", names.join(", "))
    })
}

/// A number has lost its notation, so the service is told that it was one.
pub fn polynomial(value: &Value) -> String {
    if value.is_number() { format!("{NUMBER_PREFIX}{}", text(value)) } else { text(value) }
}

pub fn max_weight(text: &str) -> Result<u32, String> {
    if text.eq_ignore_ascii_case("all") {
        return Ok(ALL_WEIGHTS);
    }
    whole(text).map_err(|cause| format!("write a weight, or `all`: {cause}"))
}

pub fn shard(text: &str) -> Result<proto::Shard, String> {
    let parts = text
        .split_once('/')
        .and_then(|(index, count)| Some((index.trim().parse().ok()?, count.trim().parse().ok()?)));
    parts
        .map(|(index, count)| proto::Shard { index, count })
        .ok_or_else(|| "write K/N, such as 0/8".to_owned())
}

/// In a batch line it may be an array, and the count a string.
pub fn merit(text: &str) -> Result<proto::Merit, String> {
    let bare = text.replace(['[', ']', '"', ' '], "");
    let (distance, words) = bare.split_once(',').ok_or("write D,COUNT, such as 16,3120")?;
    let is_digits = !words.is_empty() && words.bytes().all(|byte| byte.is_ascii_digit());
    let count = if is_digits { words.to_owned() } else { count(words)?.to_string() };
    Ok(proto::Merit { d_min: whole(distance)?, count })
}

pub fn thread_count(text: &str) -> Result<usize, String> {
    text.parse()
        .ok()
        .filter(|threads| (1..=4096).contains(threads))
        .ok_or_else(|| "must be from 1 to 4096".to_owned())
}

pub fn seconds(text: &str) -> Result<Duration, String> {
    let seconds = text.parse().ok().filter(|seconds| (0.0..=1e9).contains(seconds));
    seconds
        .map(Duration::from_secs_f64)
        .ok_or_else(|| "must be a number of seconds, from 0 to 1e9".to_owned())
}

/// A number of bytes, with K, M, G or T for powers of 1024.
pub fn size(text: &str) -> Result<u64, String> {
    let lower = text.to_ascii_lowercase();
    let unit = lower.trim_start_matches(|c: char| c.is_ascii_digit());
    let power = ["", "k", "m", "g", "t"]
        .iter()
        .position(|&name| name == unit.trim().trim_end_matches('b').trim_end_matches('i'));
    let bytes = lower[..lower.len() - unit.len()]
        .parse::<u64>()
        .ok()
        .zip(power)
        .and_then(|(count, power)| count.checked_mul(1 << (10 * power)));
    bytes
        .filter(|bytes| (1..1 << 60).contains(bytes))
        .ok_or_else(|| "write a size such as 512M or 8G".to_owned())
}
