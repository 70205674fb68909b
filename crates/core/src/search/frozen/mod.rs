//! What orders 1 and 2 have frozen.

pub mod order_1;

#[cfg(test)]
mod order_1_tests;
#[cfg(test)]
mod order_2_tests;
#[cfg(test)]
mod transcript;
