//! Weight distributions from tables of cosets, for any linear code. `docs/method.md` derives it.
//!
//! The positions are split into the even and the odd ones, again and again. A set keeps one weight
//! enumerator for each coset of the code shortened to it, in the code punctured to it. An entry is a
//! sum of products of its halves' entries. What was done to speed that up:
//!
//! - Entries are constant on the orbits of the set's affine maps, so only one of each is worked out.
//!   The maps that fix an entry do the same for its terms.
//! - Few entries differ, so a sum counts pairs of ids, and multiplies each pair once.
//! - An entry is worked out only when it is asked for.

mod classes;
mod cursor;
mod layout;
mod orbits;
mod polynomial;
mod price;
mod space;
mod store;

use super::columns::Class;
use super::macwilliams::MacWilliams;
use crate::budget::turn;
use crate::code::Code;
use crate::error::{Error, Result, too_large};
use crate::gf2::{self, Matrix};
use crate::search::engine::{Cost, Engine, Finds, Properties, walk_bytes};
use crate::search::frozen::order_2::coset_tables::{MAX_PIECE, PIECES, Prices};
use crate::search::tables::{Needs, Tables};
use crate::search::tally::Tally;
use crate::search::walk::{Cursor, Search};
use classes::{Census, Classes, Runs};
use cursor::TableCursor;
use layout::{Layout, Skipping};
use orbits::Stabiliser;
use polynomial::Sum;
use price::Price;
use std::sync::atomic::AtomicU32;
use std::sync::{Arc, OnceLock};
use store::{Allowance, Store, UNKNOWN};

/// Making the layout of a longer code takes seconds, and its tables are seldom small.
const MAX_LENGTH: usize = 1 << 12;
/// The layout is made only if the other engines would take this many times as long.
const PAYBACK: f64 = 4.0;
/// The dual's comes second, and is seldom much cheaper than the code's.
const DUAL_PAYBACK: f64 = 16.0;

/// Whose tables are filled.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum CosetTables {
    OfCode,
    /// The dual's whole distribution gives the code's, by the MacWilliams identities.
    OfDual,
}

/// A layout, with what is known of its size.
struct Plan {
    layout: Arc<Layout>,
    price: Price,
    /// That of each part's entries, and for the root that of its terms. None if one is too long.
    censuses: OnceLock<Option<Vec<Census>>>,
}

/// The plan of the code and that of its dual, as far as they have been asked for.
#[derive(Default)]
struct Plans([OnceLock<Option<Arc<Plan>>>; 2]);

impl Plan {
    /// The group of a part, and the bits whose orbits are recorded.
    fn recorded_walk(&self, index: usize) -> (Stabiliser, usize) {
        let part = &self.layout.parts[index];
        let Some(join) = &part.join else { return (Stabiliser::new(&[], 0), part.entry_bits) };
        let (bits, is_skipping) = match index == self.layout.root() {
            true => (join.term_bits, part.skipping == Skipping::EntriesAndTerms),
            false => (part.entry_bits, part.skipping != Skipping::Nothing),
        };
        (Stabiliser::new(if is_skipping { &join.symmetries } else { &[] }, bits), bits)
    }

    fn censuses(&self) -> Option<&[Census]> {
        let census = |index| {
            let (group, bits) = self.recorded_walk(index);
            Census::take(group, bits)
        };
        self.censuses.get_or_init(|| (0..self.layout.parts.len()).map(census).collect()).as_deref()
    }
}

impl CosetTables {
    /// The memory of the shared tables that [`Self::work`] builds.
    pub fn layout_bytes(code: &Code) -> u64 {
        Layout::bytes(code.mother_length())
    }

    pub fn work(self, tables: &mut Tables, limit: u32, prices: &Prices) -> f64 {
        let Some(plan) = self.plan(tables) else { return f64::INFINITY };
        let transform = self.transform(&tables.code, limit);
        plan.price.work(&plan.layout, self.degree(&tables.code, limit), prices)
            + transform.map_or(0.0, |transform| transform.work())
    }

    fn plan(self, tables: &mut Tables) -> Option<Arc<Plan>> {
        let plans = tables.shared(|_| Plans::default());
        let plan = plans.0[self as usize].get_or_init(|| {
            let times = times(&tables.code);
            let mut layout = Layout::new(self.inputs(&tables.code, &times), times)?;
            let price = Price::choose(&mut layout);
            Some(Arc::new(Plan { layout: Arc::new(layout), price, censuses: OnceLock::new() }))
        });
        plan.clone()
    }

    /// The `u` of a basis whose words are zero wherever nothing is sent.
    fn inputs(self, code: &Code, times: &[u32]) -> Matrix {
        let unsent = gf2::Bits::from_fn(times.len(), |position| times[position] == 0);
        let mut words = code.precoder.mother_generator();
        if self == Self::OfDual {
            words.reserve(unsent.count());
            unsent.ones().for_each(|position| gf2::flip(words.push_row(), position));
            words = words.kernel().0;
        }
        Matrix::from_fn(words.rows(), times.len(), |row, u| {
            let sent =
                words.row(row).iter().zip(unsent.words()).map(|(word, unsent)| word & !unsent);
            u.iter_mut().zip(sent).for_each(|(u, sent)| *u = sent);
            gf2::polar_transform(u);
        })
    }

    fn transform(self, code: &Code, limit: u32) -> Option<MacWilliams> {
        (self == Self::OfDual).then(|| {
            let length = times(code).iter().sum::<u32>() as usize;
            let classes = vec![Class { weight: 1, size: length }];
            MacWilliams { classes, redundancy: length - code.dimension(), limit }
        })
    }

    /// The highest weight that the tables keep.
    fn degree(self, code: &Code, limit: u32) -> u32 {
        self.transform(code, limit).map_or(limit, |transform| transform.length() as u32)
    }
}

/// How often each mother position is sent.
fn times(code: &Code) -> Vec<u32> {
    (0..code.mother_length()).map(|x| code.transmission.multiplicity(x).unwrap_or(0)).collect()
}

impl Engine for CosetTables {
    fn properties(&self) -> &'static Properties {
        const OF_CODE: Properties = Properties {
            finds: Finds::Counts,
            ignores_limit: true,
            ..Properties::new("coset-tables", 10)
        };
        const OF_DUAL: Properties =
            Properties { name: "dual-coset-tables", number: 11, finds: Finds::Summands, ..OF_CODE };
        match self {
            Self::OfCode => &OF_CODE,
            Self::OfDual => &OF_DUAL,
        }
    }

    fn serves(&self, Tables { code, .. }: &Tables, _: u32) -> bool {
        let repeats = |x| code.transmission.multiplicity(x) > Some(1);
        code.mother_length() <= MAX_LENGTH
            && (*self == Self::OfCode || !(0..code.mother_length()).any(repeats))
    }

    fn cost(&self, Tables { code, .. }: &mut Tables, _: u32) -> Cost {
        let length = code.mother_length();
        let payback = if *self == Self::OfCode { PAYBACK } else { DUAL_PAYBACK };
        Cost::IfOthersExceed {
            work: payback * price::of_layout(length),
            bytes: Self::layout_bytes(code),
            likely_least: price::likely_least(code.precoder.info()),
        }
    }

    fn closer_work(&self, tables: &mut Tables, limit: u32) -> f64 {
        self.work(tables, limit, &price::CURRENT)
    }

    fn needs(&self, tables: &mut Tables, limit: u32) -> Result<Needs> {
        let code = tables.code.clone();
        let shared = Self::layout_bytes(&code);
        tables.reserve(self.properties().number, Needs { shared, ..Needs::default() })?;
        let plan = self.plan(tables);
        let Some((plan, [parts @ .., root])) =
            plan.as_ref().and_then(|plan| Some((plan, plan.censuses()?)))
        else {
            too_large!(code.size_field(), "the coset tables of this code are too large");
        };
        let table_bytes = |census: &Census| {
            Classes::bytes(*census).saturating_add(census.classes.saturating_mul(4))
        };
        let degree = self.degree(&code, limit);
        let tally = Tally::big_bytes(degree as usize, code.length());
        let transform = self.transform(&code, limit).map_or(0, |transform| transform.bytes());
        let others = Runs::bytes(*root) + store::FIRST_BYTES + tally + transform;
        let pass = parts.iter().map(table_bytes).fold(others, u64::saturating_add);
        let cursor = TableCursor::bytes(&plan.layout, code.precoder.levels(), degree);
        Ok(Needs { shared, pass, cursor: cursor + tally + walk_bytes(&code, 1, 0) })
    }

    fn open(&self, tables: &mut Tables, limit: u32) -> Arc<dyn Search> {
        let pass_bytes = self.needs(tables, limit).map_or(0, Needs::least);
        let plan = self.plan(tables).expect("its needs were known");
        let censuses = plan.censuses().expect("its needs were known");
        let root = plan.layout.root();
        let (group, bits) = plan.recorded_walk(root);
        let runs = Runs::new(group, bits, censuses[root]);
        let field = tables.code.size_field();
        Arc::new(CosetSearch {
            layout: plan.layout.clone(),
            tables: (0..root).map(|part| Table::new(&plan, part, censuses[part])).collect(),
            piece: (runs.orbits / PIECES).clamp(1, MAX_PIECE),
            runs,
            store: Store::new(Allowance { field, memory: tables.memory().clone(), pass_bytes }),
            degree: self.degree(&tables.code, limit),
            transform: self.transform(&tables.code, limit),
            failure: OnceLock::new(),
        })
    }
}

struct Table {
    classes: Classes,
    /// The polynomial of each class.
    ids: Vec<AtomicU32>,
}

impl Table {
    fn new(plan: &Plan, part: usize, census: Census) -> Self {
        let (group, bits) = plan.recorded_walk(part);
        let unknown = |_| {
            turn::spend(1);
            AtomicU32::new(UNKNOWN)
        };
        let ids = (0..census.classes as usize).map(unknown).collect();
        Self { classes: Classes::new(group, bits, census), ids }
    }
}

struct CosetSearch {
    layout: Arc<Layout>,
    /// That of each part but the root.
    tables: Vec<Table>,
    runs: Runs,
    /// The orbits of the root's terms in one node of the tree.
    piece: u64,
    store: Store,
    degree: u32,
    transform: Option<MacWilliams>,
    failure: OnceLock<Error>,
}

impl CosetSearch {
    /// Makes `sum` zero, with room for an entry of `part`.
    fn reset(&self, sum: &mut Sum, part: usize) {
        let part = &self.layout.parts[part];
        sum.reset(self.degree.min(part.weight), part.dimension);
    }
}

impl Search for CosetSearch {
    fn cursor(self: Arc<Self>) -> Cursor {
        Cursor::counting(TableCursor::new(self))
    }

    fn counts(&self, tally: Tally) -> Tally {
        match &self.transform {
            Some(transform) => transform.counts(&tally),
            None => tally,
        }
    }

    fn failure(&self) -> Option<&Error> {
        self.failure.get()
    }
}
