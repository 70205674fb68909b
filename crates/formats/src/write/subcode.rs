//! A code with dynamic frozen bits, as JSON or in Trifonov's format.

use crate::code::Constraint;
use serde_json::{Map, Value, json};

pub struct Subcode<'a> {
    pub mother_length: u32,
    /// Ascending.
    pub info: &'a [u32],
    /// A frozen position without one is zero.
    pub constraints: &'a [Constraint],
    pub shortened: &'a [u32],
    pub punctured: &'a [u32],
}

pub fn line(numbers: impl IntoIterator<Item = impl ToString>) -> String {
    numbers.into_iter().map(|number| number.to_string()).collect::<Vec<_>>().join(" ") + "\n"
}

impl Subcode<'_> {
    pub fn json(&self) -> String {
        let dynamic = self.constraints.iter().filter(|constraint| !constraint.sources.is_empty());
        let expression =
            |constraint: &Constraint| (constraint.position.to_string(), json!(constraint.sources));
        let expressions: Map<String, Value> = dynamic.map(expression).collect();
        let mut object = json!({"n": self.mother_length, "profile": self.info, "dynamic_expressions": expressions});
        for (key, positions) in [("shorten", self.shortened), ("puncture", self.punctured)] {
            if !positions.is_empty() {
                object[key] = json!(positions);
            }
        }
        format!("{object}\n")
    }

    pub fn mpec(&self) -> String {
        let levels = self.mother_length.ilog2() as usize;
        let patterns = [self.shortened, self.punctured];
        let [shortened, punctured] = patterns.map(<[u32]>::len);
        let sent = self.mother_length as usize - shortened - punctured;
        // The distance is left as zero, for unknown.
        let mut text = line([sent, self.info.len(), 0, levels, shortened, punctured])
            + &line(vec!["A"; levels]);
        text.extend(patterns.into_iter().filter(|positions| !positions.is_empty()).map(line));
        let mut sources = vec![&[][..]; self.mother_length as usize];
        for constraint in self.constraints {
            sources[constraint.position as usize] = &constraint.sources;
        }
        for (position, sources) in (0..).zip(sources) {
            if self.info.binary_search(&position).is_err() {
                text += &line([&[sources.len() as u32 + 1], sources, &[position]].concat());
            }
        }
        text
    }
}
