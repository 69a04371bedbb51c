//! The oddities of the histories within a window.

use crate::Period;
use crate::error::{listed, quoted};
use crate::prices::Series;

/// A one-period return outside this range is more often a split or an error than a market move.
const PLAUSIBLE_RETURN: std::ops::RangeInclusive<f64> = -0.45..=0.8;

const SHOWN_JUMPS: usize = 3;

/// An asset with more than this share of its prices filled in looks less risky than it is.
const FILLED_SHARE: f64 = 0.2;

/// A price that stands still for this many periods, and this share of the window, lowers its variance noticeably.
const FROZEN_PERIODS: usize = 10;
const FROZEN_SHARE: f64 = 0.03;

#[derive(Default)]
pub(crate) struct Audit<'a> {
    /// The assets with gaps, and how many each has.
    gaps: Vec<(&'a str, usize)>,
    jumps: Vec<(&'a str, Period, f64)>,
    constant: Vec<&'a str>,
    /// The assets whose prices stand still for long, and the longest time of each.
    frozen: Vec<(&'a str, usize)>,
}

impl<'a> Audit<'a> {
    pub fn inspect(&mut self, series: &'a Series, calendar: &[Period], simple: &[f64]) {
        let missing = calendar.len() - series.during(calendar).len();
        self.gaps.extend((missing > 0).then_some((&series.name[..], missing)));
        let dated = calendar[calendar.len() - simple.len()..].iter().zip(simple);
        self.jumps.extend(
            dated
                .filter(|(_, simple)| !PLAUSIBLE_RETURN.contains(simple))
                .map(|(&period, &simple)| (&series.name[..], period, simple)),
        );
        let still = simple.split(|&simple| simple != 0.0).map(<[f64]>::len).max().unwrap_or(0);
        if still == simple.len() {
            self.constant.push(&series.name);
        } else if still >= FROZEN_PERIODS.max((FROZEN_SHARE * simple.len() as f64) as usize) {
            self.frozen.push((&series.name, still));
        }
    }

    pub fn gap_note(&self, are_returns: bool) -> String {
        let (total, names): (usize, Vec<&str>) =
            (self.gaps.iter().map(|gap| gap.1).sum(), self.gaps.iter().map(|gap| gap.0).collect());
        let filling = if are_returns { "a return of zero" } else { "the last known price" };
        if total == 0 {
            "no gaps".to_owned()
        } else {
            format!("filled {total} gaps with {filling}, in {}", listed(&names))
        }
    }

    pub fn warnings(mut self, periods: usize) -> Vec<String> {
        let mut warnings = Vec::new();
        if !self.jumps.is_empty() {
            self.jumps.sort_by(|a, b| b.2.ln_1p().abs().total_cmp(&a.2.ln_1p().abs()));
            let describe = |(name, period, simple): &(&str, Period, f64)| {
                format!("{} {:+.0}% on {period}", quoted(name), 100.0 * simple)
            };
            let largest: Vec<String> = self.jumps.iter().take(SHOWN_JUMPS).map(describe).collect();
            warnings.push(format!(
                "{} suspicious jumps, perhaps splits or errors; the largest: {}",
                self.jumps.len(),
                largest.join(", ")
            ));
        }
        let is_sparse = |gap: &&(&str, usize)| gap.1 as f64 > FILLED_SHARE * periods as f64;
        let sparse: Vec<&str> = self.gaps.iter().filter(is_sparse).map(|gap| gap.0).collect();
        warnings.extend((!sparse.is_empty()).then(|| {
            format!("over a fifth of the values are filled in, which distorts the risk of {}", listed(&sparse))
        }));
        warnings.extend(
            (!self.constant.is_empty())
                .then(|| format!("a price that never moves counts as riskless: {}", listed(&self.constant))),
        );
        self.frozen.sort_by_key(|&(_, still)| std::cmp::Reverse(still));
        let frozen: Vec<&str> = self.frozen.iter().map(|frozen| frozen.0).collect();
        warnings.extend(self.frozen.first().map(|(_, longest)| {
            format!("a price that is frozen for up to {longest} periods understates the risk of {}", listed(&frozen))
        }));
        warnings
    }
}
