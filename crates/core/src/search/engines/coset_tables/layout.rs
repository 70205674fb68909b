//! Which tables a code needs, and how the entries of each follow from those of its halves.

use super::orbits::LinearMap;
use super::space::{Half, Space};
use crate::gf2::{self, Matrix};
use crate::search::engines::affine::{AffineMap, Elementary};
use crate::search::frozen::order_2::coset_tables::MIN_BITS_FOR_SYMMETRY;
use rustc_hash::FxHashMap;

/// An entry and one of its terms are numbered by one machine word, and their count fits in another.
const MAX_BITS: usize = 62;

/// The table of a set of positions. It has an entry for each coset of the shortened code in the
/// punctured one.
pub struct Part {
    /// There are two to this power entries.
    pub entry_bits: usize,
    /// The dimension of the shortened code: an entry counts two to this power words.
    pub dimension: usize,
    /// The weight of all its positions.
    pub weight: u32,
    /// None for a single position.
    pub join: Option<Join>,
    pub skipping: Skipping,
}

/// Of what a part works out only one in each orbit. Finding the orbits of a small group can cost more
/// than it saves.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Skipping {
    Nothing,
    Entries,
    EntriesAndTerms,
}

/// An entry is a sum of *terms*, each the product of an entry of either half. A *point* has the
/// entry's number in its low bits, and the term's above those.
pub struct Join {
    pub halves: [usize; 2],
    pub term_bits: usize,
    /// For each bit of a point, what it adds to the entry of each half.
    pub images: Vec<[u64; 2]>,
    /// Maps of the points that keep each product.
    pub symmetries: Vec<LinearMap>,
}

impl Join {
    /// The entries of the halves at a point.
    pub fn entries(&self, point: u64) -> [u64; 2] {
        let images = gf2::ones_of(point).map(|bit| self.images[bit]);
        images.fold([0; 2], |[even, odd], image| [even ^ image[0], odd ^ image[1]])
    }
}

/// The parts, each after its halves. Sets that look alike share one.
pub struct Layout {
    pub parts: Vec<Part>,
}

impl Layout {
    /// The most memory that making and keeping one takes.
    pub fn bytes(length: usize) -> u64 {
        /// A part with its key and its images, in a vector and a map that double.
        const BYTES_PER_PART: usize = 2048;
        /// The keys of all levels, and the bases on the way down to a part.
        const SQUARES: u64 = 24;
        let levels = length.ilog2() as usize;
        // Only a set of at least as many positions can have symmetries.
        let maps = 2 * length / MIN_BITS_FOR_SYMMETRY * 16 + levels * levels;
        (2 * length * BYTES_PER_PART + maps * size_of::<LinearMap>()) as u64
            + SQUARES * Matrix::bytes(length, length)
    }

    /// For the code that has these inputs, where position `x` is sent `times[x]` times. None if a
    /// table is far too large.
    pub fn new(inputs: Matrix, times: Vec<u32>) -> Option<Self> {
        let code = Space::spanned_by(inputs);
        let mut builder = Builder::default();
        builder.add(&View { punctured: code.clone(), shortened: code, times })?;
        Some(Self { parts: builder.parts })
    }

    pub fn root(&self) -> usize {
        self.parts.len() - 1
    }
}

/// The code as a set of positions sees it.
#[derive(Clone, PartialEq, Eq, Hash)]
struct View {
    punctured: Space,
    shortened: Space,
    times: Vec<u32>,
}

impl View {
    fn entry_bits(&self) -> usize {
        self.punctured.dimension() - self.shortened.dimension()
    }

    /// `within` spans the words of the shortened code that lie within the half.
    fn half(&self, half: Half, within: &Matrix) -> Self {
        Self {
            punctured: Space::spanned_by(half.of(&self.punctured.rows)),
            shortened: Space::spanned_by(half.of(within)),
            times: self.times.iter().skip(half as usize).step_by(2).copied().collect(),
        }
    }

    /// The elementary maps that keep all of it. They need not keep the rest of the code.
    fn symmetries(&self) -> impl Iterator<Item = AffineMap> {
        let length = self.times.len();
        let maps = Elementary::all(length.ilog2() as usize);
        let maps = maps.filter(move |map| map.keeps(length, |x| self.times[x]));
        maps.map(AffineMap::from).filter(|map| {
            let spaces = [&self.shortened, &self.punctured];
            spaces.iter().all(|space| space.is_kept_by(|u| map.permute_input(u)))
        })
    }
}

/// Numbers the cosets of a subspace. A map that changes only later bits of `u` changes only later
/// bits of these numbers.
struct Quotient<'a> {
    subspace: &'a Space,
    cosets: Space,
}

impl<'a> Quotient<'a> {
    fn new(space: &Space, subspace: &'a Space) -> Self {
        Self { cosets: space.modulo(subspace), subspace }
    }

    fn number(&self, vector: &[u64]) -> u64 {
        let mut reduced = vector.to_vec();
        self.subspace.reduce(&mut reduced);
        self.cosets.reduce(&mut reduced)
    }
}

#[derive(Default)]
struct Builder {
    parts: Vec<Part>,
    known: FxHashMap<View, usize>,
}

impl Builder {
    /// Returns the part's index.
    fn add(&mut self, view: &View) -> Option<usize> {
        if let Some(&index) = self.known.get(view) {
            return Some(index);
        }
        let join = if view.times.len() > 1 { Some(self.join(view)?) } else { None };
        self.parts.push(Part {
            skipping: Skipping::Nothing,
            entry_bits: view.entry_bits(),
            dimension: view.shortened.dimension(),
            weight: view.times.iter().sum(),
            join,
        });
        self.known.insert(view.clone(), self.parts.len() - 1);
        Some(self.parts.len() - 1)
    }

    fn join(&mut self, view: &View) -> Option<Join> {
        let [even, odd] = Half::BOTH.map(|half| view.shortened.within(half));
        let term_bits = view.shortened.dimension() - even.rows() - odd.rows();
        if view.entry_bits() + term_bits > MAX_BITS {
            return None;
        }
        let views = [view.half(Half::Even, &even), view.half(Half::Odd, &odd)];
        let halves = [self.add(&views[0])?, self.add(&views[1])?];

        let separable = Space::spanned_by(stacked(even, &odd));
        let entries = Quotient::new(&view.punctured, &view.shortened);
        let terms = Quotient::new(&view.shortened, &separable);
        let basis = stacked(entries.cosets.rows.clone(), &terms.cosets.rows);
        let [in_even, in_odd] = Half::BOTH.map(|half| {
            let View { punctured, shortened, .. } = &views[half as usize];
            let entries = Quotient::new(punctured, shortened);
            half.of(&basis).iter().map(|vector| entries.number(vector)).collect::<Vec<_>>()
        });
        let images = in_even.into_iter().zip(in_odd).map(Into::into).collect();

        let on_points = |map: AffineMap| {
            LinearMap::new(basis.iter().map(|vector| {
                let mut image = vector.to_vec();
                map.permute_input(&mut image);
                let entry = entries.number(&image);
                entries.cosets.rows.add_combination(&[entry], &mut image);
                entry | terms.number(&image) << view.entry_bits()
            }))
        };
        let symmetries = match basis.rows() >= MIN_BITS_FOR_SYMMETRY {
            true => view.symmetries().filter_map(on_points).collect(),
            false => Vec::new(),
        };
        Some(Join { halves, term_bits, images, symmetries })
    }
}

fn stacked(mut top: Matrix, bottom: &Matrix) -> Matrix {
    top.reserve(bottom.rows());
    for row in bottom.iter() {
        top.push(row);
    }
    top
}
