//! The `Code` message and its parts, to and from the code model. Both the service and the command
//! line need this.

use crate::code::{
    CodeSpec, Constraint, Construction, Crc, Cyclic, Design, NrLink, Profile, ReliabilityOrder,
    Taps, check_matrix_size,
};
use crate::error::{Result, refuse};
use crate::gf2::{self, Matrix};
use crate::proto::{self, code};

const MAX_NAME_LENGTH: usize = 200;

/// The value of an enum field, unless it comes from a later release.
pub fn known<E: TryFrom<i32>>(field: &'static str, value: i32) -> Result<E> {
    E::try_from(value).or_else(|_| refuse!(field, "{value} is not a value that this server knows"))
}

pub fn code_spec(code: Option<proto::Code>) -> Result<CodeSpec> {
    let Some(code) = code else { refuse!("code", "is missing") };
    let size = |value: Option<u32>| value.map(|value| value as usize);
    let crc = code.crc.as_deref().map(Crc::parse).transpose()?;
    let conv = code.conv.as_deref().map(Taps::parse).transpose()?;
    let crc_warning = crc.zip(code.crc).and_then(|(crc, text)| crc.warning(&text));
    let conv_warning = conv.as_ref().zip(code.conv).and_then(|(taps, text)| taps.warning(&text));
    let cyclic_warning = code.cyclic.as_deref().and_then(Cyclic::warning);
    let cyclic = match (&code.cyclic, code.bch) {
        (Some(_), true) => refuse!("bch", "cannot be combined with `cyclic`"),
        (Some(text), false) => Some(Cyclic::parse(text)?),
        (None, is_bch) => is_bch.then_some(Cyclic::Bch),
    };
    Ok(CodeSpec {
        n: size(code.n),
        k: size(code.k),
        e: size(code.e),
        profile: code.profile.map(profile).transpose()?,
        design: code.design.map(|design| match design {
            code::Design::DesignEbn0(db) => Design::EbN0(db),
            code::Design::DesignSigma2(sigma2) => Design::Sigma2(sigma2),
            code::Design::DesignErasure(probability) => Design::Erasure(probability),
        }),
        reliability_order: match known("reliability_order", code.reliability_order)? {
            proto::ReliabilityOrder::Unspecified => None,
            proto::ReliabilityOrder::LeastFirst => Some(ReliabilityOrder::LeastFirst),
            proto::ReliabilityOrder::MostFirst => Some(ReliabilityOrder::MostFirst),
        },
        nr: match known("nr", code.nr)? {
            proto::NrLink::Unspecified => None,
            proto::NrLink::Uplink => Some(NrLink::Uplink),
            proto::NrLink::Downlink => Some(NrLink::Downlink),
            proto::NrLink::Pbch => Some(NrLink::Pbch),
        },
        one_based: code.one_based,
        bit_reversed: code.bit_reversed,
        crc,
        conv,
        warnings: [crc_warning, conv_warning, cyclic_warning].into_iter().flatten().collect(),
        systematic: code.systematic,
        constraints: code.constraints.map(constraints),
        generator: code.generator.map(|given| matrix("generator", &given)).transpose()?,
        parity_check: code.parity_check.map(|given| matrix("parity_check", &given)).transpose()?,
        cyclic,
        extend: code.extend,
        dual: false,
        puncture: code.puncture,
        shorten: code.shorten,
        repeat: code.repeat,
        name: name(code.name)?,
    })
}

pub fn constraints(all: proto::Constraints) -> Vec<Constraint> {
    let constraint =
        |given: proto::Constraint| Constraint { position: given.position, sources: given.sources };
    all.constraints.into_iter().map(constraint).collect()
}

fn name(name: String) -> Result<String> {
    if name.chars().count() > MAX_NAME_LENGTH {
        refuse!("name", "may have at most {MAX_NAME_LENGTH} characters");
    }
    if let Some(control) = name.chars().find(|character| character.is_control()) {
        refuse!("name", "holds the control character {control:?}");
    }
    Ok(name)
}

fn profile(profile: code::Profile) -> Result<Profile> {
    Ok(match profile {
        code::Profile::Construction(value) => {
            Profile::Construction(match known("construction", value)? {
                proto::Construction::Unspecified => refuse!("construction", "is unspecified"),
                proto::Construction::Pw => Construction::Pw,
                proto::Construction::Nr => Construction::Nr,
                proto::Construction::Rm => Construction::Rm,
                proto::Construction::Ga => Construction::Ga,
                proto::Construction::GaExact => Construction::GaExact,
                proto::Construction::GaPoly => Construction::GaPoly,
                proto::Construction::Bec => Construction::Bec,
            })
        }
        code::Profile::Info(list) => Profile::Info(list.positions),
        code::Profile::Frozen(list) => Profile::Frozen(list.positions),
        code::Profile::InfoMask(mask) => Profile::InfoMask(mask),
        code::Profile::FrozenMask(mask) => Profile::FrozenMask(mask),
        code::Profile::Reliability(list) => Profile::Reliability(list.positions),
        code::Profile::Scores(list) => Profile::Scores(list.scores),
    })
}

fn matrix(field: &'static str, given: &proto::Matrix) -> Result<Matrix> {
    let columns = given.columns as usize;
    let row_bytes = columns.div_ceil(8);
    if columns == 0 || !given.rows.len().is_multiple_of(row_bytes) {
        refuse!(
            field,
            "{} bytes are no whole number of rows of {columns} columns",
            given.rows.len()
        );
    }
    let rows = given.rows.len() / row_bytes;
    check_matrix_size(field, rows, columns)?;
    let matrix = Matrix::from_fn(rows, columns, |row, words| {
        words
            .iter_mut()
            .zip(gf2::unpack(&given.rows[row * row_bytes..][..row_bytes]))
            .for_each(|(word, bits)| *word = bits);
    });
    let is_padded = |row: &[u64]| row[row.len() - 1] & !gf2::low_mask((columns - 1) % 64 + 1) == 0;
    if let Some(row) = matrix.iter().position(|row| !is_padded(row)) {
        refuse!(
            field,
            "row {row} has a one beyond its {columns} columns; column 0 is the lowest bit of a byte"
        );
    }
    Ok(matrix)
}

/// `code` with those parts of `spec` that a file can hold: sizes, sets, constraints, matrices and patterns.
pub fn with_parts(code: proto::Code, spec: CodeSpec) -> proto::Code {
    let constraint = |Constraint { position, sources }| proto::Constraint { position, sources };
    let constraints = |all: Vec<Constraint>| proto::Constraints {
        constraints: all.into_iter().map(constraint).collect(),
    };
    let reliability_order = match spec.reliability_order {
        None => proto::ReliabilityOrder::Unspecified,
        Some(ReliabilityOrder::LeastFirst) => proto::ReliabilityOrder::LeastFirst,
        Some(ReliabilityOrder::MostFirst) => proto::ReliabilityOrder::MostFirst,
    };
    proto::Code {
        n: spec.n.map(|length| length as u32),
        k: spec.k.map(|dimension| dimension as u32),
        profile: spec.profile.and_then(profile_message).or(code.profile),
        reliability_order: reliability_order.into(),
        constraints: spec.constraints.map(constraints),
        generator: spec.generator.as_ref().map(matrix_message),
        parity_check: spec.parity_check.as_ref().map(matrix_message),
        puncture: spec.puncture,
        shorten: spec.shorten,
        repeat: spec.repeat,
        ..code
    }
}

/// None for a construction, which no file holds.
pub fn profile_message(profile: Profile) -> Option<code::Profile> {
    Some(match profile {
        Profile::Construction(_) => return None,
        Profile::Info(positions) => code::Profile::Info(proto::Positions { positions }),
        Profile::Frozen(positions) => code::Profile::Frozen(proto::Positions { positions }),
        Profile::InfoMask(mask) => code::Profile::InfoMask(mask),
        Profile::FrozenMask(mask) => code::Profile::FrozenMask(mask),
        Profile::Scores(scores) => code::Profile::Scores(proto::Scores { scores }),
        Profile::Reliability(positions) => {
            code::Profile::Reliability(proto::Positions { positions })
        }
    })
}

pub fn matrix_message(matrix: &Matrix) -> proto::Matrix {
    let mut rows = Vec::new();
    matrix.iter().for_each(|row| gf2::pack(row, matrix.columns(), &mut rows));
    proto::Matrix { columns: matrix.columns() as u32, rows }
}
