//! The connection to a server.

use super::proxy;
use crate::error::{Result, refuse};
use crate::proto::dmin_service_client::DminServiceClient;
use crate::service::status::causes;
use crate::service::{read_secret, read_tokens};
use std::path::{Path, PathBuf};
use std::time::Duration;
use tonic::metadata::AsciiMetadataValue;
use tonic::transport::{Certificate, Channel, ClientTlsConfig, Endpoint, Identity, Uri};
use tonic::{Request, Status};

/// For the connection, and again for its TLS handshake. A stopped server still accepts the first.
const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);
/// A connection that is silent this long is pinged, and given up if the ping goes unanswered.
const PING_INTERVAL: Duration = Duration::from_secs(10);
const PING_TIMEOUT: Duration = Duration::from_secs(15);
/// Large frames and windows nearly double the rate of a listing.
const FRAME_BYTES: u32 = 1 << 20;
const STREAM_WINDOW_BYTES: u32 = 4 << 20;
const CONNECTION_WINDOW_BYTES: u32 = 8 << 20;
/// More than the largest export.
const MAX_REPLY_BYTES: usize = 1 << 30;

/// rustls has that failure only as an opaque error, so it is known by its name.
const AUTHORITY_ADVICE: &str = ". The server's certificate is marked as an authority's, as \
    `openssl req -x509` does by default. Make it again with `-addext \
    basicConstraints=critical,CA:FALSE`, and with the server's name in `-addext \
    subjectAltName=DNS:NAME`";

/// How to reach a server.
pub struct Remote {
    pub url: String,
    pub token_file: Option<PathBuf>,
    pub tls_ca: Option<PathBuf>,
    /// The client's certificate chain and its key.
    pub tls: Option<(PathBuf, PathBuf)>,
    /// How long to go on trying after a stream breaks.
    pub retry_for: Duration,
}

#[derive(Clone)]
pub struct Connection {
    pub stub: DminServiceClient<Channel>,
    bearer: Option<AsciiMetadataValue>,
    url: String,
    pub retry_for: Duration,
}

impl Remote {
    /// Checks the settings. The first call makes the connection.
    pub fn connect(self) -> Result<Connection> {
        let url = self.full_url()?;
        let Ok(endpoint) = Endpoint::from_shared(with_port(&url)) else {
            refuse!("server", "{url} is not an address")
        };
        let mut endpoint = endpoint
            .connect_timeout(CONNECT_TIMEOUT)
            .http2_keep_alive_interval(PING_INTERVAL)
            .keep_alive_timeout(PING_TIMEOUT)
            .max_frame_size(FRAME_BYTES)
            .initial_stream_window_size(STREAM_WINDOW_BYTES)
            .initial_connection_window_size(CONNECTION_WINDOW_BYTES);
        if url.starts_with("https") {
            endpoint = endpoint
                .tls_config(self.tls_config()?)
                .or_else(|error| refuse!("tls_ca", "cannot set up TLS: {}", causes(&error)))?;
        }
        let bearer = self.token_file.as_deref().map(bearer).transpose()?;
        let channel = match proxy::tunnel_to(endpoint.uri())? {
            Some(tunnel) => endpoint.connect_with_connector_lazy(tunnel),
            None => endpoint.connect_lazy(),
        };
        let stub = DminServiceClient::new(channel);
        let stub = stub.max_decoding_message_size(MAX_REPLY_BYTES);
        Ok(Connection { stub, bearer, url, retry_for: self.retry_for })
    }

    fn full_url(&self) -> Result<String> {
        let wants_tls = self.tls_ca.is_some() || self.tls.is_some();
        match self.url.split_once("://") {
            None => Ok(format!("{}://{}", if wants_tls { "https" } else { "http" }, self.url)),
            Some(("http", _)) if wants_tls => {
                refuse!("server", "certificates need an https:// address")
            }
            Some(("http" | "https", _)) => Ok(self.url.clone()),
            Some((scheme, _)) => {
                refuse!("server", "the scheme must be http or https, and is {scheme}")
            }
        }
    }

    fn tls_config(&self) -> Result<ClientTlsConfig> {
        let tls = ClientTlsConfig::new().timeout(CONNECT_TIMEOUT);
        let tls = match &self.tls_ca {
            Some(path) => tls.ca_certificate(Certificate::from_pem(read_secret("tls_ca", path)?)),
            None => tls.with_native_roots(),
        };
        let Some((certificate, key)) = &self.tls else { return Ok(tls) };
        let certificate = read_secret("tls_cert", certificate)?;
        Ok(tls.identity(Identity::from_pem(certificate, read_secret("tls_key", key)?)))
    }
}

/// A tunnel would go to port 443 whatever the scheme.
fn with_port(url: &str) -> String {
    const HTTP_PORT: u16 = 80;
    match url.parse::<Uri>() {
        Ok(uri) if uri.scheme_str() == Some("http") && uri.port().is_none() => {
            format!("http://{}:{HTTP_PORT}", uri.host().unwrap_or_default())
        }
        _ => url.to_owned(),
    }
}

fn bearer(token_file: &Path) -> Result<AsciiMetadataValue> {
    let header = format!("Bearer {}", read_tokens(token_file)?[0]);
    let mut value: AsciiMetadataValue = header.parse().expect("a token is printable");
    value.set_sensitive(true);
    Ok(value)
}

impl Connection {
    pub fn request<T>(&self, message: T) -> Request<T> {
        let mut request = Request::new(message);
        if let Some(bearer) = &self.bearer {
            request.metadata_mut().insert("authorization", bearer.clone());
        }
        request
    }

    /// Adds the address and the cause to a failure of the connection.
    pub fn explain(&self, status: Status) -> Status {
        match std::error::Error::source(&status) {
            Some(source) => {
                let cause = causes(source);
                let advice =
                    if cause.contains("CaUsedAsEndEntity") { AUTHORITY_ADVICE } else { "" };
                Status::new(status.code(), format!("{}: {cause}{advice}", self.url))
            }
            None => status,
        }
    }

    /// [`Self::explain`], for a stream that was open.
    pub fn explain_break(&self, status: Status) -> Status {
        let Some(source) = std::error::Error::source(&status) else { return status };
        let message = format!("the connection to {} broke: {}", self.url, causes(source));
        Status::new(status.code(), message)
    }
}
