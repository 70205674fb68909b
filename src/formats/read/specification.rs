//! Dynamic frozen bits: JSON with `profile` and `dynamic_expressions`, and Trifonov's format.

use super::scanner::{Row, whole};
use super::source::Source;
use super::table::{Table, excerpt};
use crate::code::{Code, MAX_DENSE_LENGTH};
use crate::code_message::code_spec;
use crate::error::Result;
use crate::gf2::bit_reverse;
use crate::proto::{self, code::Profile};
use crate::warning::Warning;
use serde_json::{Map, Value};

const JSON_KEYS: [&str; 7] = ["profile", "dynamic_expressions", "n", "N", "length", "k", "K"];

pub fn read(source: &Source, code: &mut proto::Code, warnings: &mut Vec<Warning>) -> Result<()> {
    match source.json() {
        Some(text) => json(source, &text, code, warnings),
        None => trifonov(&Table::read(source, warnings)?, code, warnings),
    }
}

/// Takes the length that a file states, unless the flags state another.
fn set_length(source: &Source, code: &mut proto::Code, length: u32) -> Result<()> {
    match code.n.replace(length) {
        Some(n) if n != length => {
            Err(source.error(None, format_args!("has mother length {length}, and -n is {n}")))
        }
        _ => Ok(()),
    }
}

fn json(
    source: &Source,
    text: &str,
    code: &mut proto::Code,
    warnings: &mut Vec<Warning>,
) -> Result<()> {
    let object: Map<String, Value> =
        serde_json::from_str(text).map_err(|error| source.error(Some(error.line()), error))?;
    let number = |key: &str, value: &Value| {
        let text = value.as_str().map_or_else(|| value.to_string(), str::to_owned);
        whole(&text).ok_or_else(|| {
            source.error(
                None,
                format_args!(
                    "{} holds {}, not a whole number from 0",
                    excerpt(key),
                    excerpt(&text)
                ),
            )
        })
    };
    let numbers = |key: &str, value: &Value| match value.as_array() {
        Some(values) => values.iter().map(|value| number(key, value)).collect::<Result<Vec<u32>>>(),
        None => {
            Err(source.error(None, format_args!("{} must be a list of positions", excerpt(key))))
        }
    };
    let expressions = match (object.get("dynamic_expressions"), object.get("profile")) {
        (Some(Value::Object(expressions)), _) => expressions,
        (None | Some(Value::Null), Some(_)) => &Map::new(),
        (None, None) if object.keys().all(|key| whole(key).is_some()) => &object,
        _ => {
            return Err(source.error(
                None,
                r#"expected {"profile": [3, 5, 6, 7], "dynamic_expressions": {"4": [3]}}"#,
            ));
        }
    };
    for key in
        object.keys().filter(|key| whole(key).is_none() && !JSON_KEYS.contains(&key.as_str()))
    {
        let changes_code = [
            "dynamic",
            "constraint",
            "frozen",
            "crc",
            "conv",
            "punctur",
            "shorten",
            "repeat",
            "systematic",
        ];
        if changes_code.iter().any(|part| key.to_lowercase().contains(part)) {
            let cause =
                "is not read: dynamic bits go in \"dynamic_expressions\", and the rest in flags";
            return Err(source.error(None, format_args!("the key {} {cause}", excerpt(key))));
        }
        warnings.push(source.warning(None, format_args!("the key {} is ignored", excerpt(key))));
    }
    let mut constraints = Vec::new();
    for (key, sources) in expressions {
        constraints.push(proto::Constraint {
            position: number(key, &Value::from(key.as_str()))?,
            sources: numbers(key, sources)?,
        });
    }
    if let Some((key, length)) =
        ["n", "N", "length"].iter().find_map(|key| object.get_key_value(*key))
    {
        // Some files give the length as its logarithm, beside N.
        set_length(source, code, number(key, object.get("N").unwrap_or(length))?)?;
    }
    if let Some(dimension) = object.get("k").or(object.get("K")) {
        code.k = code.k.or(Some(number("k", dimension)?));
    }
    if let Some(profile) = object.get("profile") {
        if code.profile.is_some() {
            return Err(source.error(None, "has a profile, so it cannot be combined with another"));
        }
        let positions = numbers("profile", profile)?;
        let is_mask = positions.len() > 2 && positions.iter().all(|&value| value <= 1);
        // Nearly every code uses its last position, which then shows the length.
        let implied =
            positions.iter().max().and_then(|last| last.checked_add(u32::from(!code.one_based)));
        code.n = code.n.or(implied.filter(|length| !is_mask && length.is_power_of_two()));
        code.profile = Some(match is_mask {
            true => Profile::InfoMask(positions.iter().map(|&bit| bit as u8).collect()),
            false => Profile::Info(proto::Positions { positions }),
        });
    }
    if !constraints.is_empty() || code.profile.is_none() {
        if code.constraints.is_some() {
            return Err(source.error(
                None,
                "has dynamic expressions, so it cannot be combined with --constraints",
            ));
        }
        code.constraints = Some(proto::Constraints { constraints });
    }
    Ok(())
}

/// A header, the kernels, the shortened and the punctured positions, then a line `t j1 … i` for
/// each frozen position. The lines alone will do, given the length.
fn trifonov(table: &Table, code: &mut proto::Code, warnings: &mut Vec<Warning>) -> Result<()> {
    let source = table.source;
    let Some(first) = table.rows.first() else {
        return Err(source.error(None, "holds no constraints"));
    };
    let is_constraint = |row: &Row| {
        row.tokens().next().and_then(whole).is_some_and(|count| count as usize + 1 == row.width())
    };
    let mut tokens = table.tokens().peekable();
    let mut expected = None;
    if first.width() == 6
        && !(code.n.is_some()
            && table.rows.iter().all(is_constraint)
            && !is_old_header(table, code))
    {
        let header: Vec<u32> = tokens
            .by_ref()
            .take(6)
            .map(|(row, token)| table.number(row, token))
            .collect::<Result<_>>()?;
        let mut layers = 0;
        while let Some((row, kernel)) = tokens.next_if(|(_, token)| whole(token).is_none()) {
            if !["a", "arikan"].contains(&kernel.to_lowercase().as_str()) {
                return Err(table.error(
                    row,
                    format_args!(
                        "the kernel {} is not Arikan's, the only one that dmin takes",
                        excerpt(kernel)
                    ),
                ));
            }
            layers += 1;
        }
        let levels = if layers == 0 { header[0] } else { header[3] };
        let sent = if layers == 0 { header[3] } else { header[0] };
        let dimension = header[1];
        let shortened = header[4];
        let punctured = header[5];
        let length = 1_u32.checked_shl(levels).filter(|&length| {
            length as usize <= MAX_DENSE_LENGTH && (layers == 0 || layers == levels)
        });
        let fits = |length: &u32| {
            dimension <= *length
                && (sent == *length
                    || u64::from(sent) + u64::from(shortened) + u64::from(punctured)
                        == u64::from(*length))
        };
        let Some(length) = length.filter(fits) else {
            let forms = "`N K d layers shortened punctured` with a kernel for each layer, or `m K d n shortened punctured`";
            return Err(table.error(
                first,
                format_args!("the header must be {forms}, for a length up to {MAX_DENSE_LENGTH}"),
            ));
        };
        set_length(source, code, length)?;
        for (count, positions) in [(shortened, &mut code.shorten), (punctured, &mut code.puncture)]
        {
            for (row, token) in tokens.by_ref().take(count as usize) {
                positions.push(table.number(row, token)?);
            }
        }
        expected = Some((length, dimension));
    }

    let mut constraints = Vec::new();
    while let Some((row, count)) = tokens.next() {
        let count = table.number(row, count)? as usize;
        let on_line = std::iter::from_fn(|| tokens.next_if(|(other, _)| std::ptr::eq(*other, row)))
            .take(count);
        let mut sources: Vec<u32> =
            on_line.map(|(row, token)| table.number(row, token)).collect::<Result<_>>()?;
        sources.sort_unstable();
        match sources.pop().filter(|_| sources.len() + 1 == count) {
            Some(position) => constraints.push(proto::Constraint { position, sources }),
            None => {
                return Err(table.error(
                    row,
                    "a constraint is its number of positions, at least 1, and then those positions",
                ));
            }
        }
    }
    let found = constraints.len();
    code.constraints = Some(proto::Constraints { constraints });
    let Some((length, dimension)) = expected else { return Ok(()) };
    if found != (length - dimension) as usize {
        return Err(source.error(
            None,
            format_args!(
                "the header calls for {} constraints, and there are {found}",
                length - dimension
            ),
        ));
    }
    match_shortening(source, code, length, dimension, warnings)
}

/// With m = 5, an older header also reads as a constraint on five positions.
fn is_old_header(table: &Table, code: &proto::Code) -> bool {
    let header: Vec<Option<u32>> = table.rows[0].tokens().map(whole).collect();
    code.n == Some(32) && header[3] == Some(32)
}

/// The constraints of a specification already make its shortened positions zero. That shows
/// whether its encoder reverses the bits of the codeword's indices.
fn match_shortening(
    source: &Source,
    code: &mut proto::Code,
    length: u32,
    dimension: u32,
    warnings: &mut Vec<Warning>,
) -> Result<()> {
    let keeps_dimension = |code: &proto::Code| {
        let unpunctured = proto::Code { puncture: Vec::new(), ..code.clone() };
        code_spec(Some(unpunctured))
            .and_then(|spec| Code::new(&spec))
            .is_ok_and(|code| code.dimension() == dimension as usize)
    };
    if code.shorten.is_empty()
        || code.shorten.iter().chain(&code.puncture).any(|&position| position >= length)
        || keeps_dimension(code)
    {
        return Ok(());
    }
    let mut reversed = code.clone();
    for position in reversed.shorten.iter_mut().chain(&mut reversed.puncture) {
        *position = bit_reverse(*position as usize, length as usize) as u32;
    }
    let cause = if keeps_dimension(&reversed) {
        *code = reversed;
        "the shortened and punctured positions were read in bit-reversed order, which the constraints call for"
    } else {
        "the constraints do not make the shortened positions zero, so the dimension is below the header's"
    };
    warnings.push(source.warning(None, cause));
    Ok(())
}
