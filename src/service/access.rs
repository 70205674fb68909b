//! Secrets in files, and bearer tokens.

use crate::error::{Result, refuse};
use sha2::{Digest, Sha256};
use std::path::Path;
use std::sync::Arc;
use subtle::ConstantTimeEq;
use tonic::service::Interceptor;
use tonic::{Request, Status};

/// Reads a secret. An error names the file and never its contents.
pub fn read_secret(field: &'static str, path: &Path) -> Result<String> {
    std::fs::read_to_string(path)
        .or_else(|error| refuse!(field, "cannot read {}: {error}", path.display()))
}

/// The tokens in a file, one on each line.
pub fn read_tokens(path: &Path) -> Result<Vec<String>> {
    let text = read_secret("token_file", path)?;
    let lines = text.trim_start_matches('\u{feff}').lines().map(str::trim);
    let tokens: Vec<String> = lines.filter(|line| !line.is_empty()).map(String::from).collect();
    if tokens.is_empty()
        || !tokens.iter().all(|token| token.bytes().all(|byte| byte.is_ascii_graphic()))
    {
        refuse!(
            "token_file",
            "{} must hold a token on each line, in ASCII without spaces",
            path.display()
        );
    }
    Ok(tokens)
}

/// Admits a request that bears one of the tokens, or any request if there are none.
#[derive(Clone)]
pub struct Bearer {
    /// Digests, so that a comparison reveals not even a token's length.
    digests: Arc<[[u8; 32]]>,
}

impl Bearer {
    pub fn new(tokens: &[String]) -> Self {
        Self { digests: tokens.iter().map(|token| Sha256::digest(token).into()).collect() }
    }
}

impl Interceptor for Bearer {
    fn call(&mut self, request: Request<()>) -> Result<Request<()>, Status> {
        let header = request.metadata().get("authorization").and_then(|value| value.to_str().ok());
        let token = header
            .and_then(|header| header.split_once(' '))
            .filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"));
        let is_known = |(_, token): (&str, &str)| {
            let digest = Sha256::digest(token);
            self.digests.iter().any(|known| bool::from(known.ct_eq(&digest)))
        };
        if self.digests.is_empty() || token.is_some_and(is_known) {
            return Ok(request);
        }
        tracing::warn!(peer = ?request.remote_addr(), "refused a request without a valid token");
        Err(Status::unauthenticated("a valid bearer token is needed in `authorization`"))
    }
}
