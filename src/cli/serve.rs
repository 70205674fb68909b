//! `dmin serve`.

use super::console;
use super::failure::Outcome;
use super::interrupt::stop_signal;
use super::values::{seconds, size, thread_count};
use crate::service::{Limits, ServerConfig, Service, serve};
use clap::ValueEnum;
use futures_util::FutureExt;
use std::io::{self, IsTerminal};
use std::net::{SocketAddr, ToSocketAddrs};
use std::path::PathBuf;
use std::time::Duration;
use tracing::Level;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;

#[derive(Clone, Copy, ValueEnum)]
enum LogFormat {
    /// Text on a terminal, and JSON elsewhere
    Auto,
    Text,
    Json,
}

#[derive(clap::Args)]
pub struct ServeArgs {
    /// Where to listen; port 0 picks a free one
    #[arg(long, value_name = "ADDRESS", env = "DMIN_LISTEN", default_value = "127.0.0.1:50051", value_parser = address)]
    listen: SocketAddr,
    /// Serve Prometheus metrics at /metrics on this address
    #[arg(long, value_name = "ADDRESS", env = "DMIN_METRICS_LISTEN", value_parser = address)]
    metrics_listen: Option<SocketAddr>,
    /// The form of the logs; DMIN_LOG filters them, as in `warn`
    #[arg(long, env = "DMIN_LOG_FORMAT", default_value = "auto")]
    log_format: LogFormat,
    /// Print the addresses as JSON once they take connections
    #[arg(long)]
    json: bool,
    /// On SIGTERM, go on serving as NOT_SERVING for this long, so that load balancers notice
    #[arg(long, value_name = "SECONDS", env = "DMIN_DRAIN_DELAY", default_value = "1", value_parser = seconds)]
    drain_delay: Duration,
    /// Then wait this long for the requests in progress
    #[arg(long, value_name = "SECONDS", env = "DMIN_DRAIN", default_value = "25", value_parser = seconds)]
    drain: Duration,
    /// Exit when standard input closes, so that a parent that dies leaves no server behind
    #[arg(long, hide = true)]
    exit_with_stdin: bool,

    /// Threads in the pool [default: one for each processor]
    #[arg(long, value_name = "T", env = "DMIN_THREADS", value_parser = thread_count, help_heading = "Limits")]
    threads: Option<usize>,
    /// Memory that all requests together may reserve
    #[arg(long, value_name = "SIZE", env = "DMIN_MEMORY_LIMIT", default_value = "4G", value_parser = size, help_heading = "Limits")]
    memory_limit: u64,
    /// The longest mother code
    #[arg(long, value_name = "N", env = "DMIN_MAX_LENGTH", default_value_t = Limits::default().length, help_heading = "Limits")]
    max_length: usize,
    /// The largest request message
    #[arg(long, value_name = "SIZE", env = "DMIN_MAX_MESSAGE", default_value = "40M", value_parser = size, help_heading = "Limits")]
    max_message: u64,
    /// The most requests in progress
    #[arg(long, value_name = "COUNT", env = "DMIN_MAX_REQUESTS", default_value_t = Limits::default().requests as u32,
        value_parser = clap::value_parser!(u32).range(1..), help_heading = "Limits")]
    max_requests: u32,
    /// The most time for one request [default: no limit]
    #[arg(long, value_name = "SECONDS", env = "DMIN_MAX_SECONDS", value_parser = seconds, help_heading = "Limits")]
    max_seconds: Option<Duration>,

    /// Accept only the bearer tokens in this file, one on each line
    #[arg(long, value_name = "FILE", env = "DMIN_TOKEN_FILE", help_heading = "Access")]
    token_file: Option<PathBuf>,
    /// Serve TLS with this certificate chain, in PEM
    #[arg(
        long,
        value_name = "FILE",
        env = "DMIN_TLS_CERT",
        requires = "tls_key",
        help_heading = "Access"
    )]
    tls_cert: Option<PathBuf>,
    /// Its private key
    #[arg(
        long,
        value_name = "FILE",
        env = "DMIN_TLS_KEY",
        requires = "tls_cert",
        help_heading = "Access"
    )]
    tls_key: Option<PathBuf>,
    /// Accept only clients with a certificate from this authority
    #[arg(
        long,
        value_name = "FILE",
        env = "DMIN_TLS_CLIENT_CA",
        requires = "tls_cert",
        help_heading = "Access"
    )]
    tls_client_ca: Option<PathBuf>,
    /// Listen beyond loopback without tokens or client certificates
    #[arg(long, env = "DMIN_ALLOW_UNAUTHENTICATED", help_heading = "Access")]
    allow_unauthenticated: bool,
}

fn address(text: &str) -> Result<SocketAddr, String> {
    let addresses = text
        .to_socket_addrs()
        .map_err(|error| format!("{error}; write HOST:PORT, such as 127.0.0.1:50051"))?;
    addresses.min_by_key(SocketAddr::is_ipv6).ok_or_else(|| "the host has no address".to_owned())
}

fn start_logs(format: LogFormat) {
    let wanted = std::env::var("DMIN_LOG").ok().filter(|filter| !filter.is_empty());
    let filter = wanted.and_then(|filter| filter.parse().ok());
    let filter = filter.unwrap_or_else(|| Targets::new().with_default(Level::INFO));
    let registry = tracing_subscriber::registry().with(filter);
    let logs = tracing_subscriber::fmt::layer()
        .with_writer(io::stderr)
        .with_target(false)
        .log_internal_errors(false);
    match (format, io::stderr().is_terminal()) {
        (LogFormat::Json, _) | (LogFormat::Auto, false) => {
            registry.with(logs.json().flatten_event(true)).init()
        }
        (_, is_terminal) => registry.with(logs.with_ansi(is_terminal)).init(),
    }
}

pub async fn run(args: ServeArgs) -> Outcome {
    start_logs(args.log_format);
    if args.exit_with_stdin {
        std::thread::spawn(|| {
            std::process::exit(i32::from(io::copy(&mut io::stdin(), &mut io::sink()).is_err()))
        });
    }
    let service = Service::new(Limits {
        threads: args.threads.unwrap_or(0),
        memory: args.memory_limit,
        length: args.max_length,
        requests: args.max_requests as usize,
        run_time: args.max_seconds,
    })?;
    let config = ServerConfig {
        listen: args.listen,
        metrics_listen: args.metrics_listen,
        tls: args.tls_cert.zip(args.tls_key),
        tls_client_ca: args.tls_client_ca,
        token_file: args.token_file,
        allow_unauthenticated: args.allow_unauthenticated,
        max_message_bytes: args.max_message as usize,
        drain_delay: args.drain_delay,
        drain: args.drain,
    };
    let scheme = if config.tls.is_some() { "https" } else { "http" };
    let ready = |address, metrics: Option<SocketAddr>| {
        let url = format!("{scheme}://{address}");
        let metrics = metrics.map(|address| format!("http://{address}/metrics"));
        // A server goes on even if nobody reads its output.
        let _ = match args.json {
            true => console::print(serde_json::json!({"url": url, "metrics": metrics})),
            false => console::print(format_args!("listening on {url}")),
        };
    };
    // It listens from here on, so that a signal that comes early does not kill the server.
    let stop = stop_signal()?.map(drop);
    Ok(serve(service, config, ready, stop).await?)
}
