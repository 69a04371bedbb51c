//! Rows that share a ticker: the lots of one company, or different companies on different exchanges.

use std::collections::HashMap;

use super::amounts::{PRICE_RANGE, factor_between, only};
use super::keyed::Keyed;
use super::words::words_of;
use crate::error::quoted;
use crate::table::numbers::is_missing;
use crate::vocabulary::{WORDS, key};
use crate::{Error, Remarks};

/// The prices of one company in the accounts of one file are within this factor, if its names differ.
const SAME_PRICE: f64 = 1.005;

/// Prices further apart than this factor are not one company's on one day.
const OTHER_PRICE: f64 = 1.1;

/// The rows of one security.
pub(super) struct Company {
    pub name: String,
    /// Its place in the data.
    pub asset: Option<usize>,
    pub rows: Vec<usize>,
}

struct Identity<'k> {
    keyed: &'k Keyed<'k>,
    identifiers: Vec<usize>,
    listings: Vec<usize>,
    description: Option<usize>,
    price: Option<usize>,
}

impl Identity<'_> {
    fn text(&self, row: usize, column: usize) -> Option<&str> {
        Some(self.keyed.rows[row].cell(column)).filter(|cell| !is_missing(cell))
    }

    fn description(&self, row: usize) -> Option<&str> {
        self.text(row, self.description?)
    }

    fn price(&self, row: usize) -> Option<f64> {
        self.keyed.glance(row, self.price?).filter(|&price| price > 0.0)
    }

    fn is_same(&self, a: usize, b: usize) -> bool {
        let agrees = |&column: &usize| Some(key(self.text(a, column)?) == key(self.text(b, column)?));
        if let Some(agrees) = self.identifiers.iter().find_map(agrees) {
            return agrees;
        }
        let first_word = |row: usize| words_of(self.description(row)?).map(key).find(|word| word != "the");
        let names_differ = first_word(a).zip(first_word(b)).is_some_and(|(a, b)| a != b);
        match self.price(a).zip(self.price(b)).map(|(a, b)| factor_between(a, b)) {
            Some(factor) if names_differ => factor < SAME_PRICE,
            // Under a bare "Price", lots may give what was paid.
            Some(factor) => {
                let has_two_names = first_word(a).is_some() && first_word(b).is_some() && !self.has_one_name(a, b);
                factor < OTHER_PRICE || (self.has_one_market(a, b) && !has_two_names)
            }
            None => !names_differ && (self.has_one_market(a, b) || self.has_one_name(a, b)),
        }
    }

    fn has_one_name(&self, a: usize, b: usize) -> bool {
        self.description(a).zip(self.description(b)).is_some_and(|(a, b)| key(a) == key(b))
    }

    fn has_one_market(&self, a: usize, b: usize) -> bool {
        let agrees = |&column: &usize| self.text(a, column).zip(self.text(b, column)).is_none_or(|(a, b)| a == b);
        self.listings.iter().all(agrees)
    }

    /// The one company whose price fits the asset's.
    fn fitting(&self, asset: usize, companies: &[Vec<usize>]) -> Option<usize> {
        let last = self.keyed.names.price(asset)?;
        let fits =
            |place: &usize| self.price(companies[*place][0]).is_some_and(|own| factor_between(own, last) < PRICE_RANGE);
        only((0..companies.len()).filter(fits))
    }
}

/// Groups rows by company, in the order of the file. Of companies that share an asset's ticker, the one whose price
/// fits is that asset. An asset for which that does not decide has the error in place of its company.
pub(super) fn companies(keyed: &Keyed, rows: &[usize], remarks: &mut Remarks) -> Vec<Result<Company, Error>> {
    let identity = Identity {
        keyed,
        identifiers: keyed.find_all(&WORDS.accounts.identifiers),
        listings: keyed.find_all(&WORDS.accounts.listings),
        description: keyed.find_all(&WORDS.accounts.descriptions).first().copied(),
        price: keyed.price_column(),
    };
    let name_of = |row: usize| match keyed.name(row) {
        name if keyed.asset(row).is_some() || name.contains(char::is_alphanumeric) => name.to_owned(),
        _ => identity.description(row).map_or_else(|| format!("line {}", keyed.rows[row].line), str::to_owned),
    };
    let mut tickers: Vec<(String, Vec<Vec<usize>>)> = Vec::new();
    let mut places: HashMap<String, usize> = HashMap::new();
    for &row in rows {
        let place = *places.entry(name_of(row)).or_insert_with_key(|name| {
            tickers.push((name.clone(), Vec::new()));
            tickers.len() - 1
        });
        let known = &mut tickers[place].1;
        match known.iter_mut().find(|company| identity.is_same(company[0], row)) {
            Some(company) => company.push(row),
            None => known.push(vec![row]),
        }
    }
    let mut companies = Vec::new();
    for (ticker, sharing) in tickers {
        let asset = keyed.asset(sharing[0][0]);
        let in_words = |row: usize| {
            identity.description(row).map_or_else(|| format!("line {}", keyed.rows[row].line), str::to_owned)
        };
        let own = match asset {
            Some(asset) if sharing.len() > 1 => identity.fitting(asset, &sharing),
            _ => Some(0),
        };
        let Some(own) = own else {
            let (first, second) = (sharing[0][0], sharing[1][0]);
            let cause = format!(
                "two companies share the ticker {}: {} here and {} on line {}. No price tells which the data has; rename the other",
                quoted(&ticker),
                quoted(&in_words(second)),
                quoted(&in_words(first)),
                keyed.rows[first].line
            );
            companies.push(Err(keyed.error(second, cause)));
            continue;
        };
        for (place, rows) in sharing.into_iter().enumerate() {
            let name = if place == own { ticker.clone() } else { format!("{ticker} ({})", in_words(rows[0])) };
            if place != own && asset.is_some() {
                remarks.warnings.push(format!(
                    "two companies share the ticker {}; by its price, {} is not the data's",
                    quoted(&ticker),
                    quoted(&name)
                ));
            }
            companies.push(Ok(Company { name, asset: asset.filter(|_| place == own), rows }));
        }
    }
    companies
}
