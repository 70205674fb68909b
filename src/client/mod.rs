//! One client for the embedded service and for a remote one, which reconnects by itself.

mod reconnect;

use crate::error::{Result, refuse};
use crate::proto::dmin_service_client::DminServiceClient;
use crate::proto::dmin_service_server::DminService;
use crate::proto::{self};
use crate::service::status::causes;
use crate::service::{Replies, Service, read_secret, read_tokens};
use futures_util::{Stream, StreamExt};
use std::path::PathBuf;
use std::time::Duration;
use tonic::metadata::AsciiMetadataValue;
use tonic::transport::{Certificate, Channel, ClientTlsConfig, Endpoint, Identity};
use tonic::{Request, Status};

/// How to reach a server.
pub struct Remote {
    pub url: String,
    pub token_file: Option<PathBuf>,
    pub tls_ca: Option<PathBuf>,
    /// The client's certificate chain and its key.
    pub tls: Option<(PathBuf, PathBuf)>,
    /// How long to go on trying after a stream breaks.
    pub patience: Duration,
}

#[derive(Clone)]
#[expect(clippy::large_enum_variant, reason = "a command has one client")]
pub enum Client {
    Embedded(Service),
    Remote {
        stub: DminServiceClient<Channel>,
        bearer: Option<AsciiMetadataValue>,
        url: String,
        patience: Duration,
    },
}

/// Calls a method on whichever service the client has.
macro_rules! call {
    ($client:expr, $method:ident, $message:expr $(, $finish:path)?) => {
        match $client {
            Client::Embedded(service) => service.$method(Request::new($message)).await.map(|reply| reply.into_inner()),
            Client::Remote { stub, .. } => match stub.clone().$method($client.request($message)).await {
                Ok(reply) => Ok($($finish)?(reply.into_inner())),
                Err(status) => Err($client.explain(status)),
            },
        }
    };
}

use call;

impl Client {
    pub fn connect(remote: Remote) -> Result<Self> {
        let wants_tls = remote.tls_ca.is_some() || remote.tls.is_some();
        let url = match remote.url.split_once("://") {
            None => format!("{}://{}", if wants_tls { "https" } else { "http" }, remote.url),
            Some(("http", _)) if wants_tls => {
                refuse!("server", "certificates need an https:// address")
            }
            Some(("http" | "https", _)) => remote.url,
            Some((scheme, _)) => {
                refuse!("server", "the scheme must be http or https, and is {scheme}")
            }
        };
        let Ok(endpoint) = Endpoint::from_shared(url.clone()) else {
            refuse!("server", "{url} is not an address")
        };
        // Large frames and windows nearly double the rate of a listing.
        let mut endpoint = endpoint
            .connect_timeout(Duration::from_secs(10))
            .http2_keep_alive_interval(Duration::from_secs(60))
            .max_frame_size(1 << 20)
            .initial_stream_window_size(4 << 20)
            .initial_connection_window_size(8 << 20);
        if url.starts_with("https") {
            let mut tls = match &remote.tls_ca {
                Some(path) => ClientTlsConfig::new()
                    .ca_certificate(Certificate::from_pem(read_secret("tls_ca", path)?)),
                None => ClientTlsConfig::new().with_native_roots(),
            };
            if let Some((certificate, key)) = &remote.tls {
                tls = tls.identity(Identity::from_pem(
                    read_secret("tls_cert", certificate)?,
                    read_secret("tls_key", key)?,
                ));
            }
            endpoint = endpoint
                .tls_config(tls)
                .or_else(|error| refuse!("tls_ca", "cannot set up TLS: {}", causes(&error)))?;
        }
        let token = remote.token_file.as_deref().map(read_tokens).transpose()?;
        let bearer = token.map(|tokens| {
            let mut value: AsciiMetadataValue =
                format!("Bearer {}", tokens[0]).parse().expect("a token is printable");
            value.set_sensitive(true);
            value
        });
        let stub =
            DminServiceClient::new(endpoint.connect_lazy()).max_decoding_message_size(1 << 30);
        Ok(Self::Remote { stub, bearer, url, patience: remote.patience })
    }

    fn request<T>(&self, message: T) -> Request<T> {
        let mut request = Request::new(message);
        if let Self::Remote { bearer: Some(bearer), .. } = self {
            request.metadata_mut().insert("authorization", bearer.clone());
        }
        request
    }

    /// Adds the address and the cause to a failure of the connection.
    fn explain(&self, status: Status) -> Status {
        match (self, std::error::Error::source(&status)) {
            (Self::Remote { url, .. }, Some(source)) => {
                Status::new(status.code(), format!("{url}: {}", causes(source)))
            }
            _ => status,
        }
    }

    pub async fn describe(
        &self,
        request: proto::DescribeRequest,
    ) -> Result<proto::DescribeResponse, Status> {
        self.retrying(async || call!(self, describe, request.clone())).await
    }

    pub async fn bound(
        &self,
        request: proto::BoundRequest,
    ) -> Result<proto::BoundResponse, Status> {
        self.retrying(async || call!(self, bound, request.clone())).await
    }

    pub async fn plan(
        &self,
        request: proto::PlanRequest,
    ) -> Result<Replies<proto::PlanResponse>, Status> {
        self.retrying(async || call!(self, plan, request.clone(), StreamExt::boxed)).await
    }

    pub async fn error_rate(
        &self,
        request: proto::ErrorRateRequest,
    ) -> Result<Replies<proto::ErrorRateResponse>, Status> {
        self.retrying(async || call!(self, error_rate, request.clone(), StreamExt::boxed)).await
    }

    pub async fn design(
        &self,
        request: proto::DesignRequest,
    ) -> Result<Replies<proto::DesignResponse>, Status> {
        self.retrying(async || call!(self, design, request.clone(), StreamExt::boxed)).await
    }

    pub async fn batch(
        &self,
        requests: impl Stream<Item = proto::BatchRequest> + Send + 'static,
    ) -> Result<Replies<proto::BatchResponse>, Status> {
        match self {
            Self::Embedded(service) => service.batch_of(requests).map(tonic::Response::into_inner),
            Self::Remote { stub, .. } => match stub.clone().batch(self.request(requests)).await {
                Ok(reply) => Ok(reply.into_inner().boxed()),
                Err(status) => Err(self.explain(status)),
            },
        }
    }

    /// The events of a count, which starts over if the connection breaks.
    pub fn watch_count(&self, search: proto::Search) -> Replies<proto::WatchCountResponse> {
        self.reconnecting(proto::WatchCountRequest { search: Some(search) })
    }

    /// The events of a listing, which resumes if the connection breaks. The header may come again.
    pub fn enumerate(&self, request: proto::EnumerateRequest) -> Replies<proto::EnumerateResponse> {
        self.reconnecting(request)
    }
}
