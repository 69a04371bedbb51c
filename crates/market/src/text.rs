//! Bytes to text.

use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::{Error, code_page};

/// Enough bytes to tell UTF-16 without a byte-order mark by its zeros.
const SAMPLE: usize = 512;

/// A file's text, with Unix line ends.
#[derive(Clone)]
pub(crate) struct Text {
    pub content: String,
    /// The encoding, if it had to be guessed.
    pub guessed: Option<&'static str>,
}

/// Reads a text file in any encoding that the table readers take. Its line ends become `\n`.
pub fn read_text(path: &Path) -> Result<String, Error> {
    decode(path, &read_bytes(path)?, None).map(|text| text.content)
}

pub(crate) fn read_bytes(path: &Path) -> Result<Vec<u8>, Error> {
    std::fs::read(path).map_err(|error| Error::in_file(path, format!("cannot read the file: {error}")))
}

/// Follows a byte-order mark, then `label`, then what the bytes look like.
pub(crate) fn decode(path: &Path, bytes: &[u8], label: Option<&str>) -> Result<Text, Error> {
    let named = label.map(|label| {
        Encoding::for_label(label.as_bytes())
            .ok_or_else(|| Error::new(format!("unknown encoding {label:?}; try gbk or windows-1252")))
    });
    let (encoding, start, is_guess) = match (Encoding::for_bom(bytes), named.transpose()?) {
        (Some((encoding, length)), _) => (encoding, length, false),
        (None, Some(encoding)) => (encoding, 0, false),
        (None, None) => (guess(bytes), 0, true),
    };
    let content = encoding.decode_without_bom_handling_and_without_replacement(&bytes[start..]);
    let content = content.filter(|content| !content.contains('\0')).ok_or_else(|| {
        Error::in_file(
            path,
            format!("this is not {} text; if it is text, name its encoding with `encoding`", encoding.name()),
        )
    })?;
    let content =
        if content.contains('\r') { content.replace("\r\n", "\n").replace('\r', "\n") } else { content.into_owned() };
    Ok(Text { content, guessed: (is_guess && encoding != UTF_8).then(|| encoding.name()) })
}

fn guess(bytes: &[u8]) -> &'static Encoding {
    let sample = &bytes[..bytes.len().min(SAMPLE)];
    let zeros = |parity: usize| sample.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
    if 8 * zeros(0).max(zeros(1)) > sample.len() {
        return if zeros(1) > zeros(0) { UTF_16LE } else { UTF_16BE };
    }
    if std::str::from_utf8(bytes).is_ok() {
        return UTF_8;
    }
    code_page::guess(bytes)
}
