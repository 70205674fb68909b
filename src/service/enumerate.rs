//! Enumerate: the words as a stream.

use super::call::{Call, Outbox, PROGRESS_INTERVAL};
use super::replies;
use super::requests::{self, Query};
use crate::code::View;
use crate::code_message::known;
use crate::error::{Error, Result, refuse};
use crate::pool::{Batch, Cursor, Encoding, Fingerprint, Layout, Listing, Payload, Status};
use crate::proto::{self, enumerate_response::Event};
use crate::search::{Methods, Shard};
use num_bigint::BigUint;
use std::sync::Arc;
use std::time::Instant;
use tokio::sync::watch;

type Messages = Outbox<proto::EnumerateResponse>;

fn message(event: Event) -> proto::EnumerateResponse {
    proto::EnumerateResponse { event: Some(event) }
}

pub async fn enumerate(
    call: Call,
    request: proto::EnumerateRequest,
    outbox: Messages,
) -> Result<()> {
    let (spec, query) = Query::parse(request.search)?;
    let deadline = call.deadline(query.timeout_seconds)?;
    let view = match known("view", request.view)? {
        proto::View::Unspecified => View::Codeword,
        proto::View::Input => View::Input,
        proto::View::Message => View::Message,
    };
    let encoding = match known("encoding", request.encoding)? {
        proto::Encoding::Unspecified => Encoding::Packed,
        proto::Encoding::Supports => Encoding::Supports,
        proto::Encoding::Blocks if request.limit.is_some() => {
            refuse!("limit", "cannot cut a block; leave it out")
        }
        proto::Encoding::Blocks => Encoding::Blocks,
    };
    let (code, _memory) = deadline.enforce(call.resolve(spec)).await?;
    let shard = query.shard.unwrap_or(Shard::WHOLE);
    let (options, owned) =
        ([shard.index, request.view as u64, u64::from(encoding == Encoding::Blocks)], code.clone());
    let fingerprint = call.pool().run(move || Ok(query.fingerprint(&owned, &options))).await?;
    let resumed = (!request.resume_token.is_empty())
        .then(|| Cursor::from_token(&request.resume_token, fingerprint));
    let resumed = resumed.transpose()?;
    if let (Some(limit), Some(cursor)) = (request.limit, &resumed)
        && cursor.words > limit
    {
        refuse!("limit", "is {limit}, and {} words came before the resume token", cursor.words);
    }
    let header = proto::EnumerateHeader {
        code: Some(replies::code_info(&code)),
        word_length: code.view_length(view) as u32,
    };
    outbox.send(message(Event::Header(header))).await;

    let methods = requests::methods(call.pool(), code, query.engine);
    let status = watch::Sender::default();
    let stream = Stream {
        call: &call,
        outbox: &outbox,
        status: &status,
        methods,
        query,
        fingerprint,
        layout: Layout { view, encoding },
    };
    if let Some(summary) = deadline.within(stream.run(resumed, request.limit)).await {
        outbox.send(message(Event::Summary(summary?))).await;
        return Ok(());
    }
    let findings = status.borrow().findings.clone();
    let proven = match (findings.no_word_below(), findings.lightest) {
        (1, None) => String::new(),
        (floor, None) => format!("; there is no word below weight {floor}"),
        (floor, Some(seen)) => {
            format!("; there is no word below weight {floor}, and one of weight {seen}")
        }
    };
    Err(Error::Deadline(format!("time ran out, so the listing is partial{proven}")))
}

struct Stream<'a> {
    call: &'a Call,
    outbox: &'a Messages,
    status: &'a watch::Sender<Status>,
    methods: Arc<Methods>,
    query: Query,
    fingerprint: Fingerprint,
    layout: Layout,
}

impl Stream<'_> {
    async fn with_progress<R>(&self, work: impl Future<Output = R>) -> R {
        self.outbox
            .with_progress(work, || {
                message(Event::Progress(replies::progress(&self.status.borrow())))
            })
            .await
    }

    async fn run(
        &self,
        resumed: Option<Cursor>,
        most: Option<u64>,
    ) -> Result<proto::EnumerateSummary> {
        let pool = self.call.pool();
        let known_weight = resumed.as_ref().map(|cursor| cursor.limit).or(self.query.max_weight);
        // The distance is the same on every engine, and the default one proves it soonest.
        let finder = match self.query.engine {
            crate::search::Engine::Auto => self.methods.clone(),
            _ => requests::methods(pool, self.methods.code.clone(), crate::search::Engine::Auto),
        };
        let limit =
            self.with_progress(pool.weight_limit(&finder, known_weight, self.status)).await?;
        let methods = self.methods.clone();
        let pass = self.with_progress(pool.run(move || methods.pass(limit, true))).await?;
        let mut cursor = resumed.unwrap_or(Cursor {
            method: pass.method as u8,
            limit,
            words: 0,
            path: Vec::new(),
        });
        if cursor.method != pass.method as u8 {
            refuse!(
                "resume_token",
                "was made by a search that this server does not choose for the request"
            );
        }
        self.status
            .send_modify(|status| (status.pass, status.done) = (Some((pass.method, limit)), 0.0));
        let shard = self.query.shard.unwrap_or(Shard::WHOLE);
        let mut listing = Listing::start(
            pool,
            &self.methods.code,
            pass,
            shard,
            self.layout,
            cursor.path.clone(),
        )?;

        // Only blocks can take the total past the 64 bits of the cursor.
        let (mut total, mut done, mut last_sent) =
            (BigUint::from(cursor.words), 0.0, Instant::now());
        let summary = |total: BigUint, complete| {
            Ok(proto::EnumerateSummary { words: total.to_string(), complete, max_weight: limit })
        };
        while let Some(mut step) = self.with_progress(listing.next()).await? {
            done += step.fraction;
            self.status.send_modify(|status| status.done = done);
            if step.batches.is_empty() && last_sent.elapsed() >= PROGRESS_INTERVAL {
                step.batches.push(Batch {
                    subtask: None,
                    words: 0,
                    payload: Payload::Packed(Default::default()),
                    end: step.end,
                });
            }
            for mut batch in step.batches {
                let room = most.map_or(u64::MAX, |most| most - cursor.words);
                let is_cut = batch.words > room;
                if is_cut {
                    self.truncate(&mut batch, room);
                }
                total += match &batch.payload {
                    Payload::Blocks(blocks) => blocks
                        .iter()
                        .map(|(_, space)| BigUint::from(1_u8) << (space.rows() - 1))
                        .sum(),
                    _ => BigUint::from(batch.words),
                };
                self.call.service.0.metrics.words.inc_by(batch.words);
                (cursor.words, cursor.path) =
                    (cursor.words.saturating_add(batch.words), std::mem::take(&mut batch.end));
                let resume_token =
                    if is_cut { Vec::new() } else { cursor.to_token(self.fingerprint) };
                if !(is_cut && room == 0) {
                    let batch = proto::WordBatch {
                        resume_token,
                        fraction: f64::min(done, 1.0),
                        ..batch_message(batch)
                    };
                    self.outbox.send(message(Event::Batch(batch))).await;
                }
                if is_cut {
                    return summary(total, false);
                }
                last_sent = Instant::now();
            }
        }
        summary(total, true)
    }

    fn truncate(&self, batch: &mut Batch, words: u64) {
        batch.words = words;
        match &mut batch.payload {
            Payload::Packed(bytes) => bytes.truncate(
                words as usize * self.methods.code.view_length(self.layout.view).div_ceil(8),
            ),
            Payload::Supports { positions, sizes } => {
                sizes.truncate(words as usize);
                positions.truncate(sizes.iter().sum::<u32>() as usize);
            }
            Payload::Blocks(_) => unreachable!("a limit on blocks is refused"),
        }
    }
}

fn batch_message(batch: Batch) -> proto::WordBatch {
    let mut message = proto::WordBatch {
        subtask: batch.subtask.map(replies::subtask),
        words: batch.words,
        ..Default::default()
    };
    match batch.payload {
        Payload::Packed(bytes) => message.packed = bytes,
        Payload::Supports { positions, sizes } => {
            (message.positions, message.sizes) = (positions, sizes)
        }
        Payload::Blocks(blocks) => {
            for (weight, space) in blocks {
                let mut rows = space.iter().map(|row| replies::packed(row, space.columns()));
                let base = rows.next().expect("a space has a base word");
                message.blocks.push(proto::WordBlock { weight, base, generators: rows.collect() });
            }
        }
    }
    message
}
