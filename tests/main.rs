//! The real binary, as a command and as a server. The tests are one program, so that what they share
//! is compiled and linked once. `cargo test --test main stored::` runs one file.

mod commands;
mod design;
mod designed_codes;
mod error_rates;
mod interruptions;
mod limits;
mod nr_encoder;
mod plots;
mod rare_errors;
mod requests;
mod server;
mod shards;
mod spectra;
mod stock_clients;
mod stored;
mod support;
mod word_files;
