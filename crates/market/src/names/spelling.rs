//! The forms of a name that two files may have in common.

use unicode_normalization::UnicodeNormalization;

use crate::vocabulary::WORDS;

/// What stands between a ticker and its share class or its exchange.
const SEPARATORS: [char; 6] = ['.', '-', '/', '_', ':', ' '];

/// The markets that a name may be listed on, a bit for each.
pub(super) type Markets = u64;

pub(super) const ANY_MARKET: Markets = Markets::MAX;

pub(super) struct Spelling {
    /// In lower case, with a dot for each separator, and codes without their leading zeros.
    pub plain: String,
    /// That without its exchange.
    pub root: String,
    pub markets: Markets,
}

impl Spelling {
    pub fn of(name: &str) -> Self {
        let folded =
            if name.is_ascii() { name.to_ascii_lowercase() } else { name.nfkc().collect::<String>().to_lowercase() };
        let text = unwrapped(&folded);
        let is_separator = |c: char| SEPARATORS.contains(&c) || c.is_whitespace() || c == '\u{200b}';
        let mut parts: Vec<&str> = text.split(is_separator).filter(|part| !part.is_empty()).collect();
        // A column of codes with a gap in it is saved as decimals.
        if matches!(parts[..], [code, "0"] if is_code(code)) {
            parts.pop();
        }
        let plain = joined(&parts);
        let markets = take_exchange(&mut parts);
        Self { plain, root: joined(&parts), markets }
    }

    /// The root as those write it who join a ticker and its share class.
    pub fn compact(&self) -> String {
        let has_letters = self.root.contains(char::is_alphabetic);
        self.root.chars().filter(|c| c.is_alphanumeric() || !has_letters).collect()
    }
}

/// Without what keeps a spreadsheet from reading a code as a number, or the name in `Apple Inc. (XNAS:AAPL)`.
fn unwrapped(text: &str) -> &str {
    let text = text.trim().trim_start_matches(['\'', '’', '`']).trim_end_matches('\'');
    let formula = text.strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"'));
    let bracketed = text.strip_suffix(')').and_then(|rest| rest.rsplit_once('(')).map(|(_, inner)| inner);
    formula.or(bracketed.filter(|inner| inner.contains(':'))).unwrap_or(text)
}

fn is_code(part: &str) -> bool {
    !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit())
}

fn joined(parts: &[&str]) -> String {
    let mut parts = parts.to_vec();
    if let Some(code) = parts.first_mut().filter(|first| is_code(first)) {
        *code = &code[code.find(|digit| digit != '0').unwrap_or(code.len() - 1)..];
    }
    parts.join(".")
}

/// Takes the exchange out of `AAPL US Equity`, `INFY.NS`, `NASDAQ:AAPL` or `sh600000`.
fn take_exchange(parts: &mut Vec<&str>) -> Markets {
    if matches!(parts[..], [_, _, .., "equity"]) {
        parts.pop();
    }
    match parts[..] {
        [_, .., last] if WORDS.markets_of(last) != 0 => {
            parts.pop();
            WORDS.markets_of(last)
        }
        [first, second, ..]
            if first.len() > 1 && (second.len() > 1 || first.len() > 2) && WORDS.markets_of(first) != 0 =>
        {
            parts.remove(0);
            WORDS.markets_of(first)
        }
        [only] => match only.split_at_checked(2) {
            Some((prefix, code)) if code.len() > 4 && is_code(code) && WORDS.markets_of(prefix) != 0 => {
                parts[0] = code;
                WORDS.markets_of(prefix)
            }
            _ => ANY_MARKET,
        },
        _ => ANY_MARKET,
    }
}
