//! The two protocols of the literature on OR-Library's instances. Both measure against the unconstrained front.
//!
//! Points are `[risk, -return]`, and the unconstrained front rises in both risk and return.

use metrics::{mean, quantile};
use model::Aims;
use serde::{Deserialize, Serialize};

use super::indicator::Indicator;

/// A level is every so many rows of the unconstrained front, from its highest return.
const ROWS_PER_LEVEL: usize = 20;

const RISK_WEIGHTS: u32 = 50;

/// A return reaches a level that it misses by this share of the highest, which is about the published fronts' rounding.
const LEVEL_TOLERANCE: f64 = 1e-8;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Protocol {
    /// The average percentage loss.
    Apl,
    /// That of Chang, Meade, Beasley and Sharaiha (2000), with Cura's (2009) measures.
    Chang,
}

pub struct Measured {
    /// In the order of [`Protocol::indicators`].
    pub values: Vec<f64>,
    pub levels_missed: usize,
}

impl Protocol {
    /// Its main one first.
    pub fn indicators(self) -> &'static [Indicator] {
        use Indicator::*;
        match self {
            Self::Apl => &[Apl],
            Self::Chang => &[ChangError, ChangMedian, CuraDistance, CuraVarianceError, CuraReturnError],
        }
    }

    pub fn explanation(self) -> &'static str {
        match self {
            Self::Apl => {
                "At 100 returns of the unconstrained front, the loss is by how many per cent a run's least variance \
                 with that return exceeds the front's. Of the built-in methods, only AUGMECON2 and frontier-search solve \
                 at those returns. An exact method's value without † is the optimum, to its gap."
            }
            Self::Chang => {
                "For each of 50 weights λ, the run's portfolio of least λ variance − (1 − λ) return is measured against \
                 the unconstrained front. Of the built-in methods, only AUGMECON2 and frontier-search solve at those \
                 weights. An exact method's value without † is that of the optimal portfolios, to its gap. A lower value \
                 is then no better result: these errors can favour a worse portfolio that lies nearer to that front, as \
                 Chang's does on OR-Library's D6."
            }
        }
    }

    pub fn aims(self, unconstrained: &[Vec<f64>]) -> Aims {
        match self {
            Self::Apl => Aims::ReturnFloors(levels(unconstrained).rev().map(|level| -level[1]).collect()),
            Self::Chang => Aims::RiskWeights(risk_weights().collect()),
        }
    }

    /// The front must not be empty.
    pub fn measure(self, front: &[Vec<f64>], unconstrained: &[Vec<f64>], top_risk: f64) -> Measured {
        match self {
            Self::Apl => average_loss(front, unconstrained, top_risk),
            Self::Chang => Measured { values: errors(front, unconstrained), levels_missed: 0 },
        }
    }
}

fn levels(unconstrained: &[Vec<f64>]) -> impl DoubleEndedIterator<Item = &Vec<f64>> {
    unconstrained.iter().rev().skip(ROWS_PER_LEVEL - 1).step_by(ROWS_PER_LEVEL)
}

fn risk_weights() -> impl Iterator<Item = f64> {
    (0..RISK_WEIGHTS).map(|step| f64::from(step) / f64::from(RISK_WEIGHTS - 1))
}

/// A level that is missed is charged `top_risk`, that of the portfolio of the highest return, or the run's own highest.
fn average_loss(front: &[Vec<f64>], unconstrained: &[Vec<f64>], top_risk: f64) -> Measured {
    let tolerance = LEVEL_TOLERANCE * unconstrained.iter().map(|point| point[1].abs()).fold(0.0, f64::max);
    let charge = front.iter().map(|point| point[0]).fold(top_risk, f64::max);
    let (mut losses, mut levels_missed) = (Vec::new(), 0);
    for level in levels(unconstrained) {
        let least =
            front.iter().filter(|point| point[1] <= level[1] + tolerance).map(|point| point[0]).reduce(f64::min);
        levels_missed += usize::from(least.is_none());
        losses.push(100.0 * (least.unwrap_or(charge.max(level[0])) - level[0]) / level[0]);
    }
    Measured { values: vec![mean(&losses)], levels_missed }
}

fn errors(front: &[Vec<f64>], unconstrained: &[Vec<f64>]) -> Vec<f64> {
    let best_at = |weight: f64| {
        let sum = |point: &&Vec<f64>| Aims::weighted_sum(weight, point[0], -point[1]);
        front.iter().min_by(|a, b| sum(a).total_cmp(&sum(b))).expect("the front is not empty")
    };
    let chosen: Vec<&Vec<f64>> = risk_weights().map(best_at).collect();
    let natural = |point: &Vec<f64>| [point[0].sqrt(), -point[1]];
    let curve: Vec<[f64; 2]> = unconstrained.iter().map(natural).collect();
    let chang: Vec<f64> = chosen.iter().map(|point| chang_error(natural(point), &curve)).collect();
    let cura: Vec<[f64; 3]> = chosen.iter().map(|point| cura_errors(point, unconstrained)).collect();
    let cura_mean = |measure: usize| mean(&cura.iter().map(|errors| errors[measure]).collect::<Vec<_>>());
    vec![mean(&chang), quantile(&chang, 0.5), cura_mean(0), cura_mean(1), cura_mean(2)]
}

/// The smaller distance in per cent from a curve of `[deviation, return]`, along whichever of the two meets it. If neither
/// does, its ends stand for it.
fn chang_error(point: [f64; 2], curve: &[[f64; 2]]) -> f64 {
    let error_along = |known: usize| {
        let (next, other) = (curve.partition_point(|own| own[known] < point[known]), 1 - known);
        let (is_beyond, on_curve) = match (curve[..next].last(), curve.get(next)) {
            (Some(low), Some(high)) => {
                let share = (point[known] - low[known]) / (high[known] - low[known]);
                (false, low[other] + share * (high[other] - low[other]))
            }
            (low, high) => (true, low.or(high).map_or(f64::NAN, |end| end[other])),
        };
        (is_beyond, 100.0 * ((point[other] - on_curve) / on_curve).abs())
    };
    let [by_deviation, by_return] = [0, 1].map(error_along);
    if by_deviation < by_return { by_deviation.1 } else { by_return.1 }
}

/// The distance to the nearest point of the front, and the differences from it in per cent of the portfolio's own
/// variance and return.
fn cura_errors(point: &[f64], unconstrained: &[Vec<f64>]) -> [f64; 3] {
    let distance = |other: &Vec<f64>| (other[0] - point[0]).hypot(other[1] - point[1]);
    let nearest = unconstrained.iter().min_by(|a, b| distance(a).total_cmp(&distance(b))).expect("it has points");
    let error = |objective: usize| {
        let size = if point[objective] == 0.0 { nearest[objective] } else { point[objective] };
        100.0 * (nearest[objective] - point[objective]).abs() / size.abs().max(f64::MIN_POSITIVE)
    };
    [distance(nearest), error(0), error(1)]
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Returns of 1 to 40, each with a deviation equal to it.
    fn line() -> Vec<Vec<f64>> {
        (1..=40).map(f64::from).map(|own| vec![own * own, -own]).collect()
    }

    #[test]
    fn a_missed_level_is_counted_and_charged() {
        // The levels are the returns 21 and 1.
        let both = Protocol::Apl.measure(&[vec![1.5, -1.0], vec![441.0 * 1.1, -21.0]], &line(), 1600.0);
        assert!((both.values[0] - 30.0).abs() < 1e-9 && both.levels_missed == 0);
        let one = Protocol::Apl.measure(&[vec![1.5, -20.9]], &line(), 882.0);
        assert!((one.values[0] - 75.0).abs() < 1e-9 && one.levels_missed == 1);
    }

    #[test]
    fn the_errors_of_one_point_are_those_worked_by_hand() {
        // A deviation of 5 is 25% above the front's 4, and a return of 4 is 20% below its 5. The nearest point is (25, 5).
        let values = Protocol::Chang.measure(&[vec![25.0, -4.0]], &line(), 1600.0).values;
        assert_eq!(values, [20.0, 20.0, 1.0, 0.0, 25.0]);
        // Below the front's least return there is no deviation to compare with.
        assert_eq!(Protocol::Chang.measure(&[vec![1.25 * 1.25, -0.625]], &line(), 1600.0).values[0], 50.0);
    }
}
