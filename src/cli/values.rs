//! The values of flags, on the command line and in a batch line. An error gives the cause.

use crate::code::NUMBER_PREFIX;
use crate::formats::read;
use clap::ValueEnum;
use serde_json::Value;

/// However it is written: `8`, `8.0` or `8e0`.
pub fn whole(text: &str) -> Result<u32, String> {
    let number = read::whole(text.trim()).filter(|_| !text.starts_with(char::is_alphabetic));
    number.ok_or_else(|| format!("{text:?} is not a whole number from 0 to {}", u32::MAX))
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
