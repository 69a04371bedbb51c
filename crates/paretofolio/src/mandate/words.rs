//! Constraints in words.

use model::{Constraints, Limit, SHARE_EQUATION_TOLERANCE};

/// One line that states every rule.
pub fn describe_constraints(constraints: &Constraints) -> String {
    let Constraints { cardinality, floor, ceiling, lot, hold, bounds, .. } = constraints;
    let steps = match &constraints.shares {
        Some(shares) => {
            format!("in whole shares of a capital of {} with at most {} in cash", shares.capital, shares.max_cash)
        }
        None if *lot == 0.0 => "with continuous weights".to_owned(),
        None => format!("in lots of {lot}"),
    };
    let mut parts = vec![format!("{cardinality} assets, each from {floor} to {ceiling} {steps}")];
    parts.extend((!hold.is_empty()).then(|| format!("holding {}", hold.join(", "))));
    parts.extend((!bounds.is_empty()).then(|| format!("{} with bounds of their own", bounds.len())));
    let with_tolerance = |limit: &Limit| {
        let column = constraints.attributes.find(&limit.column).ok().flatten();
        let is_on_groups = column.is_none_or(|column| limit.is_on_groups(column));
        let scale = if is_on_groups { "the capital" } else { "the column's largest size" };
        let tolerance = format!(" to within {SHARE_EQUATION_TOLERANCE:e} of {scale}");
        format!("{limit}{}", if limit.is_approximate(constraints) { &tolerance } else { "" })
    };
    parts.extend(constraints.limits.iter().map(with_tolerance));
    if let Some(rebalancing) = &constraints.rebalancing {
        parts.extend(rebalancing.max_turnover.map(|most| format!("turnover at most {most}")));
        let cost = rebalancing.cost_per_period;
        parts.extend((cost > 0.0).then(|| format!("each unit of turnover costing {cost:.3e} of the return a period")));
    }
    parts.join(", ")
}
