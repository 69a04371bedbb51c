//! Which columns of a table of holdings give weights, shares, money and prices.

use super::keyed::Keyed;
use super::section::column_named;
use crate::error::{listed, quoted};
use crate::vocabulary::{WORDS, Words};
use crate::{Error, ReadOptions};

/// This many rows tell what a column holds.
const SAMPLED_ROWS: usize = 50;

/// Shares times a rounded price give a value to this share.
const PRODUCT_TOLERANCE: f64 = 0.01;

/// A statement's price is within this factor of the data's last, unless it is old or in another currency.
pub(super) const PRICE_RANGE: f64 = 1.3;

/// Weights of a whole portfolio add up to this, with their rounding and the total of a statement left out.
const WHOLE: std::ops::RangeInclusive<f64> = 0.9..=1.02;

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Columns {
    pub weight: Option<usize>,
    pub shares: Option<usize>,
    pub value: Option<usize>,
    pub price: Option<usize>,
}

/// The factor by which two positive numbers differ.
pub(super) fn factor_between(a: f64, b: f64) -> f64 {
    (a / b).max(b / a)
}

/// The item, if there is just one.
pub(super) fn only<T>(mut items: impl Iterator<Item = T>) -> Option<T> {
    items.next().filter(|_| items.next().is_none())
}

impl Keyed<'_> {
    /// A cell's number where it is plain to read. Good for telling what a column is.
    pub fn glance(&self, row: usize, column: usize) -> Option<f64> {
        let usual = self.usual_decimal();
        let marks = [usual, if usual == crate::Decimal::Point { crate::Decimal::Comma } else { crate::Decimal::Point }];
        marks.into_iter().find_map(|decimal| self.number(row, column, decimal).ok().flatten())
    }

    pub fn price_column(&self) -> Option<usize> {
        // A list may give only the prices that the data lacks.
        let has_any = |&column: &usize| (0..self.rows.len()).any(|row| self.has_number(row, column));
        let is_money = |&column: &usize| !WORDS.is_per_cent(self.header.cell(column));
        let sparse = || self.find_all(&WORDS.accounts.prices).into_iter().filter(is_money).find(has_any);
        self.numeric_column(&WORDS.accounts.prices, false).or_else(sparse)
    }

    /// The best column of these words that has numbers. A per cent sign makes any amount a weight.
    fn numeric_column(&self, words: &Words, may_be_per_cent: bool) -> Option<usize> {
        let listed = self.listed();
        let is_usable = |&column: &usize| {
            let has_numbers = listed.is_empty() || listed.iter().any(|&row| self.has_number(row, column));
            has_numbers && (may_be_per_cent || !WORDS.is_per_cent(self.header.cell(column)))
        };
        self.find_all(words).into_iter().find(is_usable)
    }
}

impl Columns {
    /// By the flags, or else by the headings, or else by what the columns hold.
    pub fn find(keyed: &Keyed, options: &ReadOptions) -> Result<Self, Error> {
        let flagged = |flag: &str, name: &Option<String>| {
            let missing =
                |name| keyed.header_error(format!("no column {}, as {flag} asks; {}", quoted(name), headings(keyed)));
            name.as_deref().map(|name| column_named(&keyed.header, name).ok_or_else(|| missing(name))).transpose()
        };
        let words = &WORDS.accounts;
        let mut found = Self {
            weight: flagged("`weight_column`", &options.weight_column)?,
            shares: flagged("`shares_column`", &options.shares_column)?,
            value: flagged("`value_column`", &options.value_column)?,
            price: keyed.price_column(),
        };
        if found.has_amounts() {
            return Ok(found);
        }
        found.weight = keyed.numeric_column(&words.weights, true);
        found.shares = keyed.numeric_column(&words.shares, false);
        found.value = keyed.numeric_column(&words.values, false);
        let sample = Sample::of(keyed);
        if found.shares.is_none() || found.value.is_none() {
            found = sample.product(found).unwrap_or(found);
        }
        if let Some(amount) = keyed.numeric_column(&words.amounts, false).filter(|&column| !found.uses(column)) {
            found = sample.place_amount(found, amount);
        }
        found.weight = found.weight.or_else(|| sample.whole(found));
        if !found.has_amounts() {
            let named = sample.columns.iter().filter(|(column, _)| words.speaks_of_weights(keyed.header.cell(*column)));
            found.weight = only(named.map(|(column, _)| *column));
        }
        if !found.has_amounts() {
            return Err(keyed.header_error(format!(
                "expected the header asset,weight or asset,shares, but {}. Name the column of holdings with `weight_column`, `shares_column` or `value_column`, and that of the names with `asset_column`",
                headings(keyed)
            )));
        }
        Ok(found)
    }

    /// As `find`, where market values or the only column of numbers serve too.
    pub fn of_benchmark(keyed: &Keyed, options: &ReadOptions) -> Result<Self, Error> {
        Self::find(keyed, options).or_else(|_| Self::find(keyed, &ReadOptions::default())).or_else(|error| {
            let only_numbers = || only(Sample::of(keyed).columns.into_iter().map(|(column, _)| column));
            let value = keyed.numeric_column(&WORDS.capitalisations, false).or_else(only_numbers).ok_or(error)?;
            Ok(Self { value: Some(value), ..Self::default() })
        })
    }

    pub fn amounts(self) -> impl Iterator<Item = usize> {
        [self.weight, self.shares, self.value].into_iter().flatten()
    }

    fn has_amounts(self) -> bool {
        self.amounts().next().is_some()
    }

    fn uses(self, column: usize) -> bool {
        self.amounts().chain(self.price).any(|own| own == column)
    }
}

fn headings(keyed: &Keyed) -> String {
    let headings: Vec<&str> = keyed.header.cells().filter(|cell| !cell.is_empty()).collect();
    if headings.is_empty() {
        "the table has no header".to_owned()
    } else {
        format!("the columns are {}", listed(&headings))
    }
}

/// The columns that have a number in most of some rows.
struct Sample<'k> {
    keyed: &'k Keyed<'k>,
    rows: Vec<usize>,
    columns: Vec<(usize, Vec<Option<f64>>)>,
}

impl<'k> Sample<'k> {
    fn of(keyed: &'k Keyed<'k>) -> Self {
        /// Trying every three of more columns would take long, and no statement has them.
        const MOST_COLUMNS: usize = 40;
        let rows: Vec<usize> = keyed.listed().into_iter().take(SAMPLED_ROWS).collect();
        let numbers = |(column, _)| (column, rows.iter().map(|&row| keyed.glance(row, column)).collect::<Vec<_>>());
        let is_filled = |(_, numbers): &(usize, Vec<Option<f64>>)| 2 * numbers.iter().flatten().count() > rows.len();
        let columns = keyed.columns().map(numbers).filter(is_filled).take(MOST_COLUMNS).collect();
        Self { keyed, rows, columns }
    }

    fn holds_mostly(&self, test: impl Fn(usize) -> Option<bool>) -> bool {
        3 * (0..self.rows.len()).filter(|&place| test(place) == Some(true)).count() > 2 * self.rows.len()
    }

    /// Shares are what a price must be multiplied by to give another column.
    fn product(&self, found: Columns) -> Option<Columns> {
        let last_price = |place: usize| self.keyed.names.price(self.keyed.asset(self.rows[place])?);
        let is_price = |(column, prices): &&(usize, Vec<Option<f64>>)| match found.price {
            Some(known) => known == *column,
            None => {
                self.holds_mostly(|place| Some(factor_between(prices[place]?.abs(), last_price(place)?) < PRICE_RANGE))
            }
        };
        let is_value = |(column, _): &&(usize, _)| found.value.is_none_or(|known| known == *column);
        let mut products = Vec::new();
        for (price, prices) in self.columns.iter().filter(is_price) {
            for (value, values) in self.columns.iter().filter(is_value).filter(|other| other.0 != *price) {
                for (shares, counts) in self.columns.iter().filter(|other| other.0 != *price && other.0 != *value) {
                    if found.shares.is_some_and(|known| known != *shares) {
                        continue;
                    }
                    let fits = |place: usize| {
                        Some((counts[place]? * prices[place]? / values[place]? - 1.0).abs() < PRODUCT_TOLERANCE)
                    };
                    let columns = Columns { shares: Some(*shares), value: Some(*value), price: Some(*price), ..found };
                    products.extend(self.holds_mostly(fits).then_some(columns));
                }
            }
        }
        // The purchase price and the cost are such a pair too, so the price nearest to the data's is taken.
        let distance = |columns: &Columns| -> f64 {
            let own = |place: usize| {
                Some(factor_between(self.keyed.glance(self.rows[place], columns.price?)?, last_price(place)?))
            };
            (0..self.rows.len()).filter_map(own).sum()
        };
        products.into_iter().min_by(|a, b| distance(a).total_cmp(&distance(b)))
    }

    /// "Amount" is money in some statements and shares in others. It is left out if nothing tells which.
    fn place_amount(&self, found: Columns, amount: usize) -> Columns {
        let has_sign = |&row: &usize| {
            self.keyed.rows[row].cell(amount).contains(|c: char| !c.is_ascii_digit() && !".,' -%eE".contains(c))
        };
        let heading = self.keyed.header.cell(amount);
        let is_money = self.rows.iter().any(has_sign)
            || WORDS.accounts.amounts.rank(heading).is_none()
            || heading.contains(['$', '€', '£', '(']);
        match (found.shares, found.value) {
            (None, Some(_)) => Columns { shares: Some(amount), ..found },
            (Some(_), None) => Columns { value: Some(amount), ..found },
            (None, None) if is_money => Columns { value: Some(amount), ..found },
            _ => found,
        }
    }

    /// The one column that adds up to a whole, as fractions or in per cent.
    fn whole(&self, found: Columns) -> Option<usize> {
        let keyed = self.keyed;
        let is_whole = |&column: &usize| {
            let numbers: Vec<f64> = (0..keyed.rows.len()).filter_map(|row| keyed.glance(row, column)).collect();
            let (sum, largest) = (numbers.iter().sum::<f64>(), numbers.iter().copied().fold(0.0, f64::max));
            let has_total = (sum - 2.0 * largest).abs() < 0.02 * largest
                && [1.0, 100.0].contains(&largest.round())
                && sum > *WHOLE.end();
            let sum = if has_total { largest } else { sum };
            let is_marked =
                WORDS.is_per_cent(keyed.header.cell(column)) || keyed.rows[self.rows[0]].cell(column).contains('%');
            let is_alone = keyed.columns().count() == 1 && !keyed.header.cell(column).contains(char::is_alphabetic);
            let is_share = (is_alone && sum <= *WHOLE.end())
                || WHOLE.contains(&sum)
                || (is_marked && WHOLE.contains(&(sum / 100.0)));
            // Beside shares or money, only a sum of exactly one is more than chance.
            let is_exact = (sum - 1.0).abs() < 0.005 || (sum - 100.0).abs() < 0.5;
            is_share && (is_exact || !found.has_amounts()) && numbers.iter().all(|&number| number >= -0.02 * sum)
        };
        let others = self.columns.iter().map(|(column, _)| *column).filter(|&column| !found.uses(column));
        // Beside known amounts it could as well be a share of the cost or of the gain.
        only(others.filter(is_whole)).filter(|_| found.value.is_none())
    }
}
