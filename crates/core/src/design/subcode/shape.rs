//! How a length that is no power of two is cut from its mother code.

use crate::code::{CodeSpec, Transmission};
use crate::error::Result;
use crate::gf2::{self, Bits};

#[derive(Debug)]
pub struct Shape {
    pub punctured: Vec<u32>,
    pub shortened: Vec<u32>,
    pub transmission: Transmission,
    /// The rows that may carry information.
    pub usable: Bits,
    /// The rows that shortening forces to zero. The other frozen rows may be dynamic.
    pub forced: Bits,
}

impl Shape {
    pub fn new(mother_length: usize, punctured: Vec<u32>, shortened: Vec<u32>) -> Result<Self> {
        let spec = CodeSpec { puncture: punctured, shorten: shortened, ..CodeSpec::default() };
        let transmission = Transmission::from_spec(&spec, mother_length)?;
        Ok(Self {
            punctured: spec.puncture,
            shortened: spec.shorten,
            usable: transmission.usable_rows(),
            forced: transmission.rows_meeting_shortened(),
            transmission,
        })
    }

    /// The shapes to choose from. Each shortens the last positions of an order, or punctures the
    /// first. The orders are the natural one, the bit-reversed one, and that of the row weights.
    pub fn all(length: usize) -> Result<Vec<Self>> {
        let mother_length = length.next_power_of_two();
        let cut = mother_length - length;
        if cut == 0 {
            return Ok(vec![Self::new(length, Vec::new(), Vec::new())?]);
        }
        let ranks: [&dyn Fn(usize) -> usize; 3] = [
            &|position| position,
            &|position| gf2::bit_reverse(position, mother_length),
            &|position| position.count_ones() as usize,
        ];
        let mut shapes = Vec::new();
        for rank in ranks {
            let mut order: Vec<u32> = (0..mother_length as u32).collect();
            order.sort_by_key(|&position| rank(position as usize));
            let sorted = |positions: &[u32]| {
                let mut positions = positions.to_vec();
                positions.sort_unstable();
                positions
            };
            shapes.push(Self::new(mother_length, Vec::new(), sorted(&order[length..]))?);
            shapes.push(Self::new(mother_length, sorted(&order[..cut]), Vec::new())?);
        }
        Ok(shapes)
    }

    pub fn mother_length(&self) -> usize {
        self.usable.size()
    }

    pub fn length(&self) -> usize {
        self.transmission.length()
    }
}
