//! Users' files in, word lists and exports out. The server never runs any of this.

pub mod read;
pub mod write;
