//! Splitting a plan into parts of equal expected time.

use std::str::FromStr;

/// Part `index` of `count`, counted from 1.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Shard {
    pub index: usize,
    pub count: usize,
}

impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let numbers = text
            .split_once('/')
            .and_then(|(index, count)| Some(Self { index: index.parse().ok()?, count: count.parse().ok()? }));
        numbers
            .filter(|shard| (1..=shard.count).contains(&shard.index))
            .ok_or_else(|| "expected I/N with I from 1 to N, such as 2/8".to_owned())
    }
}

impl Shard {
    pub const WHOLE: Self = Self { index: 1, count: 1 };

    /// This part's items, longest first. Each item in turn goes to the part with the least work so far.
    pub fn select(self, costs: &[f64]) -> Vec<usize> {
        let mut order: Vec<usize> = (0..costs.len()).collect();
        order.sort_by(|&a, &b| costs[b].total_cmp(&costs[a]));
        let mut loads = vec![0.0f64; self.count.min(costs.len())];
        order.retain(|&item| {
            let lightest = (0..loads.len()).fold(0, |best, part| if loads[part] < loads[best] { part } else { best });
            loads[lightest] += costs[item];
            lightest + 1 == self.index
        });
        order
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parts_cover_every_item_once_and_are_balanced() {
        let costs: Vec<f64> =
            (0..200).map(|item| if item % 17 == 0 { 30.0 } else { 1.0 + f64::from(item % 3) }).collect();
        let parts: Vec<Vec<usize>> = (1..=7).map(|index| Shard { index, count: 7 }.select(&costs)).collect();
        let mut all = parts.concat();
        all.sort_unstable();
        assert_eq!(all, (0..200).collect::<Vec<_>>());
        let loads: Vec<f64> = parts.iter().map(|part| part.iter().map(|&item| costs[item]).sum()).collect();
        assert!(loads.iter().all(|load| (load - loads[0]).abs() <= 1.0), "{loads:?}");
    }
}
