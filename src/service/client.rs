//! One client for the embedded service and for a remote one, which reconnects by itself.

use super::call::Replies;
use super::server::{causes, read_secret, read_tokens};
use super::{Service, batch, status};
use crate::error::{Result, refuse};
use crate::proto::dmin_service_client::DminServiceClient;
use crate::proto::dmin_service_server::DminService;
use crate::proto::{self, enumerate_response, watch_count_response};
use futures_util::{Stream, StreamExt, stream};
use std::path::PathBuf;
use std::time::{Duration, Instant};
use tonic::metadata::AsciiMetadataValue;
use tonic::transport::{Certificate, Channel, ClientTlsConfig, Endpoint, Identity};
use tonic::{Request, Status};

/// How long to try a server that has not answered yet. A wrong address should not take a minute.
const FIRST_PATIENCE: Duration = Duration::from_secs(2);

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

    fn backoff(&self) -> Backoff {
        let patience =
            if let Self::Remote { patience, .. } = self { *patience } else { Duration::ZERO };
        Backoff { patience, has_answered: false, failing: None }
    }

    async fn retrying<T>(&self, call: impl AsyncFn() -> Result<T, Status>) -> Result<T, Status> {
        let mut backoff = self.backoff();
        loop {
            match call().await {
                Err(status) => backoff.wait(status).await?,
                reply => return reply,
            }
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
            Self::Embedded(service) => service
                .stream(batch::METHOD, Request::new(requests.map(Ok)), batch::batch)
                .map(tonic::Response::into_inner),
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

    /// A stream that ends only after its last message, or with an error.
    fn reconnecting<R: Resumable>(&self, request: R) -> Replies<R::Reply> {
        let attempt = Attempt {
            client: self.clone(),
            request,
            replies: None,
            backoff: self.backoff(),
            opened: Instant::now(),
        };
        stream::try_unfold(Some(attempt), async |attempt| {
            let Some(mut attempt) = attempt else { return Ok(None) };
            let reply = attempt.next().await?;
            let follows = attempt.request.note(&reply, &mut attempt.backoff);
            Ok(Some((reply, follows.then_some(attempt))))
        })
        .boxed()
    }
}

/// Waits longer and longer between tries, until patience runs out.
struct Backoff {
    patience: Duration,
    has_answered: bool,
    /// Since when the tries have failed, and the last wait.
    failing: Option<(Instant, Duration)>,
}

impl Backoff {
    /// Returns the status if it is final.
    async fn wait(&mut self, status: Status) -> Result<(), Status> {
        let (since, last) = self.failing.unwrap_or((Instant::now(), Duration::from_millis(25)));
        self.has_answered |= status.code() == tonic::Code::ResourceExhausted;
        let patience =
            if self.has_answered { self.patience } else { self.patience.min(FIRST_PATIENCE) };
        if !status::is_transient(&status) || since.elapsed() >= patience {
            return Err(status);
        }
        let wait = (2 * last).min(Duration::from_secs(5));
        self.failing = Some((since, wait));
        // Jitter keeps the clients of a lost replica from all coming back at once.
        tokio::time::sleep(wait.mul_f64(rand::random_range(0.5..1.0))).await;
        Ok(())
    }

    fn succeed(&mut self) {
        (self.has_answered, self.failing) = (true, None);
    }
}

/// A streaming request that can be sent again.
trait Resumable: Send + 'static {
    type Reply: Send + 'static;

    fn open(
        &self,
        client: &Client,
    ) -> impl Future<Output = Result<Replies<Self::Reply>, Status>> + Send;

    /// Takes note of a message. Says whether more must follow.
    fn note(&mut self, reply: &Self::Reply, backoff: &mut Backoff) -> bool;

    fn search(&mut self) -> Option<&mut proto::Search>;
}

impl Resumable for proto::WatchCountRequest {
    type Reply = proto::WatchCountResponse;

    async fn open(&self, client: &Client) -> Result<Replies<Self::Reply>, Status> {
        call!(client, watch_count, self.clone(), StreamExt::boxed)
    }

    fn note(&mut self, reply: &Self::Reply, backoff: &mut Backoff) -> bool {
        // A count keeps nothing across a break, so only a long quiet spell renews the patience.
        backoff.has_answered = true;
        backoff.failing.take_if(|(since, _)| since.elapsed() > 10 * backoff.patience);
        !matches!(reply.event, Some(watch_count_response::Event::Result(_)))
    }

    fn search(&mut self) -> Option<&mut proto::Search> {
        self.search.as_mut()
    }
}

impl Resumable for proto::EnumerateRequest {
    type Reply = proto::EnumerateResponse;

    async fn open(&self, client: &Client) -> Result<Replies<Self::Reply>, Status> {
        call!(client, enumerate, self.clone(), StreamExt::boxed)
    }

    fn note(&mut self, reply: &Self::Reply, backoff: &mut Backoff) -> bool {
        backoff.has_answered = true;
        if let Some(enumerate_response::Event::Batch(batch)) = &reply.event {
            backoff.succeed();
            if batch.resume_token.is_empty() {
                // The limit has cut the listing, and only the summary is due. A resume would repeat words.
                backoff.patience = Duration::ZERO;
            }
            self.resume_token.clone_from(&batch.resume_token);
        }
        !matches!(reply.event, Some(enumerate_response::Event::Summary(_)))
    }

    fn search(&mut self) -> Option<&mut proto::Search> {
        self.search.as_mut()
    }
}

struct Attempt<R: Resumable> {
    client: Client,
    request: R,
    replies: Option<Replies<R::Reply>>,
    backoff: Backoff,
    opened: Instant,
}

impl<R: Resumable> Attempt<R> {
    async fn next(&mut self) -> Result<R::Reply, Status> {
        loop {
            let status = match &mut self.replies {
                Some(replies) => match replies.next().await {
                    Some(Ok(reply)) => return Ok(reply),
                    Some(Err(status)) => self.client.explain(status),
                    None => Status::unavailable("the stream ended before its last message"),
                },
                None => match self.request.open(&self.client).await {
                    Ok(replies) => {
                        self.replies = Some(replies);
                        continue;
                    }
                    Err(status) => status,
                },
            };
            self.replies = None;
            self.backoff.wait(status).await?;
            let spent = std::mem::replace(&mut self.opened, Instant::now()).elapsed().as_secs_f64();
            if let Some(seconds) =
                self.request.search().and_then(|search| search.timeout_seconds.as_mut())
            {
                *seconds = (*seconds - spent).max(0.001);
            }
        }
    }
}
