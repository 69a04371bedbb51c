//! A limit on groups, counts or a numeric attribute, such as `sector <= 25%`.

use std::{fmt, str::FromStr};

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::{Attribute, Attributes, folded, in_per_cent, parse_share};

/// Whole shares meet an `=` to this share of the capital, or of a numeric column's largest size.
pub const SHARE_EQUATION_TOLERANCE: f64 = 1e-6;

/// How a limit's two sides compare.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Relation {
    /// `<=`
    AtMost,
    /// `>=`
    AtLeast,
    /// `=`
    Exactly,
}

/// The longer spellings come first, since they contain the shorter.
const SPELLINGS: [(&str, Relation); 6] = [
    ("<=", Relation::AtMost),
    (">=", Relation::AtLeast),
    ("==", Relation::Exactly),
    ("=", Relation::Exactly),
    ("≤", Relation::AtMost),
    ("≥", Relation::AtLeast),
];

/// The column that stands for each single asset.
const WEIGHT: &str = "weight";

/// One limit: `sector <= 0.25`, `sector:Energy >= 5%`, `count(sector) <= 2`, `beta <= 0.9`,
/// `-2% <= active(sector) <= 2%`, `active(weight) <= 1%` or `gross(sector) <= 30%`.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Limit {
    /// The column of the attributes.
    pub column: String,
    /// One group of that column. Without it, a column of text stands for each of its groups.
    pub group: Option<String>,
    /// Whether held assets are counted, and not their weights summed.
    pub is_count: bool,
    /// Whether the benchmark's value is taken off the portfolio's.
    pub is_active: bool,
    /// Whether short positions count by their size, and not against the long ones.
    pub is_gross: bool,
    /// The comparison.
    pub relation: Relation,
    /// The right-hand side.
    pub value: f64,
    /// The least value of a limit with two sides. Its comparison is then `<=`.
    pub lower: Option<f64>,
    pub(crate) has_per_cent_sign: bool,
}

/// How the value was written does not count.
impl PartialEq for Limit {
    fn eq(&self, other: &Self) -> bool {
        let sense = |limit: &Self| (limit.is_count, limit.is_active, limit.is_gross, limit.relation, limit.range());
        self.column == other.column && self.group == other.group && sense(self) == sense(other)
    }
}

impl Limit {
    /// Whether its value was written as `25%`, which leaves no doubt about the unit.
    pub fn has_per_cent_sign(&self) -> bool {
        self.has_per_cent_sign
    }

    /// The least and the most that are allowed.
    pub fn range(&self) -> (f64, f64) {
        match self.relation {
            Relation::AtMost => (self.lower.unwrap_or(f64::NEG_INFINITY), self.value),
            Relation::AtLeast => (self.value, f64::INFINITY),
            Relation::Exactly => (self.value, self.value),
        }
    }

    /// Whether it is on groups of the column's assets, and not on the column's numbers.
    pub fn is_on_groups(&self, column: &Attribute) -> bool {
        !column.is_numeric() || self.group.is_some() || self.is_count
    }

    /// Whether it is on the weight of every single asset, or of the one that its group names. Outside `active(…)`, an
    /// attribute named `weight` goes first.
    pub fn is_on_assets(&self, attributes: &Attributes) -> bool {
        folded(&self.column) == WEIGHT && !self.is_count && (self.is_active || attributes.heading(WEIGHT).is_none())
    }

    /// What is limited, such as `count(sector:Energy)`.
    pub(crate) fn subject(&self) -> String {
        let named = self.group.as_ref().map_or(self.column.clone(), |group| format!("{}:{group}", self.column));
        match (self.is_count, self.is_active) {
            (true, _) => format!("count({named})"),
            (_, true) => format!("active({named})"),
            _ if self.is_gross => format!("gross({named})"),
            _ => named,
        }
    }

    fn written(&self, number: impl Fn(f64) -> String) -> String {
        let relation = match self.relation {
            Relation::AtMost => "<=",
            Relation::AtLeast => ">=",
            Relation::Exactly => "=",
        };
        let lower = self.lower.map_or(String::new(), |lower| format!("{} <= ", number(lower)));
        format!("{lower}{} {relation} {}", self.subject(), number(self.value))
    }
}

/// What is inside `name(…)`.
fn argument_of<'t>(name: &str, text: &'t str) -> Option<&'t str> {
    text.strip_prefix(name)?.trim_start().strip_prefix('(')?.strip_suffix(')')
}

/// The number before a first comparison, that comparison, and the rest.
fn first_side(text: &str) -> Option<(&str, Relation, &str)> {
    SPELLINGS.into_iter().find_map(|(spelling, relation)| {
        let (number, rest) = text.split_once(spelling)?;
        parse_share(number).is_ok().then_some((number, relation, rest))
    })
}

impl FromStr for Limit {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let refusal = |cause: &str| format!("{text:?} is not a limit: {cause}");
        let split = |(spelling, relation): (&str, Relation)| Some((text.rsplit_once(spelling)?, relation));
        let splits = SPELLINGS.into_iter().filter_map(split);
        let ((subject, last), relation) = splits
            .min_by_key(|((subject, last), _)| (last.len(), subject.len()))
            .ok_or_else(|| refusal("write <=, >= or =, as in 'sector <= 0.25'"))?;
        let (first, subject) = first_side(subject).map_or((None, subject), |side| (Some((side.0, side.1)), side.2));
        let number = |text: &str| parse_share(text).map_err(|cause| refusal(&cause));
        let (lower, relation, value) = match (first, relation) {
            (None, _) => (None, relation, number(last)?),
            (Some((first, Relation::AtMost)), Relation::AtMost) => (Some(number(first)?), relation, number(last)?),
            (Some((first, Relation::AtLeast)), Relation::AtLeast) => {
                (Some(number(last)?), Relation::AtMost, number(first)?)
            }
            _ => return Err(refusal("two comparisons must run the same way, as in '5% <= sector <= 25%'")),
        };
        let subject = subject.trim();
        let [counted, active, gross] = ["count", "active", "gross"].map(|name| argument_of(name, subject));
        let named = counted.or(active).or(gross).unwrap_or(subject);
        let (column, group) =
            named.split_once(':').map_or((named, None), |(column, group)| (column, Some(group.trim())));
        if column.trim().is_empty() || group == Some("") || column.contains(['<', '>', '=', '≤', '≥']) {
            return Err(refusal(
                "write one column or column:group, with one comparison after it and at most one before",
            ));
        }
        if counted.is_some() && [value].iter().chain(&lower).any(|count| *count < 0.0 || count.fract() != 0.0) {
            return Err(refusal("a count is a whole number"));
        }
        if lower.is_some_and(|lower| lower > value) {
            return Err(refusal("its lower side is above its upper"));
        }
        let mut sides = first.map(|side| side.0).into_iter().chain([last]);
        Ok(Self {
            column: column.trim().to_owned(),
            group: group.map(str::to_owned),
            is_count: counted.is_some(),
            is_active: active.is_some(),
            is_gross: gross.is_some(),
            relation: if lower == Some(value) { Relation::Exactly } else { relation },
            value,
            lower: lower.filter(|&lower| lower < value),
            has_per_cent_sign: sides.any(|side| side.contains('%')),
        })
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.written(|value| value.to_string()))
    }
}

impl Serialize for Limit {
    /// The per cent sign can decide the unit, so it stays.
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let number = |value: f64| if self.has_per_cent_sign { in_per_cent(value) } else { value.to_string() };
        serializer.serialize_str(&self.written(number))
    }
}

impl<'de> Deserialize<'de> for Limit {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(de::Error::custom)
    }
}
