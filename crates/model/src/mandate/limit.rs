//! A limit on groups, counts or a numeric attribute, such as `sector <= 25%`.

use std::{fmt, str::FromStr};

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::{Attribute, parse_share};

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

/// One limit: `sector <= 0.25`, `sector:Energy >= 5%`, `count(sector) <= 2` or `beta <= 0.9`.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Limit {
    /// The column of the attributes.
    pub column: String,
    /// One group of that column. Without it, a column of text stands for each of its groups.
    pub group: Option<String>,
    /// Whether held assets are counted, and not their weights summed.
    pub is_count: bool,
    /// The comparison.
    pub relation: Relation,
    /// The right-hand side.
    pub value: f64,
    pub(crate) has_per_cent_sign: bool,
}

/// How the value was written does not count.
impl PartialEq for Limit {
    fn eq(&self, other: &Self) -> bool {
        (&self.column, &self.group, self.is_count, self.relation, self.value)
            == (&other.column, &other.group, other.is_count, other.relation, other.value)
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
            Relation::AtMost => (f64::NEG_INFINITY, self.value),
            Relation::AtLeast => (self.value, f64::INFINITY),
            Relation::Exactly => (self.value, self.value),
        }
    }

    /// Whether it is on groups of the column's assets, and not on the column's numbers.
    pub fn is_on_groups(&self, column: &Attribute) -> bool {
        !column.is_numeric() || self.group.is_some() || self.is_count
    }
}

impl FromStr for Limit {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let refusal = |cause: &str| format!("{text:?} is not a limit: {cause}");
        let split = |(spelling, relation): (&str, Relation)| Some((text.rsplit_once(spelling)?, relation));
        let ((subject, value), relation) = SPELLINGS
            .into_iter()
            .find_map(split)
            .ok_or_else(|| refusal("write <=, >= or =, as in 'sector <= 0.25'"))?;
        let subject = subject.trim();
        let counted =
            subject.strip_prefix("count").and_then(|rest| rest.trim_start().strip_prefix('(')?.strip_suffix(')'));
        let named = counted.unwrap_or(subject);
        let (column, group) =
            named.split_once(':').map_or((named, None), |(column, group)| (column, Some(group.trim())));
        let has_per_cent_sign = value.contains('%');
        let value = parse_share(value).map_err(|cause| refusal(&cause))?;
        if column.trim().is_empty() || group == Some("") || column.contains(['<', '>', '=']) {
            return Err(refusal("write one column or column:group, then one comparison"));
        }
        if counted.is_some() && (value < 0.0 || value.fract() != 0.0) {
            return Err(refusal("a count is a whole number"));
        }
        let (column, group) = (column.trim().to_owned(), group.map(str::to_owned));
        Ok(Self { column, group, is_count: counted.is_some(), relation, value, has_per_cent_sign })
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let named = self.group.as_ref().map_or(self.column.clone(), |group| format!("{}:{group}", self.column));
        let subject = if self.is_count { format!("count({named})") } else { named };
        let relation = match self.relation {
            Relation::AtMost => "<=",
            Relation::AtLeast => ">=",
            Relation::Exactly => "=",
        };
        write!(formatter, "{subject} {relation} {}", self.value)
    }
}

impl Serialize for Limit {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let text = self.to_string();
        // The sign can decide the unit, so it stays. Shifting the exponent keeps the digits.
        let scientific = format!("{:e}", self.value);
        let shifted = |(digits, exponent): (&str, &str)| {
            format!("{digits}e{}", exponent.parse::<i32>().ok()? + 2).parse::<f64>().ok()
        };
        match (scientific.split_once('e').and_then(shifted), text.rsplit_once(' ')) {
            (Some(per_cent), Some((subject, _))) if self.has_per_cent_sign => {
                serializer.serialize_str(&format!("{subject} {per_cent}%"))
            }
            _ => serializer.serialize_str(&text),
        }
    }
}

impl<'de> Deserialize<'de> for Limit {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(de::Error::custom)
    }
}
