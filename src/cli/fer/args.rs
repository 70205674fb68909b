//! The flags of `dmin fer`.

use crate::cli::args::{self, ServiceArgs};
use crate::cli::code_flags::CodeFlags;
use crate::cli::{figures, values};
use crate::proto;
use std::path::PathBuf;

#[derive(Clone, Default)]
struct Points(Vec<f64>);

#[derive(clap::Args)]
pub struct FerArgs {
    /// Eb/N0 in dB: START:STEP:END, or values with commas
    #[arg(long, value_name = "DB", value_parser = |text: &str| values::points(text).map(Points), allow_hyphen_values = true, required_unless_present = "target")]
    ebn0: Option<Points>,
    /// Compare the codes on the batch lines of this file, or of standard input for -
    #[arg(long, value_name = "FILE")]
    pub codes: Option<PathBuf>,
    /// Also give the union truncated at this weight, or with `all` the union bound
    #[arg(long, value_name = "W", value_parser = args::max_weight)]
    max_weight: Option<u32>,
    /// Also give the Eb/N0 at which the estimate, and the simulation, reach this error rate
    #[arg(long, value_name = "FER")]
    target: Option<f64>,
    /// Add the normal approximation and the kinds of errors to the table; JSON always has them
    #[arg(long)]
    pub details: bool,
    /// Draw the curves to a .svg or .png file
    #[arg(long, value_name = "FILE", value_parser = figures::path, requires = "ebn0")]
    pub plot: Option<PathBuf>,
    /// Stop after this long with what is done, and exit 1
    #[arg(long, value_name = "SECONDS", allow_negative_numbers = true)]
    pub timeout: Option<f64>,
    /// Also simulate list decoding with BPSK on the AWGN channel
    #[arg(long, help_heading = "Simulation")]
    simulate: bool,
    /// The decoder's list size [default: 8]
    #[arg(short = 'L', long, value_name = "L", requires = "simulate", help_heading = "Simulation")]
    list_size: Option<u32>,
    /// Start with a list of 1, and double it up to L until the CRC passes
    #[arg(long, requires = "simulate", help_heading = "Simulation")]
    adaptive: bool,
    /// Stop a point at this many frame errors [default: 100]
    #[arg(long, value_name = "COUNT", value_parser = values::count, requires = "simulate", help_heading = "Simulation")]
    max_errors: Option<u64>,
    /// Stop a point at this many frames [default: 1e6, or 1e8 in the search for --target]
    #[arg(long, value_name = "COUNT", value_parser = values::count, requires = "simulate", help_heading = "Simulation")]
    max_frames: Option<u64>,
    /// The same seed gives the same result on any number of threads [default: 0]
    #[arg(long, requires = "simulate", help_heading = "Simulation")]
    seed: Option<u64>,
    /// Skip the count, for a code that is too hard to count
    #[arg(long, requires = "simulate", help_heading = "Simulation")]
    no_estimate: bool,
    #[command(flatten)]
    pub code: CodeFlags,
    #[command(flatten)]
    pub service: ServiceArgs,
}

impl FerArgs {
    /// The request, but for its code and its timeout.
    pub fn request(&self) -> proto::ErrorRateRequest {
        proto::ErrorRateRequest {
            code: None,
            ebn0: self.ebn0.clone().unwrap_or_default().0,
            max_weight: self.max_weight,
            target: self.target,
            simulate: self.simulate.then_some(proto::Simulation {
                list_size: self.list_size,
                max_errors: self.max_errors,
                max_frames: self.max_frames,
                seed: self.seed.unwrap_or(0),
                adaptive: self.adaptive,
                first_frame: 0,
            }),
            no_estimate: self.no_estimate,
            timeout_seconds: None,
        }
    }
}
