//! Any request gets an answer or a refusal that names a field. `PROPTEST_CASES` makes this a fuzzer.

use dmin::proto::{
    self, code, count_response, dmin_service_server::DminService, enumerate_response::Event,
};
use dmin::{Limits, Service};
use futures_util::TryStreamExt;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use proptest::{collection::vec, option::weighted, sample::select};
use tonic::{Code, Request, Status};
use tonic_types::StatusExt;

fn number() -> impl Strategy<Value = u32> {
    prop_oneof![20 => 0..17_u32, 1 => select(vec![32, 64, 1 << 21, u32::MAX])]
}

fn positions() -> impl Strategy<Value = proto::Positions> {
    proptest::collection::btree_set(number(), 0..8).prop_map(|set| {
        let mut list = proto::Positions::default();
        list.positions = set.into_iter().collect();
        list
    })
}

fn any_code() -> impl Strategy<Value = proto::Code> {
    let profile = prop_oneof![
        6 => (0..9).prop_map(code::Profile::Construction),
        4 => positions().prop_map(code::Profile::Info),
        2 => positions().prop_map(code::Profile::Frozen),
        1 => vec(0..2_u8, 16).prop_map(code::Profile::InfoMask),
        1 => Just((0..16).collect::<Vec<u32>>()).prop_shuffle().prop_map(|order| {
            let mut list = proto::Positions::default();
            list.positions = order;
            code::Profile::Reliability(list)
        }),
    ];
    let real = || prop_oneof![0.0..1.0, -70.0..70.0, any::<f64>()];
    let design = prop_oneof![
        real().prop_map(code::Design::DesignEbn0),
        real().prop_map(code::Design::DesignErasure)
    ];
    let sizes = (
        prop_oneof![9 => Just(16), 1 => number()],
        weighted(0.6, number()),
        0..40_u32,
        weighted(0.1, (0..5, 0..200_u32)),
    );
    let precoding = (
        weighted(0.2, "0x[0-9a-f]{0,2}|x\\^[0-9]{1,3}\\+1"),
        weighted(0.3, "[01]{0,20}|octal-.sb:[0-9]{0,3}"),
        weighted(0.1, vec(any::<u8>(), 0..12)),
    );
    let pattern = || weighted(0.2, positions()).prop_map(|list| list.unwrap_or_default().positions);
    (sizes, profile, weighted(0.2, design), precoding, [pattern(), pattern(), pattern()]).prop_map(
        |(sizes, profile, design, precoding, pattern)| {
            let (n, k, switches, nr) = sizes;
            let mut code = proto::Code::default();
            if let Some((link, e)) = nr {
                (code.nr, code.k, code.e) = (link, k, Some(e));
                return code;
            }
            [code.puncture, code.shorten, code.repeat] = pattern;
            (code.one_based, code.bit_reversed) = (switches == 0, switches == 1);
            if switches % 10 == 9 {
                (code.n, code.k, code.bch) = (Some(n), k, precoding.0.is_none());
                (code.cyclic, code.extend) = (precoding.0, switches > 20);
                return code;
            }
            if let Some(rows) = precoding.2 {
                let matrix =
                    if switches % 2 == 0 { &mut code.generator } else { &mut code.parity_check }
                        .insert(Default::default());
                (matrix.columns, matrix.rows) = (n, rows);
                return code;
            }
            (code.n, code.k, code.profile, code.design, code.crc, code.conv) =
                (Some(n), k, Some(profile), design, precoding.0, precoding.1);
            code.systematic = switches > 32;
            code
        },
    )
}

/// Whether the request was answered. Its listing must then have as many words as its count.
async fn answer(service: &Service, search: proto::Search, view: i32) -> Result<(), Status> {
    let mut counting = proto::CountRequest::default();
    let mut listing = proto::EnumerateRequest::default();
    let mut rating = proto::ErrorRateRequest::default();
    (counting.search, listing.search, listing.view) =
        (Some(search.clone()), Some(search.clone()), view);
    let Some(count_response::Result::Counts(counts)) =
        service.count(Request::new(counting)).await?.into_inner().result
    else {
        panic!("partial")
    };
    let events: Vec<_> =
        service.enumerate(Request::new(listing)).await?.into_inner().try_collect().await?;
    let Some(Event::Summary(summary)) = &events[events.len() - 1].event else {
        panic!("no summary")
    };
    assert_eq!(
        summary.words,
        counts
            .spectrum
            .iter()
            .map(|entry| entry.count.parse::<u64>().unwrap())
            .sum::<u64>()
            .to_string()
    );
    (rating.code, rating.ebn0) = (search.code, vec![1.0]);
    rating.simulate.insert(Default::default()).max_frames = Some(3);
    service
        .error_rate(Request::new(rating))
        .await?
        .into_inner()
        .try_collect::<Vec<_>>()
        .await
        .map(drop)
}

#[test]
fn any_request_is_answered_or_refused_by_name() {
    let runtime = tokio::runtime::Runtime::new().unwrap();
    let service = Service::new(Limits::default()).unwrap();
    let mut config = Config { failure_persistence: None, ..Config::default() };
    if std::env::var_os("PROPTEST_CASES").is_none() {
        (config.cases, config.rng_seed) = (3000, RngSeed::Fixed(1));
    }
    let answered = std::cell::Cell::new(0);
    let requests =
        (any_code(), weighted(0.3, 0..8_u32), 0..5, weighted(0.2, (0..3_u32, 0..4_u32)), 0..3);
    let outcome =
        TestRunner::new(config).run(&requests, |(code, max_weight, engine, shard, view)| {
            let mut search = proto::Search::default();
            // The list decoders and a weight limit are slow on the few large codes.
            let is_small = code.n.is_none_or(|n| n <= 16);
            (search.code, search.max_weight, search.engine) =
                (Some(code), max_weight.filter(|_| is_small), if is_small { engine } else { 0 });
            if let Some(pair) = shard {
                let shard = search.shard.insert(Default::default());
                (shard.index, shard.count) = pair;
            }
            match runtime.block_on(answer(&service, search, view)) {
                Ok(()) => answered.set(answered.get() + 1),
                Err(status) => prop_assert!(
                    matches!(status.code(), Code::InvalidArgument | Code::ResourceExhausted)
                        && status.get_details_bad_request().is_some(),
                    "{status}"
                ),
            }
            Ok(())
        });
    outcome.unwrap();
    assert!(answered.get() > 100, "only {} requests were valid", answered.get());
}
