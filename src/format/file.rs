//! The one place that reads users' files and writes ours.

use std::fs::File;
use std::io::{self, BufWriter, Read, Write};
use std::path::Path;

use crate::error::{Error, Result};

const MAX_BYTES: u64 = 1 << 30;

/// What messages call `path`, where `-` is standard input.
pub(crate) fn display_name(path: &Path) -> String {
    if path == Path::new("-") { "standard input".into() } else { path.display().to_string() }
}

/// Reads `path` as text and hands it to `parse`, whose faults get the file's name.
pub(crate) fn read_with<T>(path: &Path, parse: impl FnOnce(&str) -> Result<T>) -> Result<T> {
    read_bytes(path)
        .and_then(decode)
        .and_then(|text| parse(&text))
        .map_err(|error| error.in_file(display_name(path)))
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

fn decode(bytes: Vec<u8>) -> Result<String> {
    if let Some((encoding, mark)) = encoding_rs::Encoding::for_bom(&bytes) {
        let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]);
        return text
            .map(String::from)
            .ok_or_else(|| Error::input("", format!("the file is not valid {}", encoding.name())));
    }
    String::from_utf8(bytes).map_err(|error| {
        let good = &error.as_bytes()[..error.utf8_error().valid_up_to()];
        let line = good.iter().filter(|&&byte| byte == b'\n').count() + 1;
        Error::input(format!("line {line}"), "the text is not UTF-8; save the file as UTF-8")
    })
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
        let folder = path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let mut draft = tempfile::Builder::new().make_in(folder, |draft| File::create_new(draft))?;
        buffered(draft.as_file_mut())?;
        draft.persist(path).map(drop).map_err(|failure| failure.error)
    };
    write().map_err(|error| Error::io(path.display(), error))
}

pub(crate) fn write_text(path: &Path, text: &str) -> Result<()> {
    write_with(path, |writer| writer.write_all(text.as_bytes()))
}
