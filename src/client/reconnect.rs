//! Streams that are opened again after a break, and go on from where they had got to.

use super::old_servers::{Asked, check_rates};
use super::target::{Target, call};
use super::waiting::{Gain, Notify, Waiting};
use crate::error::Error;
use crate::proto::dmin_service_server::DminService;
use crate::proto::{
    self, design_response, enumerate_response, error_rate_response, watch_count_response,
};
use crate::service::{Replies, status};
use futures_util::{StreamExt, stream};
use tonic::Status;

/// What a client needs to know of a message.
pub enum Kind<'a> {
    Last,
    Progress(&'a proto::Progress),
    Other(Gain),
}

/// A request whose answer is a stream.
pub trait Streamed: Send + Sync + 'static {
    type Reply: Send + 'static;

    fn open(
        &self,
        target: &Target,
    ) -> impl Future<Output = Result<Replies<Self::Reply>, Status>> + Send;

    /// Takes note of a message, so that the request would go on after it.
    fn note<'a>(&mut self, reply: &'a Self::Reply) -> Kind<'a>;

    fn timeout_seconds(&mut self) -> Option<&mut f64>;

    /// Refuses a reply to another question than this one.
    fn check(&self, _reply: &Self::Reply) -> Result<(), Error> {
        Ok(())
    }
}

/// A request whose caller can take all its messages again, so that it starts over after a break.
pub struct Repeatable<R>(pub R);

impl<R: Streamed> Streamed for Repeatable<R> {
    type Reply = R::Reply;

    async fn open(&self, target: &Target) -> Result<Replies<Self::Reply>, Status> {
        self.0.open(target).await
    }

    fn note<'a>(&mut self, reply: &'a Self::Reply) -> Kind<'a> {
        match self.0.note(reply) {
            Kind::Other(Gain::Unrepeatable) => Kind::Other(Gain::None),
            kind => kind,
        }
    }

    fn timeout_seconds(&mut self) -> Option<&mut f64> {
        self.0.timeout_seconds()
    }
}

impl Streamed for proto::WatchCountRequest {
    type Reply = proto::WatchCountResponse;

    async fn open(&self, target: &Target) -> Result<Replies<Self::Reply>, Status> {
        call!(target, watch_count, self.clone(), StreamExt::boxed)
    }

    fn check(&self, reply: &Self::Reply) -> Result<(), Error> {
        let Some(watch_count_response::Event::Result(result)) = &reply.event else { return Ok(()) };
        Asked::of(self.search.as_ref()).check_count(result)
    }

    fn note<'a>(&mut self, reply: &'a Self::Reply) -> Kind<'a> {
        match &reply.event {
            Some(watch_count_response::Event::Result(_)) => Kind::Last,
            Some(watch_count_response::Event::Progress(progress)) => {
                let token = progress.proven.as_ref().map(|proven| &proven.resume_token);
                match token.filter(|token| !token.is_empty() && **token != self.resume_token) {
                    Some(token) => self.resume_token.clone_from(token),
                    None => return Kind::Progress(progress),
                }
                Kind::Other(Gain::Kept)
            }
            _ => Kind::Other(Gain::None),
        }
    }

    fn timeout_seconds(&mut self) -> Option<&mut f64> {
        self.search.as_mut()?.timeout_seconds.as_mut()
    }
}

impl Streamed for proto::EnumerateRequest {
    type Reply = proto::EnumerateResponse;

    async fn open(&self, target: &Target) -> Result<Replies<Self::Reply>, Status> {
        call!(target, enumerate, self.clone(), StreamExt::boxed)
    }

    fn check(&self, reply: &Self::Reply) -> Result<(), Error> {
        Asked::of(self.search.as_ref()).check_listing(reply)
    }

    fn note<'a>(&mut self, reply: &'a Self::Reply) -> Kind<'a> {
        match &reply.event {
            Some(enumerate_response::Event::Summary(_)) => Kind::Last,
            Some(enumerate_response::Event::Progress(progress)) => Kind::Progress(progress),
            Some(enumerate_response::Event::Batch(batch)) => {
                self.resume_token.clone_from(&batch.resume_token);
                // Without a token, the limit has cut the listing, and only the summary is due.
                let is_cut = batch.resume_token.is_empty();
                Kind::Other(if is_cut { Gain::Unrepeatable } else { Gain::Kept })
            }
            _ => Kind::Other(Gain::None),
        }
    }

    fn timeout_seconds(&mut self) -> Option<&mut f64> {
        self.search.as_mut()?.timeout_seconds.as_mut()
    }
}

impl Streamed for proto::PlanRequest {
    type Reply = proto::PlanResponse;

    async fn open(&self, target: &Target) -> Result<Replies<Self::Reply>, Status> {
        call!(target, plan, self.clone(), StreamExt::boxed)
    }

    fn note<'a>(&mut self, reply: &'a Self::Reply) -> Kind<'a> {
        if reply.last { Kind::Last } else { Kind::Other(Gain::Unrepeatable) }
    }

    fn timeout_seconds(&mut self) -> Option<&mut f64> {
        None
    }
}

impl Streamed for proto::ErrorRateRequest {
    type Reply = proto::ErrorRateResponse;

    async fn open(&self, target: &Target) -> Result<Replies<Self::Reply>, Status> {
        call!(target, error_rate, self.clone(), StreamExt::boxed)
    }

    fn check(&self, reply: &Self::Reply) -> Result<(), Error> {
        check_rates(self, reply)
    }

    fn note<'a>(&mut self, reply: &'a Self::Reply) -> Kind<'a> {
        match &reply.event {
            Some(error_rate_response::Event::Summary(_)) => Kind::Last,
            Some(error_rate_response::Event::Progress(progress)) => Kind::Progress(progress),
            Some(error_rate_response::Event::Point(_)) => {
                // A request needs a point, so a break after the last one repeats that. Rare rates
                // are made together, and each depends on the others.
                if self.ebn0.len() > 1 && self.rare.is_none() {
                    self.ebn0.remove(0);
                }
                Kind::Other(Gain::Kept)
            }
            _ => Kind::Other(Gain::None),
        }
    }

    fn timeout_seconds(&mut self) -> Option<&mut f64> {
        self.timeout_seconds.as_mut()
    }
}

impl Streamed for proto::DesignRequest {
    type Reply = proto::DesignResponse;

    async fn open(&self, target: &Target) -> Result<Replies<Self::Reply>, Status> {
        call!(target, design, self.clone(), StreamExt::boxed)
    }

    fn note<'a>(&mut self, reply: &'a Self::Reply) -> Kind<'a> {
        match &reply.event {
            Some(design_response::Event::Summary(_) | design_response::Event::Report(_)) => {
                Kind::Last
            }
            Some(design_response::Event::Progress(progress)) => Kind::Progress(progress),
            _ => Kind::Other(Gain::Unrepeatable),
        }
    }

    fn timeout_seconds(&mut self) -> Option<&mut f64> {
        self.timeout_seconds.as_mut()
    }
}

/// A stream that ends only after its last message, or with an error.
pub fn replies<R: Streamed>(target: Target, mut request: R, notify: Notify) -> Replies<R::Reply> {
    let waiting = Waiting::new(&target, request.timeout_seconds().copied(), notify);
    let call = OpenCall { target, request, replies: None, waiting };
    let next = async |call: Option<OpenCall<R>>| {
        let Some(mut call) = call else { return Ok(None) };
        let reply = call.next().await?;
        call.request.check(&reply).map_err(status::of)?;
        let follows = call.note(&reply);
        Ok(Some((reply, follows.then_some(call))))
    };
    stream::try_unfold(Some(call), next).boxed()
}

struct OpenCall<R: Streamed> {
    target: Target,
    request: R,
    replies: Option<Replies<R::Reply>>,
    waiting: Waiting,
}

impl<R: Streamed> OpenCall<R> {
    async fn next(&mut self) -> Result<R::Reply, Status> {
        loop {
            let status = match self.try_next().await {
                Ok(reply) => return Ok(reply),
                Err(status) => status,
            };
            self.replies = None;
            self.waiting.before_retry(status).await?;
            if let Some((seconds, left)) =
                self.request.timeout_seconds().zip(self.waiting.seconds_left())
            {
                *seconds = left;
            }
        }
    }

    async fn try_next(&mut self) -> Result<R::Reply, Status> {
        let replies = match self.replies.take() {
            Some(replies) => replies,
            None => self.waiting.answer(self.request.open(&self.target)).await??,
        };
        match self.waiting.answer(self.replies.insert(replies).next()).await? {
            Some(reply) => reply.map_err(|status| self.target.explain_break(status)),
            None => Err(Status::unavailable("the connection broke before the last message")),
        }
    }

    /// Says whether more messages must follow.
    fn note(&mut self, reply: &R::Reply) -> bool {
        match self.request.note(reply) {
            Kind::Last => return false,
            Kind::Progress(progress) => {
                self.waiting.note(Gain::None);
                if progress.waiting {
                    self.waiting.say("other requests hold the memory that this one needs");
                }
            }
            Kind::Other(gain) => self.waiting.note(gain),
        }
        true
    }
}
