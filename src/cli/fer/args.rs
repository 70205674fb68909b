//! The flags of `dmin fer`.

use crate::cli::args::ServiceArgs;
use crate::cli::code_flags::CodeFlags;
use crate::cli::{figures, values};
use crate::proto;
use std::path::PathBuf;

#[derive(Clone, Default)]
struct Points(Vec<f64>);

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Decoder {
    /// Min-sum list decoding, for polar codes
    List,
    /// Ordered statistics, for any code
    Osd,
}

impl From<Decoder> for proto::Decoder {
    fn from(decoder: Decoder) -> Self {
        match decoder {
            Decoder::List => Self::List,
            Decoder::Osd => Self::Osd,
        }
    }
}

#[derive(clap::Args)]
pub struct FerArgs {
    /// Eb/N0 in dB: START:STEP:END, or values with commas
    #[arg(long, value_name = "DB", value_parser = |text: &str| values::points(text).map(Points), allow_hyphen_values = true, required_unless_present = "target")]
    ebn0: Option<Points>,
    /// Compare the codes on the batch lines of this file, or of standard input for -
    #[arg(long, value_name = "FILE")]
    pub codes: Option<PathBuf>,
    /// Also give the union truncated at this weight, or with `all` the union bound
    #[arg(long, value_name = "W", value_parser = values::max_weight)]
    max_weight: Option<u32>,
    /// Also give the Eb/N0 at which the estimate, and the simulation, reach these error rates
    #[arg(long, value_name = "FER,...", value_delimiter = ',')]
    target: Vec<f64>,
    /// Add the meta-converse and the RCU bound, and with --max-weight all the tangential sphere bound
    #[arg(long)]
    bounds: bool,
    /// Add the normal approximation and the kinds of errors to the table; JSON always has them
    #[arg(long)]
    pub details: bool,
    /// Draw the curves to a .svg or .png file
    #[arg(long, value_name = "FILE", value_parser = figures::path, requires = "ebn0")]
    pub plot: Option<PathBuf>,
    /// Also draw the lower bound on maximum likelihood that the simulation gives
    #[arg(long, requires_all = ["plot", "simulate"])]
    pub plot_ml: bool,
    /// Stop after this long with what is done, and exit 1
    #[arg(long, value_name = "SECONDS", allow_negative_numbers = true)]
    pub timeout: Option<f64>,
    /// Also simulate decoding, with BPSK on the AWGN channel
    #[arg(long, help_heading = "Simulation")]
    simulate: bool,
    /// The decoder [default: list]
    #[arg(long, requires = "simulate", help_heading = "Simulation")]
    decoder: Option<Decoder>,
    /// The most bits that osd flips [default: 2]
    #[arg(long, value_name = "T", requires = "simulate", help_heading = "Simulation")]
    osd_order: Option<u32>,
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
    /// Estimate rates far below what plain frames can show, down to 1e-30
    #[arg(long, requires = "simulate", help_heading = "Rare errors")]
    rare: bool,
    /// Stop once each 95% interval is within this share of its rate [default: 0.2]
    #[arg(long, value_name = "SHARE", requires = "rare", help_heading = "Rare errors")]
    precision: Option<f64>,
    /// Stop after this many runs in any case [default: 2000]
    #[arg(long, value_name = "COUNT", value_parser = values::whole, requires = "rare", help_heading = "Rare errors")]
    max_runs: Option<u32>,
    /// List the words up to this weight, however long that takes [default: as far as could matter]
    #[arg(long, value_name = "W", requires = "rare", help_heading = "Rare errors")]
    light_weight: Option<u32>,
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
            target: self.target.first().copied(),
            more_targets: self.target.iter().skip(1).copied().collect(),
            bounds: self.bounds,
            simulate: self.simulate.then_some(proto::Simulation {
                list_size: self.list_size,
                max_errors: self.max_errors,
                max_frames: self.max_frames,
                seed: self.seed.unwrap_or(0),
                adaptive: self.adaptive,
                first_frame: 0,
                decoder: self.decoder.map(proto::Decoder::from).unwrap_or_default().into(),
                osd_order: self.osd_order,
            }),
            rare: self.rare.then(|| proto::Rare {
                precision: self.precision,
                max_runs: self.max_runs,
                light_weight: self.light_weight.unwrap_or(0),
                ..Default::default()
            }),
            no_estimate: self.no_estimate,
            timeout_seconds: None,
        }
    }
}
