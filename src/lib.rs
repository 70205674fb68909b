//! Exact minimum distances, counts and listings of the light words of polar, CRC-aided, PAC and
//! 5G NR codes.
//!
//! The API is the `dmin.v1` gRPC service: [`proto`] has its messages and a network client, and
//! [`Service`] runs it in process.
//!
//! ```
//! use dmin::proto::{self, code::Profile, count_response, dmin_service_server::DminService};
//!
//! # #[tokio::main]
//! # async fn main() -> Result<(), tonic::Status> {
//! let mut request = proto::CountRequest::default();
//! let code = request.search.insert(Default::default()).code.insert(Default::default());
//! (code.n, code.k, code.conv) = (Some(128), Some(64), Some("1011011".into()));
//! code.profile = Some(Profile::Construction(proto::Construction::Rm.into()));
//!
//! let service = dmin::Service::new(dmin::Limits::default())?;
//! let reply = service.count(tonic::Request::new(request)).await?.into_inner();
//! let Some(count_response::Result::Counts(counts)) = reply.result else { panic!("partial") };
//! assert_eq!((counts.d_min(), counts.count()), (16, "3120"));
//! # Ok(())
//! # }
//! ```

pub mod proto;

mod cli;
mod client;
mod code_message;
mod jobs;
mod pool;
mod service;
#[cfg(test)]
mod testing;

use polar_dmin_core::internals::{
    budget, channel, code, decode, design, error, gf2, listing, search, warning,
};
use polar_dmin_formats as formats;
use polar_dmin_plot as plot;

#[doc(hidden)]
pub use cli::run_command_line;
pub use service::{Limits, Service};

/// For the Python module, in `crates/python`. Any release may change it.
#[doc(hidden)]
pub mod binding {
    pub use crate::budget::lock;
    pub use crate::channel::wilson_interval;
    pub use crate::cli::args::SearchArgs;
    pub use crate::cli::code_flags::{CodeFlags, UNKNOWN_FLAG};
    pub use crate::cli::reading::read_one_code;
    pub use crate::cli::{run_with, values};
    pub use crate::client::{Client, Points, Remote, Repeatable, Target, merging};
    pub use crate::formats::read::take_stdin;
    pub use crate::proto::DESCRIPTORS;
    pub use crate::service::{Attempt, Replies, count_here, shard_checksum, status};
}

/// For the benchmarks and the fuzzers. Any release may change it.
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals {
    pub use crate::budget::{Memory, Wait};
    pub use crate::channel::{Decoder, List, Simulator};
    pub use crate::cli::fuzzing;
    pub use crate::code::{
        Code, CodeSpec, Construction, Crc, CrcBits, Cyclic, NrLink, Profile, Taps, View,
    };
    pub use crate::gf2::{Cpu, Matrix};
    pub use crate::listing::{Encoding, Layout};
    pub use crate::pool::{Listing, Pool};
    pub use crate::search::{
        Bound, Count, Counter, EngineChoice, Findings, Goal, Order, Plan, Range, Route, Router,
        Routing, Shard, Tally, engines,
    };
}
