//! Assets that cannot be traded on the day of a rolling backtest's fit.

use market::Estimate;
use model::{AssetBounds, Constraints};

/// A weight that is fixed may be off by this share, which covers its rounding to billionths.
const ROUNDING: f64 = 1e-9;

/// A halted asset is not bought, and what is held of it stays, whatever its own bounds say.
///
/// A drifted weight is no whole number of lots. It takes up the next whole number, and the rest of that stays in cash.
pub(super) fn freeze(halted: &[String], constraints: &mut Constraints, estimate: &mut Estimate) {
    let names = estimate.instance.names();
    for (asset, name) in names.iter().enumerate().filter(|(_, name)| halted.contains(name)) {
        let current = constraints.rebalancing.iter().flat_map(|rebalancing| &rebalancing.current);
        let weight = current.filter(|(held, _)| held == name).map(|(_, weight)| weight).sum::<f64>().min(1.0);
        constraints.bounds.retain(|bounds| bounds.asset != *name);
        constraints.hold.retain(|held| held != name);
        if weight < ROUNDING * 10.0 {
            constraints.bounds.push(AssetBounds::new(name, None, Some(0.0)));
            continue;
        }
        let fixed = match &mut constraints.shares {
            Some(shares) => {
                (shares.prices[asset], shares.board_lots[asset]) = (weight * shares.capital, 1);
                weight
            }
            None if constraints.lot == 0.0 => weight,
            None => (weight / constraints.lot - ROUNDING).ceil() * constraints.lot,
        };
        let [floor, ceiling] = [1.0 - ROUNDING, 1.0 + ROUNDING].map(|factor| (fixed * factor).min(1.0));
        constraints.bounds.push(AssetBounds::new(name, Some(floor), Some(ceiling)));
        constraints.hold.push(name.clone());
        if let Some(most) = constraints.rebalancing.as_mut().and_then(|rebalancing| rebalancing.max_turnover.as_mut()) {
            *most += fixed - weight;
        }
        estimate.warnings.push(format!("trading in {name:?} is halted, so it is kept until it has a price again"));
    }
}
