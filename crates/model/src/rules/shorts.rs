//! Short positions: their sizes, their sum, their number and what borrowing costs.

use std::collections::HashSet;

use serde_json::{Value, json};

use super::bounds::{Bounds, lots_within};
use super::rate;
use super::rule::{Lifting, Rule};
use super::trading::in_universe;
use crate::formulation::{MOST_WEIGHT, WEIGHT_TOLERANCE};
use crate::{Constraints, Formulation, Instance, LinearRule, Refusal, ShortSales, per_cent_advice};

pub(super) struct Shorts<'s> {
    pub shorts: Option<&'s ShortSales>,
    /// A short position has these sizes unless it is given others.
    pub long: Bounds<'s>,
}

impl Shorts<'_> {
    /// The least and the greatest size of each asset's short position.
    fn sizes(&self, shorts: &ShortSales, formulation: &Formulation) -> Result<Vec<[f64; 2]>, Refusal> {
        let common = |[floor, ceiling]: [f64; 2]| {
            [shorts.floor.unwrap_or(floor), shorts.ceiling.filter(|_| ceiling > 0.0).unwrap_or(ceiling)]
        };
        let mut sizes: Vec<[f64; 2]> = self.long.range_of_each(formulation)?.into_iter().map(common).collect();
        let bounded = formulation.assets_named("short", shorts.bounds.iter().map(|own| &own.asset))?;
        for (asset, own) in bounded.into_iter().zip(&shorts.bounds) {
            sizes[asset] = [own.floor.unwrap_or(sizes[asset][0]), own.ceiling.unwrap_or(sizes[asset][1])];
        }
        Ok(sizes)
    }
}

impl Rule for Shorts<'_> {
    fn statement(&self) -> Vec<String> {
        let Some(shorts) = self.shorts else { return Vec::new() };
        let count = shorts.count.map_or(String::new(), |count| format!("{count} "));
        let [floor, ceiling] = [shorts.floor.unwrap_or(self.long.floor), shorts.ceiling.unwrap_or(self.long.ceiling)];
        let sizes =
            format!("{count}short positions of {floor} to {ceiling} each and at most {} in all", shorts.max_short);
        let own = (!shorts.bounds.is_empty()).then(|| format!("{} with short sizes of their own", shorts.bounds.len()));
        let cost = (shorts.borrow_cost > 0.0).then(|| format!("borrowing at {} a period", rate(shorts.borrow_cost)));
        let rates = shorts.own_borrow_costs.len();
        let own_costs = (rates > 0).then(|| format!("{rates} with borrowing costs of their own"));
        [Some(sizes), own, cost, own_costs].into_iter().flatten().collect()
    }

    fn beyond_allocation(&self) -> Vec<String> {
        self.shorts.map(|_| "short sales (`max_short`)".to_owned()).into_iter().collect()
    }

    fn beyond_repair(&self) -> Vec<String> {
        Vec::new()
    }

    fn check(&self, _: &Instance) -> Result<(), String> {
        let Some(shorts) = self.shorts else { return Ok(()) };
        let common = [("the sum of the short positions", Some(shorts.max_short))];
        let common =
            common.into_iter().chain([("the short floor", shorts.floor), ("the short ceiling", shorts.ceiling)]);
        let own = shorts.bounds.iter().flat_map(|own| [own.floor, own.ceiling]).map(|size| ("a short size", size));
        for (name, size) in common.chain(own).filter_map(|(name, size)| Some((name, size?))) {
            if !(0.0..=MOST_WEIGHT).contains(&size) {
                let advice = per_cent_advice(size);
                return Err(format!("{name} is {size}; write it as a size between 0 and {MOST_WEIGHT}{advice}"));
            }
        }
        let [floor, ceiling] = [shorts.floor.unwrap_or(self.long.floor), shorts.ceiling.unwrap_or(self.long.ceiling)];
        if floor > ceiling {
            return Err(format!("the short floor {floor} is above the short ceiling {ceiling}"));
        }
        if let Some(count) = shorts.count.filter(|count| count.min > count.max) {
            return Err(format!("the number of short positions is {count}; it must run from low to high"));
        }
        let mut costs = shorts.own_borrow_costs.iter().map(|(_, cost)| *cost).chain([shorts.borrow_cost]);
        if let Some(cost) = costs.find(|cost| !(0.0..f64::INFINITY).contains(cost)) {
            return Err(format!("a cost of borrowing is {cost} a period; it must be at least 0"));
        }
        let mut seen = HashSet::new();
        let repeated = shorts.bounds.iter().find(|own| !seen.insert(&own.asset));
        repeated.map_or(Ok(()), |own| Err(format!("asset {:?} has two sets of short sizes", own.asset)))
    }

    fn formulate(&self, formulation: &mut Formulation) -> Result<(), Refusal> {
        let Some(shorts) = self.shorts else { return Ok(()) };
        let (total, count) = (f64::from(formulation.total), formulation.min.len());
        let in_lots = |(asset, [least, most]): (usize, [f64; 2])| {
            lots_within([least, most.min(shorts.max_short)], formulation.grid(asset).mirrored(), formulation)
        };
        formulation.short_sizes = self.sizes(shorts, formulation)?.into_iter().enumerate().map(in_lots).collect();
        let mut most = shorts.max_short * total;
        if formulation.has_whole_lots() {
            most = (most + WEIGHT_TOLERANCE * total).floor();
        }
        formulation.most_owed += most;
        let mut sum = LinearRule::new(vec![0.0; count], f64::NEG_INFINITY, most);
        sum.charges.per_short_lot = vec![1.0; count];
        formulation.rows.push(sum);

        if let Some(wanted) = shorts.count {
            let (unit, assets) = (formulation.usual_lots(), formulation.asset_count());
            let lower = if wanted.min > 0 { wanted.min.min(assets + 1) as f64 * unit } else { f64::NEG_INFINITY };
            let mut number = LinearRule::new(vec![0.0; count], lower, wanted.max.min(assets + 1) as f64 * unit);
            number.charges.per_short_position = unit;
            formulation.rows.push(number);
        }
        let costs = in_universe(&shorts.own_borrow_costs, shorts.borrow_cost, formulation);
        if costs.iter().any(|&cost| cost > 0.0) {
            formulation.costs.charges.per_short_lot = costs;
        }
        Ok(())
    }

    fn liftings(&self, _: &Instance) -> Vec<Lifting> {
        let Some(shorts) = self.shorts else { return Vec::new() };
        let lifting = |name: String, lift: fn(&mut ShortSales)| {
            Lifting::new(name, move |lifted: &mut Constraints| lifted.shorts.iter_mut().for_each(lift))
        };
        let liftings = [
            shorts.floor.map(|floor| lifting(format!("short floor {floor}"), |own| own.floor = Some(0.0))),
            shorts.ceiling.map(|most| lifting(format!("short ceiling {most}"), |own| own.ceiling = Some(MOST_WEIGHT))),
            shorts.bounds.first().map(|_| lifting("what single assets allow to be short".to_owned(), lift_bounds)),
            shorts.count.map(|count| lifting(format!("{count} short positions"), |own| own.count = None)),
            Some(lifting(format!("short sales <= {}", shorts.max_short), |own| own.max_short = MOST_WEIGHT)),
        ];
        liftings.into_iter().flatten().collect()
    }

    fn fingerprint(&self, formulation: &Formulation) -> Vec<(&'static str, Value)> {
        self.shorts.map(|_| ("short_sizes", json!(formulation.short_sizes))).into_iter().collect()
    }
}

fn lift_bounds(shorts: &mut ShortSales) {
    shorts.bounds.iter_mut().for_each(|own| (own.floor, own.ceiling) = (Some(0.0), Some(MOST_WEIGHT)));
}
