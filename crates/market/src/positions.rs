//! A file of today's holdings.

use std::path::Path;

use crate::error::quoted;
use crate::table::keyed::Keyed;
use crate::{Error, ReadOptions};

const WEIGHT_NAMES: &[&str] = &["weight", "weights", "allocation", "current", "currentweight", "portfolioweight"];
const SHARE_NAMES: &[&str] = &["shares", "quantity", "qty", "units", "position"];

/// Weights that were rounded for a statement may add up to this much.
const MOST_INVESTED: f64 = 1.02;

/// Today's portfolio, by asset name.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Positions {
    /// Shares of the capital.
    Weights(Vec<(String, f64)>),
    /// Numbers of shares.
    Shares(Vec<(String, f64)>),
}

/// Reads `asset,weight` or `asset,shares`. With both, `prefers_shares` decides. A row of totals is passed over.
pub fn read_positions(path: &Path, options: &ReadOptions, prefers_shares: bool) -> Result<Positions, Error> {
    let keyed = Keyed::read(path, options)?;
    keyed.refuse_repeats()?;
    let (weights, shares) = (keyed.find(WEIGHT_NAMES), keyed.find(SHARE_NAMES));
    let is_in_shares = shares.is_some() && (prefers_shares || weights.is_none());
    let column = if is_in_shares { shares } else { weights };
    let column = column.ok_or_else(|| keyed.header_error("expected the header asset,weight or asset,shares"))?;
    let is_per_cent = !is_in_shares && keyed.columns().any(|(other, name)| other == column && name.contains('%'));
    let mut positions = Vec::new();
    for (row, amount) in keyed.rows().iter().zip(keyed.numbers(column, options)?) {
        let name = keyed.asset(row);
        let amount = amount
            .ok_or_else(|| keyed.error(row, format!("{} has no amount; write 0 if it is not held", quoted(name))))?;
        if amount < 0.0 {
            return Err(keyed.error(row, format!("{} is held short ({amount}), which is not supported", quoted(name))));
        }
        let amount = if is_per_cent && !row.cell(column).contains('%') { amount / 100.0 } else { amount };
        positions.push((name.to_owned(), amount));
    }
    let others: f64 = positions.iter().rev().skip(1).map(|(_, amount)| amount).sum();
    let is_total = |(name, amount): &mut (String, f64)| {
        ["total", "sum"].contains(&&name.to_lowercase()[..]) && (*amount - others).abs() <= 0.02 * others
    };
    positions.pop_if(is_total);
    let invested: f64 = positions.iter().map(|(_, amount)| amount).sum();
    if !is_in_shares && invested > MOST_INVESTED {
        return Err(Error::in_file(
            path,
            format!("the weights add up to {invested}, which is above 1; write 0.05 or 5%"),
        ));
    }
    Ok(if is_in_shares { Positions::Shares(positions) } else { Positions::Weights(positions) })
}
