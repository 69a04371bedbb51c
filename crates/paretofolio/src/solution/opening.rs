//! The answer in plain words: what was found, its figures, and how sure it is.

use model::{FrontPoint, Status};

use super::measures::with_article;
use super::{Solution, gaps};
use crate::Objective;
use crate::shown::numbers::{counted, fixed, gap};

const NO_OTHER: &str = "no allowed portfolio";
const ENDED: &str = " The search ended first, and a longer `time` helps.";

impl Solution {
    pub(crate) fn opening(&self) -> Vec<String> {
        let mut lines = vec![self.what_was_found(), self.figures_in_words()];
        lines.push(if self.front().points.len() > 1 {
            self.front_certainty()
        } else {
            self.certainty(self.min_risk())
        });
        lines.extend(self.extent());
        lines
    }

    fn what_was_found(&self) -> String {
        let (points, title) = (&self.front().points, report::printable(&self.title));
        let ([spread, gain], rates) = (self.measure_names(), self.rates());
        let aim = match self.answer.objective {
            Objective::Front => return format!("Found a front of {} for {title}.", counted(points.len(), "portfolio")),
            Objective::MinRisk => format!("the least {spread}"),
            Objective::MaxSharpe => format!("the best {}", self.ratio_name()),
            Objective::MinReturn(least) => {
                format!(
                    "the least {spread} with {} of at least {}",
                    with_article(gain),
                    rates.nearest(least * self.periods())
                )
            }
            Objective::TargetReturn(least) => {
                format!("the least {spread} with {} of at least {}", with_article(gain), rates.nearest(least))
            }
            Objective::MaxVolatility(most) => format!("the most {gain} within a {spread} of {}", rates.nearest(most)),
        };
        let size = counted(points[0].portfolio.holdings().len(), "asset");
        format!("Found a portfolio of {size} for {title}, in search of {aim}.")
    }

    fn figures_in_words(&self) -> String {
        let mut measures = self.main_measures(&self.best_sharpe().portfolio);
        measures.retain(|(_, value)| !value.is_empty());
        let is_front = self.front().points.len() > 1;
        let ratio = measures.pop_if(|(name, _)| is_front && *name == self.ratio_name());
        let (name, value) = measures.remove(0);
        let mut phrases = vec![match self.periods_per_year {
            Some(_) => format!("an annual {name} of {value}"),
            None => format!("{} of {value} a period", with_article(name)),
        }];
        phrases.extend(measures.iter().map(|(name, value)| format!("{} of {value}", with_article(name))));
        let last =
            if phrases.len() > 1 { format!(" and {}", phrases.remove(phrases.len() - 1)) } else { String::new() };
        let subject = match ratio {
            Some((name, value)) => format!("The one with the best {name}, {value},"),
            None if is_front => "The one without risk".to_owned(),
            None => "It".to_owned(),
        };
        format!("{subject} has {}{last}.", phrases.join(", "))
    }

    /// The share by which a portfolio may be beaten in what it was chosen for. It is infinite if no bound says.
    pub(crate) fn shortfall(&self, point: &FrontPoint) -> f64 {
        let portfolio = &point.portfolio;
        let above = |bound: f64, found: f64| (bound - found) / found.abs().min(bound.abs());
        let share = match (point.status, self.sharpe_bound(), self.return_bound()) {
            (Status::Optimal, ..) => 0.0,
            (_, Some(bound), _) => above(bound * self.periods().sqrt(), self.ratio_of(portfolio)),
            (_, _, Some(bound)) => above(bound, portfolio.mean_return()),
            _ => point.relative_gap().map_or(f64::INFINITY, |gap| 1.0 - (1.0 - gap).sqrt()),
        };
        if share.is_nan() { f64::INFINITY } else { share }
    }

    /// What is proved of one portfolio.
    pub(super) fn certainty(&self, point: &FrontPoint) -> String {
        let ([spread, gain], shortfall) = (self.measure_names(), self.shortfall(point));
        let (measure, rivals) = match self.answer.objective {
            Objective::MaxSharpe => (self.ratio_name(), NO_OTHER.to_owned()),
            Objective::MaxVolatility(_) => (gain, format!("{NO_OTHER} within that {spread}")),
            Objective::MinRisk => (spread, NO_OTHER.to_owned()),
            _ => (spread, format!("{NO_OTHER} with as much {gain}")),
        };
        match point.status {
            Status::Optimal => format!("It is proved optimal: {rivals} beats its {measure}."),
            Status::WithinGap if shortfall.is_finite() => {
                format!("It is proved to within {}: {rivals} beats its {measure} by more.", gap(shortfall))
            }
            Status::WithinGap | Status::TimeLimit => match self.bound_in_words(point) {
                Some(bound) => format!("It is not proved to be the best, but {rivals} has {bound}.{}", advice(point)),
                None => format!("It is not proved to be the best, and a much better one may exist.{}", advice(point)),
            },
            _ => "Nothing is proved: it comes from a heuristic, so a better one may exist.".to_owned(),
        }
    }

    /// `None` if the bound rules nothing out.
    fn bound_in_words(&self, point: &FrontPoint) -> Option<String> {
        let ([spread, gain], rates) = (self.measure_names(), self.rates());
        if let Some(bound) = self.sharpe_bound() {
            let bound = gaps::rounded_up(bound * self.periods().sqrt(), 2);
            return bound.is_finite().then(|| format!("{} above {}", self.a_ratio(), fixed(bound, 2)));
        }
        if let Some(bound) = self.return_bound() {
            let above = || format!("{} above {}", with_article(gain), rates.upper_bound(bound * self.periods()));
            return bound.is_finite().then(above);
        }
        let bound = point.risk_bound.filter(|&bound| bound > 0.0)?;
        Some(format!("a {spread} below {}", rates.lower_bound(self.volatility(bound))))
    }

    fn front_certainty(&self) -> String {
        let ([spread, gain], points) = (self.measure_names(), &self.front().points);
        let has = |status: Status| points.iter().any(|point| point.status == status);
        let widest = points.iter().max_by(|a, b| self.shortfall(a).total_cmp(&self.shortfall(b))).unwrap_or(&points[0]);
        if has(Status::Heuristic) {
            "Nothing is proved: they come from a heuristic, so better ones may exist.".to_owned()
        } else if has(Status::TimeLimit) {
            let found = self.rates().nearest(self.volatility(widest.portfolio.risk()));
            let bound = self.rates().lower_bound(self.volatility(widest.risk_bound.unwrap_or(0.0)));
            format!(
                "Not all are proved to be the best: at worst, one has a {spread} of {found} where the least possible lies between {bound} and that.{ENDED}"
            )
        } else if has(Status::WithinGap) {
            let gap = gap(self.shortfall(widest));
            format!("Each is proved to within {gap}: {NO_OTHER} with as much {gain} beats its {spread} by more.")
        } else {
            format!("Each is proved optimal: {NO_OTHER} with as much {gain} beats its {spread}.")
        }
    }

    /// What an exact front may lack.
    fn extent(&self) -> Vec<String> {
        let front = self.front();
        let mut lines = Vec::new();
        if front.is_complete(&self.problem) {
            lines.push("The front is complete: it has every best pair of risk and return.".to_owned());
        } else if front.complete_ranges.is_some() {
            lines.push(
                "The front may lack portfolios, since the search ended first. A longer `time` finds more.".to_owned(),
            );
        }
        if front.grid.is_some() && self.unproved_highest_return().is_some() {
            let bound = self.rates().upper_bound(self.problem.return_bound() * self.periods());
            lines.push(format!(
                "The front may reach higher: the highest possible {} is at most {bound}.",
                self.measure_names()[1]
            ));
        }
        lines
    }
}

fn advice(point: &FrontPoint) -> &'static str {
    if point.status == Status::TimeLimit { ENDED } else { "" }
}
