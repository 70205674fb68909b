//! The different polynomials of all tables. An entry is the number of one, and they are compared in
//! full, so equal numbers mean equal polynomials.

use super::polynomial::Polynomial;
use crate::budget::Reservation;
use crate::error::{Error, Result};
use dashmap::DashMap;
use rustc_hash::FxBuildHasher;
use std::sync::{Arc, Mutex, PoisonError};

pub type Id = u32;

/// Marks an entry that nobody has asked for yet.
pub const UNKNOWN: Id = 0;
pub const ZERO: Id = 1;
/// What the pass reserves for polynomials at its start.
pub const FIRST_BYTES: u64 = 2 << 20;
/// A polynomial's header, and its places in a vector and in a map that double.
const BYTES_PER_POLYNOMIAL: u64 = 160;
/// Each further reservation is this part of all before it.
const GROWTH_DIVISOR: u64 = 8;
/// Enough that threads seldom meet, and few enough that an empty map is small.
const MAP_SHARDS: usize = 16;

/// How many polynomials differ cannot be known beforehand, so their memory is reserved as they come.
pub struct Allowance {
    /// The field to blame.
    pub field: &'static str,
    /// The chain that the pass rests on, and what the pass has taken on top of it.
    pub memory: Reservation,
    pub pass_bytes: u64,
}

#[derive(Default)]
struct Account {
    spent: u64,
    /// Beyond [`FIRST_BYTES`].
    granted: u64,
    links: Vec<Reservation>,
}

pub struct Store {
    polynomials: boxcar::Vec<Arc<Polynomial>>,
    ids: DashMap<Arc<Polynomial>, Id, FxBuildHasher>,
    allowance: Allowance,
    account: Mutex<Account>,
}

impl Store {
    pub fn new(allowance: Allowance) -> Self {
        let zero = Arc::new(Polynomial::default());
        let ids = DashMap::with_hasher_and_shard_amount(FxBuildHasher, MAP_SHARDS);
        ids.insert(zero.clone(), ZERO);
        // The place of `UNKNOWN` is never read.
        let polynomials = boxcar::vec![zero.clone(), zero];
        Self { polynomials, ids, allowance, account: Mutex::default() }
    }

    #[inline(always)]
    pub fn get(&self, id: Id) -> &Polynomial {
        debug_assert_ne!(id, UNKNOWN);
        &self.polynomials[id as usize]
    }

    pub fn id_of(&self, polynomial: Polynomial) -> Result<Id> {
        if let Some(id) = self.ids.get(&polynomial) {
            return Ok(*id);
        }
        self.pay(BYTES_PER_POLYNOMIAL + polynomial.held_bytes())?;
        let polynomial = Arc::new(polynomial);
        let push = || {
            let index = self.polynomials.push(polynomial.clone());
            Id::try_from(index).map_err(|_| Error::TooLarge {
                field: self.allowance.field,
                cause: "the coset tables have more than 2^32 different entries".to_owned(),
            })
        };
        Ok(*self.ids.entry(polynomial.clone()).or_try_insert_with(push)?)
    }

    fn pay(&self, bytes: u64) -> Result<()> {
        let account = || self.account.lock().unwrap_or_else(PoisonError::into_inner);
        let granted = {
            let mut account = account();
            account.spent += bytes;
            if account.spent <= FIRST_BYTES + account.granted {
                return Ok(());
            }
            account.granted
        };
        // This may wait, and so must hold no lock.
        let Allowance { field, memory, pass_bytes } = &self.allowance;
        let more = (granted / GROWTH_DIVISOR).max(FIRST_BYTES).max(bytes);
        memory.check(field, pass_bytes + granted + more)?;
        let link = memory.extend(field, more)?;
        let mut account = account();
        account.granted += more;
        account.links.push(link);
        Ok(())
    }
}
