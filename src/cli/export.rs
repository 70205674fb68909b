//! `describe --export`. What it gives reads back as the same code, and all else is refused.

use super::failure::{Failure, Outcome};
use crate::client::Client;
use crate::code::Transmission;
use crate::code_message::{code_spec, constraints};
use crate::formats::write::{Export, MatrixFormat, Subcode, export_matrix, ranges};
use crate::gf2::{self, Bits};
use crate::proto::{self, code::Profile};

pub struct Exported {
    pub bytes: Vec<u8>,
    /// What a set needs beside its length to be the code again: the precoding and the patterns.
    pub flags: Vec<String>,
    /// It reads back with the transmitted bits in another order, as 5G interleaves them.
    pub is_reordered: bool,
    /// The service's, about the description.
    pub warnings: Vec<String>,
}

/// A code's rate matching as flags would give it, from 0 in natural order.
struct Patterns {
    shortened: Vec<u32>,
    punctured: Vec<u32>,
    repeated: Vec<u32>,
    is_reordered: bool,
}

impl Patterns {
    fn of(code: &proto::Code) -> Outcome<Self> {
        let transmission = Transmission::of_code(&code_spec(Some(code.clone()))?)?;
        let sources = (0..transmission.length()).map(|index| transmission.source(index));
        let Some(sources) = sources.collect::<Option<Vec<usize>>>() else {
            return Err(refusal("this code sends a filler bit, which only a matrix can hold"));
        };
        let sent = transmission.positions(|times| times > Some(0));
        let mut seen = Bits::zeros(sent.size());
        let mut repeated = Vec::new();
        for &source in &sources {
            if seen.get(source) {
                repeated.push(source as u32);
            }
            seen.set(source);
        }
        let list = |set: Bits| set.ones().map(|position| position as u32).collect();
        Ok(Self {
            shortened: list(transmission.positions(|times| times.is_none())),
            punctured: list(transmission.positions(|times| times == Some(0))),
            repeated,
            is_reordered: !sources.starts_with(&sent.to_vec()),
        })
    }
}

fn refusal(cause: &str) -> Failure {
    Failure::Input("export".to_owned(), cause.to_owned())
}

pub async fn export(
    client: &Client,
    given: proto::Code,
    part: Export,
    format: MatrixFormat,
) -> Outcome<Exported> {
    let is_set = matches!(part, Export::Info | Export::Frozen | Export::InfoMask);
    let has_sums = matches!(part, Export::Constraints | Export::Mpec);
    let needs_check = is_set && !is_made_from_its_set(&given);
    let request = proto::DescribeRequest {
        code: Some(given.clone()),
        constraints: has_sums || needs_check,
        generator: part == Export::Generator,
        parity_check: part == Export::ParityCheck,
    };
    let mut described = client.describe(request).await?;
    let code = described.code.take().unwrap_or_default();
    let warnings = code.warnings.clone();
    if let Some(matrix) = described.generator.or(described.parity_check) {
        if format == MatrixFormat::Alist && matrix.columns == 1 {
            return Err(refusal(
                "an alist of one column looks like rows of bits; take another format",
            ));
        }
        let bytes = export_matrix(&matrix.rows, matrix.columns as usize, format);
        return Ok(Exported { bytes, flags: Vec::new(), is_reordered: false, warnings });
    }

    let patterns = Patterns::of(&given)?;
    if has_sums && !patterns.repeated.is_empty() {
        return Err(refusal("this code repeats bits, which that format cannot hold; a matrix can"));
    }
    let from_set = from_set(&code, &described.chosen, given.systematic, &patterns);
    if needs_check && constraints_of(client, &from_set).await? != described.constraints {
        return Err(refusal(
            "no flags make this code from its set, so the set would read back as another code. \
             Export the constraints or a matrix; `dmin describe` alone shows the positions",
        ));
    }
    let info: Vec<u64> = gf2::unpack(&code.information_set).collect();
    let info: Vec<u32> = gf2::ones(&info).map(|position| position as u32).collect();
    let subcode = Subcode {
        mother_length: code.mother_length,
        info: &info,
        constraints: &constraints(described.constraints.unwrap_or_default()),
        shortened: &patterns.shortened,
        punctured: &patterns.punctured,
    };
    let text = subcode.export(part, &described.chosen).ok_or_else(Failure::cut)?;
    Ok(Exported {
        bytes: text.into_bytes(),
        flags: if is_set { flags(&from_set) } else { Vec::new() },
        is_reordered: patterns.is_reordered,
        warnings,
    })
}

/// Such a code is the same with its chosen positions in place of its profile, at any length. Under
/// shortening, a ranking with taps also sets inputs that are not chosen.
fn is_made_from_its_set(code: &proto::Code) -> bool {
    let cancels_taps = code.conv.is_some() && !code.shorten.is_empty();
    code.profile.is_some() && code.constraints.is_none() && !cancels_taps
}

/// The description that a reader of the set would give.
fn from_set(
    code: &proto::CodeInfo,
    chosen: &[u32],
    systematic: bool,
    patterns: &Patterns,
) -> proto::Code {
    let if_any = |polynomial: &String| (!polynomial.is_empty()).then(|| polynomial.clone());
    proto::Code {
        n: Some(code.mother_length),
        profile: Some(Profile::Info(proto::Positions { positions: chosen.to_vec() })),
        crc: if_any(&code.crc),
        conv: if_any(&code.conv),
        systematic,
        shorten: patterns.shortened.clone(),
        puncture: patterns.punctured.clone(),
        repeat: patterns.repeated.clone(),
        ..proto::Code::default()
    }
}

/// They are in reduced form, so equal codes have equal ones. None if the description makes no code.
async fn constraints_of(
    client: &Client,
    code: &proto::Code,
) -> Outcome<Option<proto::Constraints>> {
    let request = proto::DescribeRequest {
        code: Some(code.clone()),
        constraints: true,
        ..Default::default()
    };
    match client.describe(request).await {
        Ok(described) => Ok(described.constraints),
        Err(status) if status.code() == tonic::Code::InvalidArgument => Ok(None),
        Err(status) => Err(status.into()),
    }
}

fn flags(code: &proto::Code) -> Vec<String> {
    let mut flags = Vec::new();
    flags.extend(code.crc.iter().map(|crc| format!("--crc {crc}")));
    flags.extend(code.conv.iter().map(|taps| format!("--conv {taps}")));
    flags.extend(code.systematic.then(|| "--systematic".to_owned()));
    for (name, positions) in
        [("shorten", &code.shorten), ("puncture", &code.puncture), ("repeat", &code.repeat)]
    {
        if !positions.is_empty() {
            flags.push(format!("--{name} {}", ranges(positions)));
        }
    }
    flags
}
