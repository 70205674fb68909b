//! The members of a zip file, within the limit on what a file may unpack to.

use crate::error::Result;
use crate::read::source::{MAX_BYTES, Source};
use std::io::Cursor;
use zip::ZipArchive;

pub const SIGNATURE: &[u8] = b"PK\x03\x04";

pub struct Member {
    pub name: String,
    pub bytes: Vec<u8>,
}

pub fn members(source: &Source) -> Result<Vec<Member>> {
    let damaged =
        |error| source.error(None, format_args!("is a zip file that cannot be read: {error}"));
    let mut archive = ZipArchive::new(Cursor::new(&source.bytes)).map_err(damaged)?;
    let count = archive.len();
    let mut room = MAX_BYTES;
    let member = |index| {
        let file = archive.by_index(index).map_err(damaged)?;
        let name = String::from_utf8_lossy(file.name_raw()).into_owned();
        Ok(Member { name, bytes: source.unpack(file, &mut room)? })
    };
    (0..count).map(member).collect()
}
