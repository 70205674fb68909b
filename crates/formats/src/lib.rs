//! Users' files in, word lists and exports out. The server never runs any of this.
//!
//! This is a part of the `dmin` program. Any release may change its API.

pub mod read;
pub mod write;

use polar_dmin_core::internals::{code, error, gf2, warning};
