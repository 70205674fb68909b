//! A server before 0.3.0 ignores the fields that it does not know, and so answers another question.

use crate::error::{Result, refuse};
use crate::proto::{self, count_response, enumerate_response, error_rate_response};
use crate::search::RouteName;

/// What a count asks for that such a server would ignore.
#[derive(Clone, Copy, Default)]
pub struct Asked {
    route: Option<RouteName>,
    by_coset: bool,
    has_rival: bool,
}

impl Asked {
    pub fn of(search: Option<&proto::Search>) -> Self {
        let Some(search) = search else { return Self::default() };
        let route = (!search.route.is_empty()).then(|| RouteName::parse(&search.route).ok());
        Self {
            route: route.flatten(),
            by_coset: search.by_coset,
            has_rival: search.better_than.is_some(),
        }
    }

    pub fn check_count(self, reply: &proto::CountResponse) -> Result<()> {
        let Some(count_response::Result::Counts(counts)) = &reply.result else { return Ok(()) };
        if self.has_rival && counts.better.is_none() {
            return ignores("`better_than`");
        }
        if self.by_coset && counts.cosets.is_empty() && !counts.spectrum.is_empty() {
            return ignores("`by_coset`");
        }
        self.check_route(&counts.route)
    }

    pub fn check_listing(self, reply: &proto::EnumerateResponse) -> Result<()> {
        match &reply.event {
            Some(enumerate_response::Event::Summary(summary)) => self.check_route(&summary.route),
            _ => Ok(()),
        }
    }

    /// Its own route would not fit the other parts.
    fn check_route(self, taken: &str) -> Result<()> {
        let allows =
            |pinned: RouteName| RouteName::parse(taken).is_ok_and(|taken| pinned.allows(taken));
        if self.route.is_none_or(allows) { Ok(()) } else { ignores("`route`") }
    }
}

pub fn check_rates(
    request: &proto::ErrorRateRequest,
    reply: &proto::ErrorRateResponse,
) -> Result<()> {
    let is_osd = request.simulate.is_some_and(|run| run.decoder() == proto::Decoder::Osd);
    let is_new =
        is_osd || request.rare.is_some() || request.bounds || !request.more_targets.is_empty();
    if is_new
        && matches!(reply.event, Some(error_rate_response::Event::Code(_)))
        && !reply.knows_rare
    {
        return ignores("`rare`, `bounds`, `decoder` osd and all targets but the first");
    }
    Ok(())
}

fn ignores(what: &str) -> Result<()> {
    refuse!("server", "is older than 0.3.0, and ignores {what}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reply_that_ignores_a_field_is_refused() {
        let spectrum = vec![proto::WeightCount::default()];
        let old = proto::Counts { spectrum, route: "blocks/16".into(), ..Default::default() };
        let new = proto::Counts {
            better: Some(true),
            cosets: vec![proto::CosetCounts::default()],
            route: "arcs/4".into(),
            ..old.clone()
        };
        for search in [
            proto::Search { better_than: Some(Default::default()), ..Default::default() },
            proto::Search { by_coset: true, ..Default::default() },
            proto::Search { route: "arcs".into(), ..Default::default() },
        ] {
            let is_taken = |counts: &proto::Counts| {
                let result = Some(count_response::Result::Counts(counts.clone()));
                let reply = proto::CountResponse { code: None, result };
                Asked::of(Some(&search)).check_count(&reply).is_ok()
            };
            assert!(is_taken(&new) && !is_taken(&old), "{search:?}");
        }
    }
}
