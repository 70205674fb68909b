//! The flags that describe a code, on the command line and in a batch line.

use super::values;
use crate::formats::read::Layout;
use crate::proto;
use clap::{Args, ValueEnum};
use serde::Serialize;
use serde_json::Value;

pub const UNKNOWN_FLAG: &str = "is not a flag of `dmin count`";

#[derive(Clone, Copy, Debug, PartialEq, Serialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Construction {
    /// Polarization weight, β = 2^(1/4)
    Pw = proto::Construction::Pw as isize,
    /// The 5G sequence alone
    Nr = proto::Construction::Nr as isize,
    /// The heaviest rows; ties by pw, or by ga given a design point
    Rm = proto::Construction::Rm as isize,
    /// Gaussian approximation with Chung's two-segment φ
    Ga = proto::Construction::Ga as isize,
    /// Gaussian approximation with φ integrated
    GaExact = proto::Construction::GaExact as isize,
    /// Gaussian approximation with Trifonov's piecewise polynomial
    GaPoly = proto::Construction::GaPoly as isize,
    /// Bhattacharyya parameters of an erasure channel
    Bec = proto::Construction::Bec as isize,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Order {
    LeastFirst = proto::ReliabilityOrder::LeastFirst as isize,
    MostFirst = proto::ReliabilityOrder::MostFirst as isize,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Link {
    Uplink = proto::NrLink::Uplink as isize,
    Downlink = proto::NrLink::Downlink as isize,
    Pbch = proto::NrLink::Pbch as isize,
}

#[derive(Args, Clone, Debug, Default, PartialEq, Serialize)]
#[command(
    next_help_heading = "Code (a LIST, MASK or MATRIX is inline, @FILE, or @- for standard input)"
)]
pub struct CodeFlags {
    /// Mother length, a power of two; or a cyclic code's length
    #[arg(short, short_alias = 'N', value_parser = values::whole)]
    pub n: Option<u32>,
    /// Message bits; CRC bits come on top
    #[arg(short, short_alias = 'K', value_parser = values::whole)]
    pub k: Option<u32>,
    /// Choose the best positions of this ranking
    #[arg(long, ignore_case = true)]
    pub construction: Option<Construction>,
    /// Design point: Eb/N0 at the rate K/N
    #[arg(long, value_name = "DB", allow_negative_numbers = true)]
    pub design_ebn0: Option<f64>,
    /// Design point: noise variance
    #[arg(long, value_name = "S", allow_negative_numbers = true)]
    pub design_sigma2: Option<f64>,
    /// Design point: erasure probability
    #[arg(long, value_name = "P", allow_negative_numbers = true)]
    pub design_erasure: Option<f64>,
    /// The positions of the message and the CRC, such as 3,5-7
    #[arg(long, value_name = "LIST")]
    pub info: Option<String>,
    /// The frozen positions
    #[arg(long, value_name = "LIST")]
    pub frozen: Option<String>,
    /// 1 for information and 0 for frozen, or a hex profile such as 0x17
    #[arg(long, value_name = "MASK")]
    pub info_mask: Option<String>,
    /// 1 for frozen and 0 for information
    #[arg(long, value_name = "MASK")]
    pub frozen_mask: Option<String>,
    /// Positions by reliability, in either direction; may be longer than N
    #[arg(long, value_name = "LIST")]
    pub reliability: Option<String>,
    /// Which end of --reliability comes first, where the list does not show it
    #[arg(long, value_name = "ORDER", ignore_case = true)]
    pub reliability_order: Option<Order>,
    /// A figure for each position, such as its error probability; it may run either way
    #[arg(long, value_name = "LIST", allow_hyphen_values = true)]
    pub scores: Option<String>,
    /// Take this row, from 0, of a file with one code in each row
    #[arg(long, value_name = "R", value_parser = values::whole)]
    pub row: Option<u32>,
    /// Take this variable, key, sheet or column of a file. For several files: info=A,shorten=S
    #[arg(long, value_name = "NAME")]
    pub variable: Option<String>,
    /// How a matrix or a mask is laid out, where its file cannot show that
    #[arg(long, value_name = "FORMAT", ignore_case = true, hide_short_help = true)]
    pub file_format: Option<Layout>,
    /// The positions given count from 1
    #[arg(long)]
    pub one_based: bool,
    /// Positions, masks and columns are in bit-reversed order
    #[arg(long)]
    pub bit_reversed: bool,
    /// With its leading term: 0xE21, x^11+x^10+x^9+x^5+1 or crc11
    #[arg(long, value_name = "POLYNOMIAL")]
    pub crc: Option<String>,
    /// PAC taps, delay 0 first: 1011011, octal-msb:133 or octal-lsb:155
    #[arg(long, value_name = "TAPS")]
    pub conv: Option<String>,
    /// The message and the CRC sit on the chosen positions of the codeword
    #[arg(long)]
    pub systematic: bool,
    /// Dynamic frozen bits, as JSON or in Trifonov's format
    #[arg(long, value_name = "@FILE")]
    pub constraints: Option<String>,
    /// A generator matrix of any length; rows may be redundant
    #[arg(long, value_name = "MATRIX")]
    pub generator: Option<String>,
    /// A parity-check matrix of any length; rows may be redundant
    #[arg(long, value_name = "MATRIX")]
    pub parity_check: Option<String>,
    /// A cyclic code's generator: 0xC75, 0o6165 or x^3+x+1
    ///
    /// An N below its period gives the shortened code.
    #[arg(long, value_name = "POLYNOMIAL")]
    pub cyclic: Option<String>,
    /// The narrow-sense BCH code of -n and -k, extended if N is 2^m
    #[arg(long)]
    pub bch: bool,
    /// Add a parity bit after the N positions of --cyclic or --bch
    #[arg(long)]
    pub extend: bool,
    /// Mother positions that are not sent
    #[arg(long, value_name = "LIST")]
    pub puncture: Option<String>,
    /// Mother positions that are always zero, and not sent
    #[arg(long, value_name = "LIST")]
    pub shorten: Option<String>,
    /// Mother positions that are sent again at the end
    #[arg(long, value_name = "LIST")]
    pub repeat: Option<String>,
    /// The whole TS 38.212 chain, with -k A and -e E
    #[arg(long, value_name = "LINK", ignore_case = true)]
    pub nr: Option<Link>,
    /// Transmitted bits, for --nr
    #[arg(short, short_alias = 'E', value_parser = values::whole)]
    pub e: Option<u32>,
    /// A label for the results and the plots
    #[arg(long, hide_short_help = true)]
    pub name: Option<String>,
}

impl CodeFlags {
    /// Whether any of them is for the reader of lists, matrices and files.
    pub fn needs_reader(&self) -> bool {
        let profiles = [&self.info, &self.frozen, &self.info_mask, &self.frozen_mask];
        let rankings = [&self.reliability, &self.scores];
        let checks = [&self.constraints, &self.generator, &self.parity_check];
        let patterns = [&self.puncture, &self.shorten, &self.repeat];
        let mut texts = profiles.into_iter().chain(rankings).chain(checks).chain(patterns);
        texts.any(Option::is_some)
            || self.row.is_some()
            || self.variable.is_some()
            || self.file_format.is_some()
    }

    /// The batch line that has these flags.
    pub fn as_line(&self) -> Value {
        let mut line = serde_json::json!(self);
        if let Some(object) = line.as_object_mut() {
            object.retain(|_, value| !matches!(value, Value::Null | Value::Bool(false)));
        }
        line
    }

    /// Sets the flag `name`, spelt with underscores, from a batch line. An error gives the cause.
    pub fn set(&mut self, name: &str, value: Value) -> Result<(), String> {
        let value = &value;
        let text = || Some(values::text(value));
        match name {
            "n" | "N" => self.n = Some(values::whole(&values::text(value))?),
            "k" | "K" => self.k = Some(values::whole(&values::text(value))?),
            "e" | "E" => self.e = Some(values::whole(&values::text(value))?),
            "row" => self.row = Some(values::whole(&values::text(value))?),
            "design_ebn0" => self.design_ebn0 = Some(values::real(value)?),
            "design_sigma2" => self.design_sigma2 = Some(values::real(value)?),
            "design_erasure" => self.design_erasure = Some(values::real(value)?),
            "one_based" => self.one_based = values::switch(value)?,
            "bit_reversed" => self.bit_reversed = values::switch(value)?,
            "systematic" => self.systematic = values::switch(value)?,
            "bch" => self.bch = values::switch(value)?,
            "extend" => self.extend = values::switch(value)?,
            "construction" => self.construction = Some(values::choice(value)?),
            "reliability_order" => self.reliability_order = Some(values::choice(value)?),
            "file_format" => self.file_format = Some(values::choice(value)?),
            "nr" => self.nr = Some(values::choice(value)?),
            "crc" => self.crc = Some(values::polynomial(value)),
            "conv" => self.conv = Some(values::polynomial(value)),
            "cyclic" => self.cyclic = Some(values::polynomial(value)),
            "name" => self.name = text(),
            "variable" => self.variable = text(),
            "info" => self.info = text(),
            "frozen" => self.frozen = text(),
            "info_mask" => self.info_mask = text(),
            "frozen_mask" => self.frozen_mask = text(),
            "reliability" => self.reliability = text(),
            "scores" => self.scores = text(),
            "constraints" => self.constraints = text(),
            "generator" => self.generator = text(),
            "parity_check" => self.parity_check = text(),
            "puncture" => self.puncture = text(),
            "shorten" => self.shorten = text(),
            "repeat" => self.repeat = text(),
            _ => return Err(UNKNOWN_FLAG.to_owned()),
        }
        Ok(())
    }
}
