//! Prometheus metrics.

use crate::pool::Pool;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::ConstGauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::Registry;

type Labels = Vec<(&'static str, String)>;

pub struct Metrics {
    requests: Family<Labels, Counter>,
    seconds: Family<Labels, Histogram, fn() -> Histogram>,
    pub words: Counter,
}

impl Default for Metrics {
    fn default() -> Self {
        // From 0.1 ms to about two hours.
        let seconds = Family::new_with_constructor(
            (|| Histogram::new(exponential_buckets(1e-4, 4.0, 14))) as fn() -> _,
        );
        Self { requests: Family::default(), seconds, words: Counter::default() }
    }
}

impl Metrics {
    pub fn finished(&self, method: &str, status: tonic::Code, seconds: f64) {
        let mut labels = vec![("method", method.to_owned())];
        self.seconds.get_or_create(&labels).observe(seconds);
        labels.push(("status", format!("{status:?}")));
        self.requests.get_or_create(&labels).inc();
    }

    pub fn text(&self, pool: &Pool, live_requests: usize) -> String {
        let mut registry = Registry::with_prefix("dmin");
        registry.register("requests", "Requests that have ended", self.requests.clone());
        registry.register("request_seconds", "How long they took", self.seconds.clone());
        registry.register("words", "Words listed", self.words.clone());
        for (name, help, value) in [
            ("live_requests", "Requests in progress", live_requests as u64),
            ("pool_threads", "Threads in the pool", pool.threads() as u64),
            ("queued_jobs", "Jobs that wait for a thread", pool.queued() as u64),
            ("reserved_bytes", "The part of the memory limit in use", pool.memory.reserved()),
        ] {
            registry.register(name, help, ConstGauge::new(value as i64));
        }
        let mut text = String::new();
        prometheus_client::encoding::text::encode(&mut text, &registry)
            .expect("a String takes any text");
        text
    }
}
