//! The engine for the words of weight `w_min`: it solves each block of a coset by erasure decoding
//! instead of branching on each bit. `docs/method.md` derives it.

mod checks;
mod cursor;
mod lanes;
mod points;
mod sibling;
mod system;

pub use checks::Checks;

use crate::code::Code;
use crate::gf2::{Cpu, Portable};
use crate::search::tally::Tally;
use crate::search::walk::{Search, Tree};
use cursor::{Cosets, ErasureCursor};
use std::sync::Arc;

pub struct Tuned {
    cosets: Arc<Cosets>,
    cpu: Cpu,
}

impl Tuned {
    pub fn new(code: Arc<Code>, cpu: Cpu) -> Self {
        Self { cosets: Arc::new(Cosets::new(code)), cpu }
    }

    /// The count, if no check can touch any word, as in a decreasing code.
    pub fn closed_form(&self) -> Option<Tally> {
        self.cosets.checks.is_empty().then(|| self.cosets.plan.tally())
    }
}

impl Search for Tuned {
    fn cursor(self: Arc<Self>) -> Box<dyn Tree> {
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = self.cpu.avx2() {
            return Box::new(ErasureCursor::new(self.cosets.clone(), avx2));
        }
        Box::new(ErasureCursor::new(self.cosets.clone(), Portable))
    }
}
