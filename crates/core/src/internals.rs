//! The private modules, for the other crates of `dmin`. Any release may change them.

macro_rules! open {
    ($($module:ident),+) => {
        $(pub mod $module {
            pub use crate::$module::*;
        })+
    };
}

open!(budget, channel, code, decode, design, error, gf2, listing, search, warning);
#[cfg(feature = "testing")]
open!(testing);
