//! A spectrum from that of the dual code.

use super::basis::Basis;
use super::exhaustive::Messages;
use super::macwilliams::MacWilliams;
use crate::error::Result;
use crate::gf2::Matrix;
use crate::search::cost;
use crate::search::engine::{Bid, Engine, Finds, Properties};
use crate::search::tables::{Needs, Tables};
use crate::search::tally::Tally;
use crate::search::walk::{Search, Tree};
use std::sync::Arc;

/// Every word of the dual is tallied, which doubles the cost of weighing them.
const TALLY_FACTOR: f64 = 2.0;

pub struct Dual;

impl Engine for Dual {
    fn properties(&self) -> &'static Properties {
        &const {
            Properties { finds: Finds::Summands, ignores_limit: true, ..Properties::new("dual", 6) }
        }
    }

    fn serves(&self, Tables { code, .. }: &Tables, _: u32) -> bool {
        let redundancy = code.length() - code.dimension();
        Basis::can_eliminate(code) && redundancy <= cost::exhaustive::MAX_DIMENSION
    }

    fn bid(&self, Tables { code, .. }: &mut Tables, _: u32) -> Bid {
        let weighing = cost::exhaustive::all(code.length() - code.dimension(), code.length());
        Bid::Work(
            TALLY_FACTOR * weighing + cost::basis::elimination(code.dimension(), code.length()),
        )
    }

    fn needs(&self, Tables { code, .. }: &mut Tables, limit: u32) -> Result<Needs> {
        let length = code.length();
        let needs = Messages::needs(code, length);
        let counts = MacWilliams { length, redundancy: length - code.dimension(), limit }.bytes();
        let pass = needs.pass + Matrix::bytes(length, length) + counts;
        Ok(Needs { shared: Basis::bytes(code), pass, ..needs })
    }

    fn open(&self, tables: &mut Tables, limit: u32) -> Arc<dyn Search> {
        let (dual, _) = Basis::shared(tables).sent.clone().kernel();
        let length = dual.columns();
        let words = Messages::new(&dual, Matrix::default(), length as u32, tables.cpu);
        let transform = MacWilliams { length, redundancy: dual.rows(), limit };
        Arc::new(DualSearch { words: Arc::new(words), transform })
    }
}

struct DualSearch {
    words: Arc<Messages>,
    transform: MacWilliams,
}

impl Search for DualSearch {
    fn cursor(self: Arc<Self>) -> Box<dyn Tree> {
        self.words.clone().cursor()
    }

    fn counts(&self, tally: Tally) -> Tally {
        self.transform.counts(&tally)
    }
}
