//! What may be wrong with a request that is answered all the same.

use std::fmt;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Warning {
    /// `field`, by its name in the proto, was taken as written, but may mean something else.
    Suspect { field: &'static str, cause: String },
    /// `field` states an index convention, and the description has nothing that it applies to.
    NoEffect { field: &'static str },
}

impl Warning {
    pub fn new(field: &'static str, cause: impl fmt::Display) -> Self {
        Self::Suspect { field, cause: cause.to_string() }
    }
}

/// As the proto and the JSON have it.
impl fmt::Display for Warning {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Suspect { field, cause } => write!(formatter, "{field}: {cause}"),
            Self::NoEffect { field } => write!(
                formatter,
                "{field}: has no effect, since no positions are given. It says how input is \
                 written, and results always count from 0 in natural order"
            ),
        }
    }
}
