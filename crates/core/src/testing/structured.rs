//! Seeded random codes with sparse checks or with a cyclic symmetry.

use super::Random;
use crate::code::{Code, CodeSpec};
use crate::gf2::{self, Matrix};
use rand::Rng;
use rand::seq::{IndexedRandom, SliceRandom};

/// The ones of each row.
type Rows = Vec<Vec<usize>>;

fn matrix(rows: &Rows, columns: usize) -> Matrix {
    let fill = |index: usize, row: &mut [u64]| rows[index].iter().for_each(|&x| gf2::flip(row, x));
    Matrix::from_fn(rows.len(), columns, fill)
}

/// The same space from shuffled rows, some of which are sums of others.
fn disguised(random: &mut Random, mut rows: Rows, columns: usize) -> Option<Matrix> {
    for _ in 0..random.random_range(0..4) {
        rows.push(rows.choose_multiple(random, 2).flatten().copied().collect());
    }
    rows.shuffle(random);
    Some(matrix(&rows, columns))
}

/// Checks of uneven degrees on up to `2^levels` columns, a few of which may be in none.
pub fn random_sparse(random: &mut Random, levels: u32, most: usize) -> CodeSpec {
    let columns = random.random_range(1 << levels >> 1..1 << levels) + 1_usize;
    let dimension = random.random_range(1..=most.min(columns - 1));
    let mut rows: Rows = vec![Vec::new(); columns - dimension];
    for column in 0..columns {
        for _ in 0..*[0, 1, 2, 2, 2, 3, 3, 3, 3, 3, 3, 4, 6].choose(random).unwrap() {
            let check = random.random_range(0..rows.len());
            rows[check].push(column);
        }
    }
    CodeSpec { parity_check: disguised(random, rows, columns), ..CodeSpec::default() }
}

/// Circulants in consecutive or interleaved columns, as checks or as a generator. Some have a parity
/// column, first or last, and some a cycle that is punctured or repeated.
pub fn random_quasi_cyclic(random: &mut Random, levels: u32, most: usize) -> CodeSpec {
    let order = random.random_range(2..=most);
    let cycles = random.random_range(2..=((1 << levels) / order).clamp(2, 6));
    let has_parity = random.random_bool(0.3);
    let columns = order * cycles + usize::from(has_parity);
    let first = usize::from(has_parity && random.random());
    let is_interleaved = random.random_bool(0.3);
    let position = |cycle: usize, phase: usize| match is_interleaved {
        true => first + phase % order * cycles + cycle,
        false => first + cycle * order + phase % order,
    };
    let is_generator = random.random_bool(0.3);
    let mut rows = Rows::new();
    for _ in 0..if is_generator { 1 } else { cycles - 1 } {
        let place = |_| (random.random_range(0..cycles), random.random_range(0..order));
        let ones: Vec<(usize, usize)> = (0..cycles + 2).map(place).collect();
        for steps in 0..order {
            rows.push(ones.iter().map(|&(cycle, phase)| position(cycle, phase + steps)).collect());
        }
    }
    if has_parity && is_generator {
        let parity = if first == 1 { 0 } else { columns - 1 };
        rows.iter_mut().for_each(|row| row.extend(vec![parity; row.len()]));
    } else if has_parity {
        rows.push((0..columns).collect());
    }
    let mut spec = CodeSpec::default();
    *if is_generator { &mut spec.generator } else { &mut spec.parity_check } =
        disguised(random, rows, columns);
    let last_cycle = (0..order).map(|phase| position(cycles - 1, phase) as u32);
    match random.random_range(0..8) {
        0 => spec.puncture = last_cycle.collect(),
        1 => spec.repeat = last_cycle.collect(),
        _ => {}
    }
    spec
}

/// The shifts of a word of up to `2^levels` bits, as checks of the code or of its dual, whichever
/// has the fewer words. A product of binomials has many factors in common with `x^n + 1`.
pub fn random_cyclic(random: &mut Random, levels: u32, _: usize) -> CodeSpec {
    let length = random.random_range(1 << levels >> 1..1 << levels) + 2_usize;
    let mut ones = vec![0];
    for _ in 0..random.random_range(1..=3) {
        let terms = [0, random.random_range(1..length), random.random_range(1..length)];
        let terms = &terms[..random.random_range(2..=3)];
        ones = ones.iter().flat_map(|one| terms.iter().map(move |term| one + term)).collect();
    }
    let shifted = |steps| ones.iter().map(|one| (one + steps) % length).collect();
    let rows = disguised(random, (0..length).map(shifted).collect(), length);
    let checked = CodeSpec { parity_check: rows.clone(), ..CodeSpec::default() };
    match Code::new(&checked) {
        Ok(code) if 2 * code.dimension() <= length => checked,
        _ => CodeSpec { generator: rows, ..CodeSpec::default() },
    }
}

/// The (3, 5)-regular code of Tanner's construction, with circulants of a prime `order` such as 31.
pub fn tanner(order: usize) -> CodeSpec {
    let power = |base: usize, exponent| (0..exponent).fold(1, |power, _| power * base % order);
    let of_order = |exponent| (2..order).find(|&base| power(base, exponent) == 1).unwrap();
    let row = |check: usize| {
        let offset = |cycle| power(of_order(5), cycle) * power(of_order(3), check / order);
        (0..5).map(|cycle| cycle * order + (offset(cycle) + check) % order).collect()
    };
    let rows = (0..3 * order).map(row).collect();
    CodeSpec { parity_check: Some(matrix(&rows, 5 * order)), ..CodeSpec::default() }
}
