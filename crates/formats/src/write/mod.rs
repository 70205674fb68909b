//! Word lists and exported codes.

mod checkpoint;
mod count_checkpoint;
mod export;
mod subcode;
mod timer;
mod whole;
mod word_file;
mod words;

pub use count_checkpoint::CountCheckpoint;
pub use export::{Export, MatrixFormat, export_matrix, ranges};
pub use subcode::Subcode;
pub use whole::{check_writable, missing_folder, replace};
pub use word_file::{OpenError, Opening, WordFile};
pub use words::{Format, Renderer, npy_header};
