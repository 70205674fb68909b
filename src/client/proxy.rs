//! An HTTP proxy on the way to a server.
//!
//! Only `grpc_proxy` names one. `http_proxy` and `https_proxy` are set for the web, and would send
//! calls for a server next door to a proxy that cannot reach it.

use crate::error::{Result, refuse};
use hyper_util::client::legacy::connect::HttpConnector;
use hyper_util::client::legacy::connect::proxy::Tunnel;
use hyper_util::client::proxy::matcher::Matcher;
use std::env;
use tonic::transport::Uri;

/// The way to `server` through the proxy, unless there is none or the server is exempt.
pub fn tunnel_to(server: &Uri) -> Result<Option<Tunnel<HttpConnector>>> {
    let Some(proxy) = env::var("grpc_proxy").ok().filter(|proxy| !proxy.is_empty()) else {
        return Ok(None);
    };
    if !proxy.starts_with("http://") || proxy.parse::<Uri>().is_err() {
        refuse!("server", "the variable grpc_proxy must be an address such as http://proxy:3128");
    }
    let exempt = env::var("no_grpc_proxy").or_else(|_| env::var("no_proxy")).unwrap_or_default();
    let matcher = Matcher::builder().all(proxy).no(exempt).build();
    Ok(matcher.intercept(server).map(|proxy| {
        let mut connector = HttpConnector::new();
        connector.set_nodelay(true);
        let tunnel = Tunnel::new(proxy.uri().clone(), connector);
        match proxy.basic_auth() {
            Some(credentials) => tunnel.with_auth(credentials.clone()),
            None => tunnel,
        }
    }))
}
