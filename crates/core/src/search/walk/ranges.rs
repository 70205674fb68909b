//! What is left of a tree whose slices finish in any order.

use super::walker::{Path, Range};

/// Disjoint ranges, none of them empty, in depth-first order.
#[derive(Clone, Debug, Default)]
pub struct Ranges(Vec<Range>);

impl Ranges {
    pub fn whole() -> Self {
        Self(vec![Range::from_start(Vec::new())])
    }

    /// None unless the ranges are as this type has them.
    pub fn checked(ranges: Vec<Range>) -> Option<Self> {
        let are_filled = ranges.iter().all(|range| range.start < range.end);
        let are_in_order = ranges.windows(2).all(|pair| pair[0].end <= pair[1].start);
        (are_filled && are_in_order).then_some(Self(ranges))
    }

    pub fn as_slice(&self) -> &[Range] {
        &self.0
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Takes out what a walk of the first range has covered. It stopped at `rest`, or at the end.
    pub fn advance(&mut self, rest: Option<Path>) {
        match rest {
            Some(rest) => self.0[0].start = rest,
            None => drop(self.0.remove(0)),
        }
    }

    /// Takes out a part of one of the ranges.
    pub fn remove(&mut self, done: &Range) {
        if done.start == done.end {
            return;
        }
        let holds_it = |range: &Range| range.start <= done.start && done.end <= range.end;
        let index = self.0.iter().position(holds_it).expect("no place is walked twice");
        let Range { start, end } = self.0.remove(index);
        let before = Range { start, end: done.start.clone() };
        let after = Range { start: done.end.clone(), end };
        let sides = [before, after].into_iter().filter(|side| side.start < side.end);
        self.0.splice(index..index, sides);
    }
}
