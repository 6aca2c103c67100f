//! The one place that reads users' files and writes ours.

use std::fs::File;
use std::io::{self, BufWriter, Read, Write};
use std::path::Path;
use std::sync::OnceLock;

use encoding_rs::Encoding;

use super::text;
use crate::error::{Error, Result};

pub(crate) const MAX_BYTES: u64 = 1 << 30;

static WARN: OnceLock<fn(&str)> = OnceLock::new();

/// Lets readers go on after a guess, which `warn` tells the user. Without this, a guess is an error.
pub(crate) fn send_warnings_to(warn: fn(&str)) {
    WARN.set(warn).ok();
}

/// What messages call `path`, where `-` is standard input.
pub(crate) fn display_name(path: &Path) -> String {
    if path == Path::new("-") { "standard input".into() } else { path.display().to_string() }
}

/// Reads `path` as text and hands it to `parse`, whose faults get the file's name.
pub(crate) fn read_with<T>(path: &Path, parse: impl FnOnce(&str) -> Result<T>) -> Result<T> {
    read_as(path, None, parse)
}

/// The same, for a file whose encoding the user may have named.
pub(crate) fn read_as<T>(
    path: &Path,
    encoding: Option<&'static Encoding>,
    parse: impl FnOnce(&str) -> Result<T>,
) -> Result<T> {
    let read = || {
        let (text, guess) = text::decode(read_bytes(path)?, encoding)?;
        match (guess, WARN.get()) {
            (Some(guess), Some(warn)) => warn(&format!("warning: {}", guess.in_file(display_name(path)))),
            (Some(Error::Input(guess)), None) => {
                return Err(Error::input(guess.place, "the text is not UTF-8; save the file as UTF-8"));
            }
            _ => {}
        }
        parse(&text)
    };
    read().map_err(|error| error.in_file(display_name(path)))
}

fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    let too_large = || Error::input("", "the file is past the limit of 1 GiB");
    let failed = |error| Error::io(display_name(path), error);
    let (source, size): (Box<dyn Read>, u64) = if path == Path::new("-") {
        (Box::new(io::stdin()), 0)
    } else {
        let file = File::open(path).map_err(failed)?;
        let size = file.metadata().map_err(failed)?.len();
        (Box::new(file), size)
    };
    if size > MAX_BYTES {
        return Err(too_large());
    }
    let mut bytes = Vec::with_capacity(size as usize + 1);
    source.take(MAX_BYTES + 1).read_to_end(&mut bytes).map_err(failed)?;
    if bytes.len() as u64 > MAX_BYTES { Err(too_large()) } else { Ok(bytes) }
}

/// Refuses, before any work is done, an output that has no folder or that would replace `input`.
pub(crate) fn require_writable(output: &Path, input: &Path) -> Result<()> {
    require_place(output, input, "this is the input, which would be lost; name another file")
}

/// The same for the file of `flag`, if one was named, which is written beside an answer about `game`.
pub(crate) fn require_beside_answer(flag: &str, output: Option<&Path>, game: &Path) -> Result<()> {
    match output {
        None => Ok(()),
        Some(output) if output == Path::new("-") => {
            Err(Error::input(flag, "standard output carries the answer; name a file"))
        }
        Some(output) => require_place(output, game, "this is the game's own file; name another"),
    }
}

/// Whether writing to one path would replace what was written to the other.
pub(crate) fn are_one_file(a: &Path, b: &Path) -> bool {
    let resolved = |path: &Path| match path.canonicalize() {
        Ok(found) => found.is_file().then_some(found),
        Err(_) => Some(folder_of(path).canonicalize().ok()?.join(path.file_name()?)),
    };
    resolved(a).is_some_and(|a| Some(a) == resolved(b))
}

fn require_place(output: &Path, input: &Path, if_input: &str) -> Result<()> {
    let cause = match output.canonicalize() {
        _ if output == Path::new("-") => return Ok(()),
        _ if names_folder(output) => "this is a folder; name a file",
        Ok(found) if found.is_file() && input.canonicalize().is_ok_and(|input| input == found) => if_input,
        Err(_) if !folder_of(output).is_dir() => "its folder does not exist",
        _ => return Ok(()),
    };
    Err(Error::input("", cause).in_file(output.display()))
}

/// Whether `path` is a folder, or is written as one.
pub(crate) fn names_folder(path: &Path) -> bool {
    path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator)
}

pub(crate) fn make_folder(path: &Path) -> Result<()> {
    std::fs::create_dir_all(path).map_err(|error| Error::io(path.display(), error))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Writes `path` whole or not at all; `-` is standard output.
pub(crate) fn write_with(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let buffered = |sink: &mut dyn Write| {
        let mut writer = BufWriter::new(sink);
        fill(&mut writer).and_then(|()| writer.flush())
    };
    if path == Path::new("-") {
        return buffered(&mut io::stdout().lock()).map_err(|error| Error::io("standard output", error));
    }
    let write = || {
        // A device or a pipe cannot be replaced, and a link should keep pointing where it does.
        if path.metadata().is_ok_and(|found| !found.is_file()) {
            return buffered(&mut File::options().write(true).open(path)?);
        }
        let path = path.canonicalize().unwrap_or_else(|_| path.into());
        let mut draft =
            tempfile::Builder::new().make_in(folder_of(&path), |draft| File::create_new(draft))?;
        if let Ok(old) = path.metadata() {
            draft.as_file().set_permissions(old.permissions())?;
        }
        buffered(draft.as_file_mut())?;
        draft.persist(path).map(drop).map_err(|failure| failure.error)
    };
    write().map_err(|error| Error::io(path.display(), error))
}

pub(crate) fn write_text(path: &Path, text: &str) -> Result<()> {
    write_with(path, |writer| writer.write_all(text.as_bytes()))
}

/// Writes `path`, and first makes the folders that it lacks.
pub(crate) fn write_with_folders(path: &Path, text: &str) -> Result<()> {
    make_folder(folder_of(path))?;
    write_text(path, text)
}
