//! Bytes to text, places in it, and the loose reading of words that people's files need.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Error, Result, quoted};

/// Files that people take for text, by their first bytes.
const BINARY: [(&[u8], &str); 5] = [
    (b"PK\x03\x04", "this is a workbook or a zip archive; save the sheet as CSV, or unpack it"),
    (b"\xd0\xcf\x11\xe0", "this is an Excel workbook; save the sheet as CSV"),
    (b"\x1f\x8b", "the file is compressed; unpack it with gunzip"),
    (b"\xff\xfe\0\0", "the file is UTF-32; save it as UTF-8"),
    (b"\0\0\xfe\xff", "the file is UTF-32; save it as UTF-8"),
];

/// The text, and a warning if its encoding is a guess. A byte-order mark overrules `given`.
pub(super) fn decode(bytes: Vec<u8>, given: Option<&'static Encoding>) -> Result<(String, Option<Error>)> {
    if let Some((_, cause)) = BINARY.iter().find(|(start, _)| bytes.starts_with(start)) {
        return Err(Error::input("", *cause));
    }
    let marked = Encoding::for_bom(&bytes).map(|(encoding, _)| encoding);
    if let Some(encoding) = marked.or(given).or_else(|| unmarked_utf16(&bytes)) {
        return Ok((strictly(&bytes, encoding)?, None));
    }
    let bytes = match String::from_utf8(bytes) {
        Ok(text) => return Ok((text, None)),
        Err(error) => error.into_bytes(),
    };
    // Other encodings seldom form a long character of UTF-8 by chance, so such a file is damaged UTF-8.
    let long = |text: &str| text.chars().filter(|character| !character.is_ascii()).count();
    let is_damaged = bytes.utf8_chunks().map(|chunk| long(chunk.valid())).sum::<usize>()
        > bytes.utf8_chunks().filter(|chunk| !chunk.invalid().is_empty()).count();
    if let Some(encoding) = declared_by_xml(&bytes).or(is_damaged.then_some(UTF_8)) {
        return Ok((strictly(&bytes, encoding)?, None));
    }
    let encoding = likeliest_code_page(&bytes);
    let text = strictly(&bytes, encoding)?;
    let first = text.find(|character: char| !character.is_ascii()).unwrap_or(0);
    let word = text[..first].trim_end_matches(char::is_alphanumeric).len();
    let word = text[word..].split(|c: char| c.is_ascii() && !c.is_alphanumeric()).next().unwrap_or("");
    let cause = format!(
        "the text is not UTF-8, and was read as {}, which gives {}; if that is wrong, save the \
         file as UTF-8 or name its code page with `verify import --encoding`",
        encoding.name(),
        quoted(word)
    );
    let warning = Error::input(line_at(&text, first), cause);
    Ok((text, Some(warning)))
}

/// A few accents among plain letters are too little to tell code pages apart, and most often Western.
fn likeliest_code_page(bytes: &[u8]) -> &'static Encoding {
    let lines = bytes.split_inclusive(|&byte| byte == b'\n').filter(|line| !line.is_ascii());
    let sample: Vec<u8> = lines.flatten().copied().take(1 << 16).collect();
    let accents = sample.iter().filter(|byte| !byte.is_ascii()).count();
    if accents < 20 && !sample.windows(3).any(|run| run.iter().all(|byte| !byte.is_ascii())) {
        return WINDOWS_1252;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&sample, false);
    detector.guess(None, Utf8Detection::Deny)
}

fn strictly(bytes: &[u8], encoding: &'static Encoding) -> Result<String> {
    let (text, damaged) = encoding.decode_without_bom_handling(bytes);
    if damaged {
        let place = line_at(&text, text.find(char::REPLACEMENT_CHARACTER).unwrap_or(0));
        return Err(Error::input(place, format!("the text is not valid {}", encoding.name())));
    }
    Ok(text.trim_start_matches('\u{feff}').into())
}

/// In UTF-16, every other byte of digits, punctuation and Latin letters is zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let pairs = bytes.chunks_exact(2).take(256);
    let zeros = |side: usize| pairs.clone().filter(|pair| pair[side] == 0 && pair[1 - side] != 0).count();
    [(UTF_16LE, 1), (UTF_16BE, 0)].into_iter().find(|&(_, side)| 3 * zeros(side) > pairs.len()).map(|e| e.0)
}

fn declared_by_xml(bytes: &[u8]) -> Option<&'static Encoding> {
    let declaration = bytes.strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
    let (_, rest) = str::from_utf8(declaration).ok()?.split_once("encoding")?;
    Encoding::for_label_no_replacement(rest.split(['"', '\'']).nth(1)?.as_bytes())
}

/// What messages call a line, counted from 1.
pub(super) fn line_place(line: usize) -> String {
    format!("line {line}")
}

/// The place of the byte at `offset`.
pub(super) fn line_at(text: &str, offset: usize) -> String {
    line_place(text.bytes().take(offset).filter(|&byte| byte == b'\n').count() + 1)
}

/// Whether two words differ only in letter case and in the spaces around them.
pub(super) fn same_word(a: &str, b: &str) -> bool {
    let (a, b) = (a.trim(), b.trim());
    a.eq_ignore_ascii_case(b) || (!a.is_ascii() && a.to_lowercase() == b.to_lowercase())
}

/// The words of `text` with one space between them.
pub(super) fn single_spaced(text: &str) -> String {
    let mut spaced = String::with_capacity(text.len());
    for word in text.split(|c: char| c.is_whitespace() || c.is_control()).filter(|word| !word.is_empty()) {
        spaced.extend([if spaced.is_empty() { "" } else { " " }, word]);
    }
    spaced
}
