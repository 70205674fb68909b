//! The commands.

use super::{batch, count, describe, design, estimate, fer, list, merge, serve};
use clap::{Parser, Subcommand};

/// Exact minimum distances, counts and listings of the light words of polar codes
#[derive(Parser)]
#[command(
    name = "dmin",
    version,
    max_term_width = 100,
    after_help = "Examples:
  dmin count -n 128 -k 64 --construction rm --conv 1011011
  dmin count --nr uplink -k 64 -e 128 --max-weight 16
  dmin list -n 1024 -k 512 --construction nr | head
  dmin fer -n 256 -k 77 --construction pw --ebn0 1:0.5:3 --simulate"
)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

// Only the flags of the command that is given are set up, which shortens each start.
#[derive(Subcommand)]
#[command(defer = true)]
pub enum Command {
    /// The minimum distance and its multiplicity, or every count up to a weight
    #[command(after_help = "Examples:
  dmin count -n 1024 -k 512 --construction nr --crc crc11
  dmin count -n 16 --info 3,5,10 --json
  dmin count -n 128 -k 64 --construction nr --max-weight all
  dmin count --nr downlink -k 40 -e 108 --max-weight 20 --timeout 60")]
    Count(count::CountArgs),
    /// Stream those words
    #[command(after_help = "Examples:
  dmin list -n 32 -k 16 --construction rm --format bits --limit 5
  dmin list -n 512 -k 256 --construction rm --format packed -o words.bin --resume")]
    List(list::ListArgs),
    /// The paper's bound, and whether it is known to be exact
    #[command(after_help = "Example:\n  dmin bound -n 16 --info 3,5,10")]
    Bound(describe::PlainArgs),
    /// The paper's (i, j) subtasks and their list sizes
    #[command(after_help = "Example:\n  dmin plan -n 16 --info 3,5,10")]
    Plan(describe::PlainArgs),
    /// Show a code as it was understood, or export it
    #[command(after_help = "Examples:
  dmin describe --nr uplink -k 20 -e 48
  dmin describe -n 64 -k 32 --construction nr --crc crc6 --export parity-check --format alist")]
    Describe(describe::DescribeArgs),
    /// Frame error rates, estimated from the counts or simulated
    #[command(after_help = "Examples:
  dmin fer -n 256 -k 77 --construction pw --ebn0 1:0.5:5 --target 1e-6
  dmin fer -n 256 -k 77 --construction pw --ebn0 2,3 --simulate --list-size 8 --plot fer.svg
  dmin fer --codes codes.jsonl --ebn0 1:0.5:4 --simulate --list-size 32 --plot fer.png")]
    Fer(fer::FerArgs),
    /// The mean spectrum of an ensemble, for a code that is too hard to count
    #[command(after_help = "Example:
  dmin estimate -n 128 -k 64 --construction rm --over precoders --max-weight 20")]
    Estimate(estimate::EstimateArgs),
    /// Count many codes: a JSON object on each line in, a result on each line out
    #[command(after_help = r#"Examples:
  echo '{"n": 128, "k": 64, "construction": "rm", "conv": "1011011"}' | dmin batch
  dmin batch --info-mask @population.npy"#)]
    Batch(batch::BatchArgs),
    /// Search for a better code
    #[command(after_help = "Examples:
  dmin design crc -n 512 -k 389 --construction nr --degree 11
  dmin design conv -n 128 -k 64 --construction rm --degree 6
  dmin design profile -n 128 -k 64 --construction nr --swaps 2
  dmin design code -n 128 -k 64 --list-size 32 --timeout 60 -o code.json")]
    #[command(subcommand)]
    Design(design::Search),
    /// Sum the results of `count --shard K/N --json`
    #[command(after_help = "Example:\n  dmin merge shard-*.json")]
    Merge(merge::MergeArgs),
    /// Run the gRPC service
    #[command(after_help = "Examples:
  dmin serve
  dmin serve --listen 0.0.0.0:50051 --token-file tokens --tls-cert cert.pem --tls-key key.pem")]
    Serve(serve::ServeArgs),
    /// Print a script that completes dmin's commands and flags
    #[command(after_help = "Example:\n  source <(dmin completions bash)")]
    Completions { shell: clap_complete::Shell },
}
