//! The names of the file formats on the command line, and their help.

use crate::formats::read::Layout;
use crate::formats::write::{Export, Format, MatrixFormat};
use clap::ValueEnum;
use clap::builder::PossibleValue;

macro_rules! value_names {
    ($kind:ty { $($variant:ident => $name:literal $(: $help:literal)?,)+ }) => {
        impl ValueEnum for $kind {
            fn value_variants<'a>() -> &'a [Self] {
                &[$(Self::$variant),+]
            }

            fn to_possible_value(&self) -> Option<PossibleValue> {
                Some(match self {
                    $(Self::$variant => PossibleValue::new($name)$(.help($help))?,)+
                })
            }
        }
    };
}

value_names!(Layout {
    Rows => "rows": "Each row of the matrix is a word or a check",
    Columns => "columns": "Each column is: the matrix is transposed",
    Alist => "alist": "MacKay's alist, full or short",
    Qc => "qc": "AFF3CT's quasi-cyclic base matrix",
    LowBitFirst => "low-bit-first": "A packed word has its first position in its lowest bit",
    HighBitFirst => "high-bit-first": "A packed word has its first position in its highest bit",
});

value_names!(Format {
    Support => "support": "A line of the word's positions, ascending",
    Bits => "bits": "A line of 0 and 1, position 0 first",
    Packed => "packed": "ceil(n/8) bytes, position x at bit x % 8 of byte x / 8",
    Npy => "npy": "A row of a NumPy array of uint8",
});

value_names!(Export {
    Info => "info": "The positions of the message and the CRC",
    Frozen => "frozen": "The other positions",
    InfoMask => "info-mask": "1 at the positions of `info`",
    Constraints => "constraints": "The mother code as JSON, with `profile` and `dynamic_expressions`",
    Mpec => "mpec": "The mother code in Trifonov's format",
    Generator => "generator": "A generator matrix, in transmitted order",
    ParityCheck => "parity-check": "A parity-check matrix, in transmitted order",
});

value_names!(MatrixFormat {
    Text => "text": "Rows of 0 and 1 with spaces",
    Bits => "bits": "Rows of 0 and 1 without spaces",
    Npy => "npy",
    Alist => "alist",
});
