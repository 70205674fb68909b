//! The network around the service: TLS, tokens, health, reflection, metrics and shutdown.

use super::accepting;
use super::access::{Bearer, read_secret, read_tokens};
use super::routing::{self, Handler};
use super::state::Service;
use super::status::{self, causes};
use crate::error::{Error, Result, refuse};
use crate::proto::{self, dmin_service_server::DminServiceServer};
use futures_util::FutureExt;
use futures_util::future::BoxFuture;
use std::future::pending;
use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::Duration;
use tokio::net::TcpListener;
use tonic::Status;
use tonic::service::interceptor::InterceptedService;
use tonic::transport::server::TcpIncoming;
use tonic::transport::{Certificate, Identity, Server, ServerTlsConfig};
use tonic_health::ServingStatus;

/// The HTTP/2 library ends a connection once its unread small frames, at 256 bytes each, come to half
/// of its window. A batch may send each line in a frame, and so fill its stream's window with ten
/// thousand. These sizes leave room for about ten such streams on a connection.
const STREAM_WINDOW: u32 = 256 << 10;
const CONNECTION_WINDOW: u32 = 64 << 20;

pub struct ServerConfig {
    pub listen: SocketAddr,
    pub metrics_listen: Option<SocketAddr>,
    /// The certificate chain and its key.
    pub tls: Option<(PathBuf, PathBuf)>,
    pub tls_client_ca: Option<PathBuf>,
    pub token_file: Option<PathBuf>,
    pub allow_unauthenticated: bool,
    pub max_message_bytes: usize,
    /// How long to go on serving as NOT_SERVING, so that load balancers notice.
    pub drain_delay: Duration,
    /// How long to wait for the requests in progress after that.
    pub drain: Duration,
}

fn builder(config: &ServerConfig) -> Result<Server> {
    let server = Server::builder()
        .initial_stream_window_size(STREAM_WINDOW)
        .initial_connection_window_size(CONNECTION_WINDOW)
        .http2_keepalive_interval(Some(Duration::from_secs(60)))
        .http2_keepalive_timeout(Some(Duration::from_secs(600)));
    let Some((certificate, key)) = &config.tls else { return Ok(server) };
    let identity =
        Identity::from_pem(read_secret("tls_cert", certificate)?, read_secret("tls_key", key)?);
    let mut tls = ServerTlsConfig::new().identity(identity).timeout(Duration::from_secs(10));
    if let Some(authority) = &config.tls_client_ca {
        tls = tls.client_ca_root(Certificate::from_pem(read_secret("tls_client_ca", authority)?));
    }
    server.tls_config(tls).or_else(|error| {
        refuse!("tls_cert", "the certificates and the key are not usable PEM: {}", causes(&error))
    })
}

async fn bind(
    field: &'static str,
    address: SocketAddr,
    is_guarded: bool,
) -> Result<(TcpListener, SocketAddr), Status> {
    if !address.ip().is_loopback() && !is_guarded {
        let cause = format!(
            "{address} is beyond loopback: add --token-file or --tls-client-ca, or else --allow-unauthenticated"
        );
        return Err(status::of(Error::Invalid { field, cause }));
    }
    let failed = |error| Status::unavailable(format!("cannot listen on {address}: {error}"));
    let listener = TcpListener::bind(address).await.map_err(failed)?;
    let address = listener.local_addr().map_err(failed)?;
    Ok((listener, address))
}

/// Goes on until `closed` resolves, and the requests in progress have ended.
async fn take_requests(
    server: Server,
    handler: Handler,
    listener: TcpListener,
    closed: BoxFuture<'static, ()>,
) -> Result<(), tonic::transport::Error> {
    // `serve_with_incoming` ignores the builder's TCP_NODELAY, which would cost a short stream 44 ms.
    let incoming = accepting::patiently(TcpIncoming::from(listener).with_nodelay(Some(true)));
    server.serve_with_incoming_shutdown(handler, incoming, closed).await
}

/// Serves until `stop` resolves, and then drains. `ready` gets the addresses of the service and
/// of the metrics, once they take connections.
pub async fn serve(
    service: Service,
    config: ServerConfig,
    ready: impl FnOnce(SocketAddr, Option<SocketAddr>),
    stop: impl Future<Output = ()>,
) -> Result<(), Status> {
    let tokens = config.token_file.as_deref().map(read_tokens).transpose();
    let tokens = tokens.map_err(status::of)?.unwrap_or_default();
    let bearer = Bearer::new(&tokens);
    let server = builder(&config).map_err(status::of)?;
    let is_guarded =
        !tokens.is_empty() || config.tls_client_ca.is_some() || config.allow_unauthenticated;
    let (listener, address) = bind("listen", config.listen, is_guarded).await?;
    if !tokens.is_empty() && config.tls.is_none() && !address.ip().is_loopback() {
        tracing::warn!(
            "tokens cross the network unencrypted: add --tls-cert, or end TLS at a proxy"
        );
    }
    let mut metrics_address = None;
    if let Some(wanted) = config.metrics_listen {
        let (listener, address) = bind("metrics_listen", wanted, is_guarded).await?;
        let server = Server::builder().accept_http1(true);
        tokio::spawn(take_requests(
            server,
            routing::metrics(service.clone()),
            listener,
            pending().boxed(),
        ));
        metrics_address = Some(address);
    }

    let (health, health_service) = tonic_health::server::health_reporter();
    let names = ["", proto::dmin_service_server::SERVICE_NAME];
    health.set_service_status(names[1], ServingStatus::Serving).await;
    let reflection = || {
        tonic_reflection::server::Builder::configure()
            .register_encoded_file_descriptor_set(proto::DESCRIPTORS)
            .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
    };
    let internal = |error: &(dyn std::error::Error + 'static)| Status::internal(causes(error));
    let api =
        DminServiceServer::new(service.clone()).max_decoding_message_size(config.max_message_bytes);
    // Health stays open, since probes carry no token. Python's reflection client speaks only v1alpha.
    let reflection_v1 = reflection().build_v1().map_err(|error| internal(&error))?;
    let reflection_v1alpha = reflection().build_v1alpha().map_err(|error| internal(&error))?;
    let services = vec![
        routing::named(InterceptedService::new(api, bearer.clone())),
        routing::named(health_service),
        routing::named(InterceptedService::new(reflection_v1, bearer.clone())),
        routing::named(InterceptedService::new(reflection_v1alpha, bearer)),
    ];
    let router = routing::grpc(service.clone(), services);

    let (close, closed) = tokio::sync::oneshot::channel::<()>();
    let serving = take_requests(server, router, listener, closed.map(drop).boxed());
    let draining = async {
        stop.await;
        tracing::info!(live_requests = service.0.live.len(), "draining");
        for name in names {
            health.set_service_status(name, ServingStatus::NotServing).await;
        }
        tokio::time::sleep(config.drain_delay).await;
        drop(close);
        tokio::time::sleep(config.drain).await;
        for live in &service.0.live {
            tracing::warn!(
                request_id = *live.key(),
                method = *live.value(),
                "cut at the end of the drain"
            );
        }
    };
    tracing::info!(%address, threads = service.0.pool.threads(), "serving");
    ready(address, metrics_address);
    tokio::select! {
        result = serving => result.map_err(|error| internal(&error)),
        () = draining => Ok(()),
    }
}
