//! Guessing a legacy code page. A price file has too few letters for the general detector alone.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{BIG5, EUC_KR, Encoding, GBK, KOI8_R, SHIFT_JIS, WINDOWS_1251};

use crate::vocabulary::WORDS;

/// Headers stand within this many bytes.
const HEADER_BYTES: usize = 2048;

/// Fewer letters than this could be cased like words by chance.
const FEWEST_LETTERS: usize = 6;

pub(crate) fn guess(bytes: &[u8]) -> &'static Encoding {
    let detect = |country: Option<&[u8]>| {
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        detector.feed(bytes, true);
        detector.guess(country, Utf8Detection::Deny)
    };
    let runs: Vec<&[u8]> = bytes.split(u8::is_ascii).filter(|run| !run.is_empty()).take(HEADER_BYTES).collect();
    if let Some(encoding) = by_headings(bytes) {
        encoding
    } else if is_common_korean(&runs) {
        EUC_KR
    } else if is_alphabet(&runs) {
        // Capitals in windows-1251 are small letters in KOI8, and names are more often all capitals.
        let has_two_cases = runs.iter().any(|run| run.iter().any(|&byte| byte >= 0xE0));
        Some(detect(Some(b"ru"))).filter(|encoding| encoding.is_single_byte() && has_two_cases).unwrap_or(WINDOWS_1251)
    } else if is_common_chinese(&runs) {
        GBK
    } else {
        detect(None)
    }
}

/// The code page in which most headings are known words. Western text is left to the detector.
fn by_headings(bytes: &[u8]) -> Option<&'static Encoding> {
    let known_words = |encoding: &'static Encoding| {
        let text = encoding.decode_without_bom_handling(&bytes[..bytes.len().min(HEADER_BYTES)]).0;
        let is_telling = |cell: &&str| cell.starts_with(|c: char| c.is_alphabetic() && !c.is_ascii());
        let cells = text.split([',', ';', '\t', '|', '\n', '\r', '"']).filter(is_telling);
        let is_known = |cell: &&str| WORDS.names_dates(cell) || WORDS.tickers.has(cell) || WORDS.field(cell).is_some();
        cells.filter(|cell| cell.chars().count() > 1).filter(is_known).count()
    };
    let candidates = [GBK, EUC_KR, SHIFT_JIS, BIG5, WINDOWS_1251, KOI8_R];
    let counted = candidates.into_iter().rev().map(|encoding| (known_words(encoding), encoding));
    counted.filter(|(count, _)| *count > 0).max_by_key(|(count, _)| *count).map(|(_, encoding)| encoding)
}

/// EUC-KR and GB2312 share their byte pairs, but Chinese read as Korean gives mostly rare syllables.
fn is_common_korean(runs: &[&[u8]]) -> bool {
    let text: String = runs.iter().map(|run| EUC_KR.decode_without_bom_handling(run).0).collect();
    let (syllables, common) = (text.chars().count(), text.chars().filter(|&c| WORDS.hangul.contains(c)).count());
    syllables >= 2 && 4 * common >= 3 * syllables && !text.contains('\u{fffd}')
}

/// Whether the runs are whole words of an alphabet with two cases in the top 64 bytes, as Cyrillic is.
fn is_alphabet(runs: &[&[u8]]) -> bool {
    let is_yo = |byte: &u8| [0xA8, 0xB8].contains(byte);
    let letters = || runs.iter().flat_map(|run| run.iter());
    let pairs = || runs.iter().flat_map(|run| run[1..].windows(2));
    let case_changes = pairs().filter(|pair| (pair[0] >= 0xE0) != (pair[1] >= 0xE0)).count();
    letters().count() >= FEWEST_LETTERS.max(2 * runs.len())
        && letters().all(|byte| *byte >= 0xC0 || is_yo(byte))
        && 5 * case_changes <= pairs().count()
}

/// Every run must be whole GB2312 pairs, most of them frequent characters.
fn is_common_chinese(runs: &[&[u8]]) -> bool {
    let is_pairs = |run: &&[u8]| run.len().is_multiple_of(2) && run.iter().all(|&byte| byte >= 0xA1);
    let leads = || runs.iter().flat_map(|run| run.iter().step_by(2));
    let frequent = leads().filter(|lead| (0xB0..=0xD7).contains(*lead)).count();
    runs.iter().all(is_pairs) && runs.iter().any(|run| run.len() >= 4) && 10 * frequent >= 8 * leads().count()
}
