//! What the searches of one code share, and the memory that it takes.

use super::gaps::{Gaps, weight_step};
use super::plan::least_ones;
use crate::budget::Reservation;
use crate::code::Code;
use crate::error::Result;
use crate::gf2::Cpu;
use std::any::Any;
use std::sync::Arc;

/// The most memory that an engine takes, in bytes. It is reserved before any is allocated.
#[derive(Clone, Copy, Debug, Default)]
pub struct Needs {
    /// What it keeps in [`Tables`], whatever the limit.
    pub shared: u64,
    /// What the cursors of one pass share.
    pub pass: u64,
    /// Each cursor, with the words that it writes out.
    pub cursor: u64,
}

impl Needs {
    /// With one cursor, which is the least that a pass can run on.
    pub fn least(self) -> u64 {
        self.shared.saturating_add(self.pass).saturating_add(self.cursor)
    }
}

pub struct Tables {
    pub code: Arc<Code>,
    pub cpu: Cpu,
    /// A weight below which there is no word: `w_min`, unless rate matching changes the weights.
    pub floor: u32,
    weight_step: Option<u32>,
    gaps: Option<Gaps>,
    /// What the request holds apart from searching.
    base: Reservation,
    /// That, and the shared tables of the engines in `reserved_for`.
    held: Reservation,
    reserved_for: Vec<u8>,
    shared: Vec<Arc<dyn Any + Send + Sync>>,
}

impl Tables {
    pub fn new(code: Arc<Code>, memory: Reservation, cpu: Cpu) -> Self {
        Self {
            floor: floor(&code),
            code,
            cpu,
            weight_step: None,
            gaps: None,
            held: memory.clone(),
            base: memory,
            reserved_for: Vec::new(),
            shared: Vec::new(),
        }
    }

    /// A number that divides every weight.
    pub fn weight_step(&mut self) -> u32 {
        *self.weight_step.get_or_insert_with(|| weight_step(&self.code))
    }

    /// All that is known of the weights that cannot occur.
    pub fn gaps(&mut self) -> Gaps {
        let step = self.weight_step();
        *self.gaps.get_or_insert_with(|| Gaps::new(&self.code, step))
    }

    /// The lowest limit that has the same words as this one, as far as the gaps tell.
    pub fn without_gaps(&mut self, limit: u32) -> u32 {
        let limit = limit.min(self.code.length() as u32);
        if limit > self.floor { self.gaps().last_up_to(limit).max(self.floor) } else { limit }
    }

    /// The table of type `T`, which is built on first use.
    pub fn shared<T: Any + Send + Sync>(&mut self, build: impl FnOnce(&mut Self) -> T) -> Arc<T> {
        if let Some(table) = self.shared.iter().find(|table| table.is::<T>()) {
            return table.clone().downcast().expect("it has this type");
        }
        let table = Arc::new(build(self));
        self.shared.push(table.clone());
        table
    }

    /// The chain that searching comes on top of.
    pub fn memory(&self) -> &Reservation {
        &self.base
    }

    /// Reserves the shared tables of the engine with this number, and returns the chain that a pass
    /// extends. Other engines' tables are dropped if they would stand in its way.
    pub(super) fn reserve(&mut self, engine: u8, needs: Needs) -> Result<&Reservation> {
        let field = self.code.size_field();
        self.base.check(field, needs.least())?;
        if !self.held.can_ever_take(needs.least()) {
            self.shared.clear();
            self.reserved_for.clear();
            self.held = self.base.clone();
        }
        if needs.shared > 0 && !self.reserved_for.contains(&engine) {
            self.held = self.held.extend(field, needs.shared)?;
            self.reserved_for.push(engine);
        }
        Ok(&self.held)
    }
}

fn floor(code: &Code) -> u32 {
    let info = code.precoder.info();
    if code.transmission.keeps_weights() {
        return 1 << least_ones(info);
    }
    let floors = code.transmission.coset_floors();
    info.ones().map(|i| floors[i]).min().unwrap_or(0).max(1)
}
