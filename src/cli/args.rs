//! The flags that several commands share.

use super::code_flags::CodeFlags;
use super::console;
use super::failure::{Failure, Outcome};
use super::reading::read_one_code;
use super::values::{self, max_weight, merit, seconds, shard, size, thread_count};
use crate::client::{Client, Remote, Target};
use crate::proto;
use crate::service::{Limits, Service};
use clap::{Args, ValueEnum};
use serde_json::Value;
use std::path::PathBuf;
use std::sync::mpsc;
use std::time::{Duration, Instant};

/// Even a timeout that has passed leaves a small file the time to be read, and so gives a result.
pub const READING_GRACE: Duration = Duration::from_millis(500);
const LEAST_SECONDS: f64 = 1e-9;

// Where a command runs, and how it answers. As a doc comment, this would head each command's help.
#[derive(Args)]
#[command(next_help_heading = "Service")]
pub struct ServiceArgs {
    /// Print JSON
    #[arg(long, help_heading = None::<&str>)]
    pub json: bool,
    /// Threads of the embedded service [default: one for each processor]
    #[arg(long, value_name = "T", env = "DMIN_THREADS", value_parser = thread_count)]
    threads: Option<usize>,
    /// Memory limit of the embedded service, such as 512M or 8G
    #[arg(long, value_name = "SIZE", env = "DMIN_MEMORY_LIMIT", default_value = "4G", value_parser = size)]
    memory_limit: u64,
    /// Use this server instead of the embedded service
    #[arg(long, value_name = "URL", env = "DMIN_SERVER")]
    server: Option<String>,
    /// A file with the server's bearer token
    #[arg(long, value_name = "FILE", env = "DMIN_TOKEN_FILE", hide_short_help = true)]
    token_file: Option<PathBuf>,
    /// Trust this authority, in PEM, instead of the system's
    #[arg(long, value_name = "FILE", env = "DMIN_TLS_CA", hide_short_help = true)]
    tls_ca: Option<PathBuf>,
    /// The client's certificate chain, for mutual TLS
    #[arg(
        long,
        value_name = "FILE",
        env = "DMIN_CLIENT_CERT",
        requires = "tls_key",
        hide_short_help = true
    )]
    tls_cert: Option<PathBuf>,
    /// Its private key
    #[arg(
        long,
        value_name = "FILE",
        env = "DMIN_CLIENT_KEY",
        requires = "tls_cert",
        hide_short_help = true
    )]
    tls_key: Option<PathBuf>,
    /// How long to go on trying a server that is away or full
    #[arg(long, value_name = "SECONDS", env = "DMIN_RETRY_FOR", default_value = "60", value_parser = seconds, hide_short_help = true)]
    retry_for: Duration,
}

impl ServiceArgs {
    pub fn client(&self) -> Outcome<Client> {
        let on_waiting = |reason: &str| console::note(format_args!("waiting its turn: {reason}"));
        Ok(Client { target: self.target()?, on_waiting })
    }

    fn target(&self) -> Outcome<Target> {
        let Some(url) = self.server.clone() else {
            let limits = Limits {
                threads: self.threads.unwrap_or(0),
                memory: self.memory_limit,
                ..Limits::default()
            };
            return Ok(Target::Embedded(Service::new(limits)?));
        };
        let remote = Remote {
            url,
            token_file: self.token_file.clone(),
            tls_ca: self.tls_ca.clone(),
            tls: self.tls_cert.clone().zip(self.tls_key.clone()),
            retry_for: self.retry_for,
        };
        Ok(Target::Remote(remote.connect()?))
    }
}

#[derive(Clone, Copy, Default, ValueEnum)]
pub enum Engine {
    /// The fastest method for the code
    #[default]
    Auto = proto::Engine::Unspecified as isize,
    /// The paper's Algorithm 1: a list decoder for each subtask
    Scl = proto::Engine::Scl as isize,
    /// A list decoder for each coset
    SclCoset = proto::Engine::SclCoset as isize,
    /// One list decoder for the whole code
    SclWhole = proto::Engine::SclWhole as isize,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Order {
    /// As release 1 did
    #[value(name = "1")]
    One = proto::Order::Order1 as isize,
    /// As release 2 did
    #[value(name = "2")]
    Two = proto::Order::Order2 as isize,
}

// Which words `count`, `list` and `batch` are about.
#[derive(Args, Clone, Default)]
#[command(next_help_heading = "Search")]
pub struct SearchArgs {
    /// All words up to this weight, or `all`, not only the lightest
    #[arg(long, value_name = "W", value_parser = max_weight)]
    pub max_weight: Option<u32>,
    /// Prove the minimum distance and give one such word, but count none
    #[arg(long)]
    pub distance_only: bool,
    /// Stop once it is no better than COUNT words at distance D
    ///
    /// A greater distance is better, and then fewer words. A better code gets its counts.
    #[arg(long, value_name = "D,COUNT", value_parser = merit)]
    pub better_than: Option<proto::Merit>,
    /// Also split each count by the first one of u
    #[arg(long)]
    pub by_coset: bool,
    /// The words of the dual code
    #[arg(long)]
    pub dual: bool,
    /// How to search
    #[arg(long, default_value = "auto", ignore_case = true)]
    pub engine: Engine,
    /// Only part K, from 0, of N disjoint parts
    #[arg(long, value_name = "K/N", value_parser = shard)]
    pub shard: Option<proto::Shard>,
    /// Take the route that another shard's result names, such as windows/64
    #[arg(long, value_name = "NAME")]
    pub route: Option<String>,
    /// Order and split the words as release 1 or 2 did
    #[arg(long)]
    pub order: Option<Order>,
    /// Stop after this long with what is proven, and exit 1
    #[arg(long, value_name = "SECONDS", allow_negative_numbers = true)]
    pub timeout: Option<f64>,
}

impl SearchArgs {
    /// The search of the one code that the flags describe.
    pub fn read(&self, flags: &CodeFlags) -> Outcome<proto::Search> {
        let (code, timeout_seconds) = code_within(flags, self.timeout)?;
        Ok(proto::Search { timeout_seconds, ..self.search(code) })
    }

    /// Sets the flag `name`, of these or of the `code`, from a batch line. An error gives the cause.
    pub fn set(&mut self, code: &mut CodeFlags, name: &str, value: Value) -> Result<(), String> {
        let text = || values::text(&value);
        match name {
            "max_weight" => self.max_weight = Some(max_weight(&text())?),
            "timeout" => self.timeout = Some(values::real(&value)?),
            "distance_only" => self.distance_only = values::switch(&value)?,
            "better_than" => self.better_than = Some(merit(&text())?),
            "by_coset" => self.by_coset = values::switch(&value)?,
            "dual" => self.dual = values::switch(&value)?,
            "route" => self.route = Some(text()),
            "engine" => self.engine = values::choice(&value)?,
            "order" => self.order = Some(values::choice(&value)?),
            "shard" => self.shard = Some(shard(&text())?),
            _ => code.set(name, value)?,
        }
        Ok(())
    }

    pub fn search(&self, code: proto::Code) -> proto::Search {
        let Self { max_weight, distance_only, by_coset, engine, shard, order, timeout, .. } = *self;
        let (code, dual_of) = if self.dual { (None, Some(code)) } else { (Some(code), None) };
        proto::Search {
            code,
            dual_of,
            max_weight,
            distance_only,
            by_coset,
            better_than: self.better_than.clone(),
            route: self.route.clone().unwrap_or_default(),
            engine: engine as i32,
            shard,
            order: order.map_or(0, |order| order as i32),
            timeout_seconds: timeout,
        }
    }
}

/// The one code that the flags describe. Warnings about its files go to standard error.
pub fn code(flags: &CodeFlags) -> Outcome<proto::Code> {
    let (code, warnings) = read_one_code(flags)?;
    console::warn(&warnings);
    Ok(code)
}

/// [`code`] for a command with a `timeout`, which the reading counts towards. Returns what is left
/// of that. One that is no positive number is left for the service to refuse.
pub fn code_within(flags: &CodeFlags, timeout: Option<f64>) -> Outcome<(proto::Code, Option<f64>)> {
    let allowed = timeout.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    let Some(allowed) = allowed.filter(|allowed| !allowed.is_zero()) else {
        return Ok((code(flags)?, timeout));
    };
    let start = Instant::now();
    let (sender, receiver) = mpsc::channel();
    let flags = flags.clone();
    // If it is still reading when time runs out, it ends with the process.
    std::thread::spawn(move || drop(sender.send(code(&flags))));
    let late = |_| Failure::Other("time ran out before the code's files were read".to_owned());
    let code = receiver.recv_timeout(allowed.max(READING_GRACE)).map_err(late)??;
    Ok((code, seconds_left(timeout, start)))
}

/// What is left of a timeout, which is never the zero that the service would refuse. One that is no
/// positive number is left for it to refuse.
pub fn seconds_left(timeout: Option<f64>, start: Instant) -> Option<f64> {
    let left = |seconds: f64| (seconds - start.elapsed().as_secs_f64()).max(LEAST_SECONDS);
    timeout.map(|seconds| if seconds > 0.0 { left(seconds) } else { seconds })
}
