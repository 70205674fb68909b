//! The file of `design code`. A file that was there is replaced only when the search has succeeded:
//! the first codes of a search are poor, and its own estimates are too rough to tell a better one.

use crate::cli::console;
use crate::cli::failure::{Failure, Outcome};
use crate::code_message::constraints;
use crate::formats::write::{Subcode, missing_folder, replace};
use crate::proto::{self, code::Profile};
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

pub struct Output<'a> {
    path: &'a Path,
    may_replace: bool,
    /// Where this search has put its best code: at `path`, or beside a file that was there.
    written: Option<PathBuf>,
}

impl<'a> Output<'a> {
    pub fn open(path: &'a Path, may_replace: bool) -> Outcome<Self> {
        let output = Self { path, may_replace, written: None };
        output.is_taken()?;
        Ok(output)
    }

    /// Whether there is a file to replace. Refuses a path that must not or cannot be written.
    fn is_taken(&self) -> Outcome<bool> {
        let refuse = |cause: &str| {
            Err(Failure::Input("output".into(), format!("{} {cause}", self.path.display())))
        };
        match self.path.symlink_metadata() {
            Ok(_) if !self.may_replace => refuse("exists; give --force to replace it"),
            Ok(found) if !found.is_file() => refuse("is not a plain file"),
            _ if missing_folder(self.path).is_some() => refuse("is in no folder that exists"),
            found => Ok(found.is_ok()),
        }
    }

    /// The file that has the best code so far.
    pub fn place(&self) -> &Path {
        self.written.as_deref().unwrap_or(self.path)
    }

    /// That, in words.
    pub fn whereabouts(&self) -> String {
        let place = console::escaped(self.place().display());
        match self.place() == self.path {
            true => format!("in {place}"),
            false => {
                format!("in {place}, and {} is as it was", console::escaped(self.path.display()))
            }
        }
    }

    pub fn write(&mut self, code: &proto::Code) -> Outcome {
        let Some(Profile::Info(info)) = &code.profile else { return Err(Failure::cut()) };
        let subcode = Subcode {
            mother_length: code.n(),
            info: &info.positions,
            constraints: &constraints(code.constraints.clone().unwrap_or_default()),
            shortened: &code.shorten,
            punctured: &code.puncture,
        };
        let is_mpec =
            self.path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("mpec"));
        let text = if is_mpec { subcode.mpec() } else { subcode.json() };
        if self.written.is_none() {
            // Another run may have made the file since this one began.
            self.written = Some(if self.is_taken()? { self.beside()? } else { self.path.into() });
        }
        replace(self.place(), text.as_bytes())
            .map_err(|error| Failure::of_file(self.place(), error))
    }

    /// Makes `code.new.json` for `code.json`, or `code.new2.json` if that is there too.
    fn beside(&self) -> Outcome<PathBuf> {
        let extension = self.path.extension().unwrap_or_default();
        let mut number = 1_u64;
        loop {
            let mark = if number == 1 { "new".to_owned() } else { format!("new{number}") };
            let path = self.path.with_extension(mark).with_added_extension(extension);
            match File::create_new(&path) {
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => number += 1,
                Err(error) => return Err(Failure::of_file(&path, error)),
                Ok(_) => {
                    console::note(format_args!(
                        "the best code so far is kept in {}, which replaces {} if the search succeeds",
                        path.display(),
                        self.path.display()
                    ));
                    return Ok(path);
                }
            }
        }
    }

    /// The search has succeeded, so its code takes the name that was asked for.
    pub fn succeed(&mut self) -> Outcome {
        if self.place() != self.path {
            self.is_taken()?;
            fs::rename(self.place(), self.path)
                .map_err(|error| Failure::of_file(self.path, error))?;
            self.written = Some(self.path.into());
        }
        Ok(())
    }
}
