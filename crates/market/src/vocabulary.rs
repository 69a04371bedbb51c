//! What the words of a header mean. The words themselves are in `vocabulary.toml`.

use std::collections::{BTreeMap, HashMap};
use std::sync::LazyLock;

use serde::Deserialize;
use unicode_normalization::UnicodeNormalization;

use crate::account::AccountWords;

/// A word of at most this many letters or digits may be a ticker, as LOW, OPEN, NAV and MA are.
const TICKER_LETTERS: usize = 4;

/// A name may be cut to this many letters.
const SHORTEST_ABBREVIATION: usize = 3;

/// What may stand between a ticker and a field in one heading.
const SEPARATORS: [char; 9] = ['.', '_', ' ', '-', '|', ':', ',', '\'', '/'];

pub(crate) static WORDS: LazyLock<Vocabulary> =
    LazyLock::new(|| toml::from_str(include_str!("vocabulary.toml")).expect("the vocabulary is valid"));

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Vocabulary {
    pub dates: Words,
    pub loose_dates: Words,
    pub times: Words,
    pub years: Words,
    pub months: Words,
    pub days: Words,
    pub quarters: Words,
    pub counters: Words,
    pub tickers: Words,
    pub preamble: Words,
    pub currencies: Words,
    pub summaries: Words,
    pub means: Words,
    pub volatilities: Words,
    pub forecasts: Words,
    pub specific_risks: Words,
    pub specific_variances: Words,
    pub pair_values: Words,
    pub capitalisations: Words,
    pub header_marks: Vec<String>,
    pub crsp: Words,
    pub accounts: AccountWords,
    per_cent: Words,
    adjustments: Words,
    markets: Markets,
    pub french: Vec<String>,
    pub hangul: String,
    month_names: Vec<Words>,
    date_fillers: Words,
    indicators: Words,
    fields: Roles,
    datatypes: Roles,
}

/// A word for comparison: lower-case letters without accents, and digits.
pub(crate) fn key(text: &str) -> String {
    if text.is_ascii() {
        return text.chars().filter(char::is_ascii_alphanumeric).map(|letter| letter.to_ascii_lowercase()).collect();
    }
    text.nfkd().filter(|character| character.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// Words, each with its place in the order of preference.
#[derive(Deserialize)]
#[serde(from = "Vec<String>")]
pub(crate) struct Words(HashMap<String, usize>);

impl From<Vec<String>> for Words {
    fn from(words: Vec<String>) -> Self {
        Self(words.iter().enumerate().rev().map(|(rank, word)| (key(word), rank)).collect())
    }
}

impl Words {
    pub fn rank(&self, cell: &str) -> Option<usize> {
        let bare = undecorated(cell);
        self.0.get(&key(cell)).or_else(|| self.0.get(&key(Some(bare).filter(|bare| *bare != cell)?))).copied()
    }

    pub fn has(&self, cell: &str) -> bool {
        self.rank(cell).is_some()
    }

    fn has_abbreviated(&self, word: &str) -> bool {
        let may_be_cut = word.chars().count() >= SHORTEST_ABBREVIATION;
        self.0.contains_key(word) || (may_be_cut && self.0.keys().any(|name| name.starts_with(word)))
    }
}

/// Without a unit in brackets, a leading "4. ", or the ".1" by which pandas and R tell equal names apart.
fn undecorated(cell: &str) -> &str {
    let is_count = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    let cell = cell.split_once(['(', '（', '[']).map_or(cell, |(before, _)| before);
    let cell = cell.split_once(". ").filter(|(number, _)| is_count(number)).map_or(cell, |(_, rest)| rest);
    let cell = cell.rsplit_once('.').filter(|(_, number)| is_count(number)).map_or(cell, |(rest, _)| rest);
    cell.trim()
}

/// What a field of one ticker holds. Those that can give returns come first, in order of preference.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Role {
    Adjusted,
    Close,
    Value,
    Return,
    Bar,
    Volume,
    Divisor,
    Other,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Field {
    pub role: Role,
    pub rank: usize,
    /// The word is no evidence alone, since an asset could bear it.
    pub may_be_name: bool,
}

impl Field {
    /// A field of no known meaning.
    pub const OTHER: Self = Self { role: Role::Other, rank: 0, may_be_name: false };

    pub fn gives_returns(self) -> bool {
        self.role <= Role::Return
    }

    pub fn is_surely_price(self) -> bool {
        self.role <= Role::Close && !self.may_be_name
    }
}

#[derive(Deserialize)]
#[serde(from = "HashMap<Role, Words>")]
struct Roles(HashMap<String, (Role, usize)>);

impl From<HashMap<Role, Words>> for Roles {
    fn from(lists: HashMap<Role, Words>) -> Self {
        let entries = |(role, words): (Role, Words)| words.0.into_iter().map(move |(word, rank)| (word, (role, rank)));
        Self(lists.into_iter().flat_map(entries).collect())
    }
}

/// The markets that each code of an exchange may stand for, a bit for each.
#[derive(Deserialize)]
#[serde(from = "BTreeMap<String, Vec<String>>")]
struct Markets(HashMap<String, u64>);

impl From<BTreeMap<String, Vec<String>>> for Markets {
    fn from(markets: BTreeMap<String, Vec<String>>) -> Self {
        let mut bits = HashMap::new();
        for (market, codes) in markets.into_values().enumerate() {
            codes.into_iter().for_each(|code| *bits.entry(code).or_insert(0) |= 1 << market);
        }
        Self(bits)
    }
}

/// A heading such as `AAPL.Volume`, taken apart.
pub(crate) struct Compound<'h> {
    pub ticker: &'h str,
    pub label: &'h str,
    pub field: Field,
}

impl Vocabulary {
    pub fn field(&self, cell: &str) -> Option<Field> {
        let (whole, word) = (key(cell), key(undecorated(cell)));
        let adjusted = || self.is_adjusted_close(cell).then_some((Role::Adjusted, usize::MAX));
        let known = self.fields.0.get(&whole).copied().or_else(adjusted).or_else(|| self.fields.0.get(&word).copied());
        let (role, rank) = known.or_else(|| self.is_indicator(&word).then_some((Role::Other, 0)))?;
        let is_short = word.is_ascii() && word.len() <= TICKER_LETTERS;
        let may_be_name = role == Role::Value || (is_short && role != Role::Adjusted);
        Some(Field { role, rank, may_be_name })
    }

    /// A word for the close beside nothing but words for adjusting, as in `Split-adjusted closing price`.
    fn is_adjusted_close(&self, cell: &str) -> bool {
        let words = cell.split(|character: char| !character.is_alphanumeric()).filter(|word| !word.is_empty());
        let (marks, rest): (Vec<&str>, Vec<&str>) = words.partition(|word| self.adjustments.has(word));
        !marks.is_empty() && self.fields.0.get(&key(&rest.concat())).is_some_and(|(role, _)| *role <= Role::Close)
    }

    /// A name, perhaps with a length and its unit.
    fn is_indicator(&self, word: &str) -> bool {
        let (name, length) =
            word.split_at(word.find(|character: char| character.is_ascii_digit()).unwrap_or(word.len()));
        let unit = length.trim_start_matches(|character: char| character.is_ascii_digit());
        self.indicators.0.contains_key(name) && ["", "d", "w", "m", "day"].contains(&unit)
    }

    /// Whether the cell names a field, and could hardly name an asset.
    pub fn is_surely_field(&self, cell: &str) -> bool {
        self.field(cell).is_some_and(|field| !field.may_be_name)
    }

    pub fn names_dates(&self, cell: &str) -> bool {
        self.dates.has(cell) || self.loose_dates.has(cell)
    }

    /// The ticker and the field of `AAPL.Volume`, `Close_AAPL`, `('Close', 'AAPL')` or `U:IBM(RI)`.
    pub fn compound<'h>(&self, heading: &'h str) -> Option<Compound<'h>> {
        let trim = |part: &'h str| part.trim_matches(SEPARATORS);
        let text = heading.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).unwrap_or(heading);
        let cuts = || text.match_indices(SEPARATORS).map(|(place, _)| (trim(&text[..place]), trim(&text[place..])));
        let (field_last, field_first) = (cuts(), cuts().rev().map(|(label, ticker)| (ticker, label)));
        let readings =
            field_last.chain(field_first).filter(|(ticker, _)| !ticker.is_empty()).filter_map(|(ticker, label)| {
                let is_whole_word = !label.contains(['(', '[']) || label.ends_with([')', ']']);
                Some(Compound { ticker, label, field: self.field(label).filter(|_| is_whole_word)? })
            });
        // In Low_OPEN the ticker is the part in capitals.
        let doubt = |reading: &Compound| (reading.field.may_be_name, !reading.label.contains(char::is_lowercase));
        self.with_datatype(heading).or_else(|| readings.min_by_key(doubt))
    }

    fn with_datatype<'h>(&self, heading: &'h str) -> Option<Compound<'h>> {
        let (ticker, rest) = heading.rsplit_once('(').filter(|(ticker, _)| !ticker.is_empty())?;
        let (label, _) = rest.split_once(')')?;
        let &(role, rank) = self.datatypes.0.get(&key(label)).filter(|_| !ticker.ends_with(' '))?;
        Some(Compound { ticker, label, field: Field { role, rank, may_be_name: false } })
    }

    /// The number of the month that a word names or abbreviates in some language.
    pub fn month(&self, word: &str) -> Option<i8> {
        let word = key(word);
        let mut months = (1..).zip(&self.month_names).filter(|(_, names)| names.has_abbreviated(&word));
        months.next().filter(|_| months.next().is_none()).map(|(month, _)| month)
    }

    /// The markets that a code in lower case stands for, or 0.
    pub fn markets_of(&self, code: &str) -> u64 {
        self.markets.0.get(code).copied().unwrap_or(0)
    }

    /// Whether a heading says that its values are in per cent.
    pub fn is_per_cent(&self, heading: &str) -> bool {
        let mut words = heading.split(|character: char| !character.is_alphabetic());
        // PCT is a ticker.
        heading.contains(['%', '％']) || (heading != "PCT" && words.any(|word| self.per_cent.has(word)))
    }

    pub fn is_date_filler(&self, word: &str) -> bool {
        self.date_fillers.has_abbreviated(&key(word))
    }
}
