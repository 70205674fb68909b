//! Small files that are replaced in one step, so that a failed write destroys nothing.

use crate::error::{Result, refuse};
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf, is_separator};

pub fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let (draft, mut file) = create_draft(path)?;
    let written = file.write_all(bytes).and_then(|()| file.sync_data());
    drop(file);
    // The failure to report is the first.
    written.and_then(|()| fs::rename(&draft, path)).inspect_err(|_| drop(fs::remove_file(&draft)))
}

/// A new file beside `path`. It never takes the name of one that is there.
fn create_draft(path: &Path) -> io::Result<(PathBuf, File)> {
    let mut number = 0_u64;
    loop {
        let draft = path.with_file_name(format!(".dmin-{}-{number}.tmp", std::process::id()));
        match File::create_new(&draft) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => number += 1,
            created => return Ok((draft, created?)),
        }
    }
}

/// Refuses a path at which no file can be made, so that a command finds that out before its work.
pub fn check_writable(field: &'static str, path: &Path) -> Result<()> {
    let name = path.display();
    if path.is_dir() || path.to_string_lossy().ends_with(is_separator) {
        refuse!(field, "{name} names a folder, and a file is needed");
    }
    if let Some(folder) = missing_folder(path) {
        refuse!(field, "there is no folder {}", folder.display());
    }
    match path.metadata() {
        Ok(found) if !found.is_file() => refuse!(field, "{name} is not a plain file"),
        Err(error) if error.kind() != io::ErrorKind::NotFound => refuse!(field, "{name}: {error}"),
        _ => {}
    }
    let tried = create_draft(path).and_then(|(draft, _)| fs::remove_file(draft));
    tried.or_else(|error| refuse!(field, "no file can be made in the folder of {name}: {error}"))
}

/// The folder that a file is to be in, unless it exists.
pub fn missing_folder(path: &Path) -> Option<&Path> {
    path.parent().filter(|folder| !folder.as_os_str().is_empty() && !folder.is_dir())
}
