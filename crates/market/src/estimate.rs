//! From histories to an instance, with an account of what was done.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

use model::{Constraints, Instance};
use nalgebra::DMatrix;

use crate::audit::Audit;
use crate::clean::window;
use crate::error::{listed, quoted};
use crate::moments::Estimator;
use crate::prices::Series;
use crate::table::normalised;
use crate::{Error, Estimation, Period, Prices, Returns, moments};

/// Calendars within a tenth of one of these frequencies are taken to have it.
const USUAL_PERIODS_PER_YEAR: [f64; 6] = [252.0, 365.0, 52.0, 12.0, 4.0, 1.0];

/// An instance, and where it came from.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Estimate {
    /// The means and covariances.
    pub instance: Arc<Instance>,
    /// What was done to the data, a line each.
    pub notes: Vec<String>,
    /// What looks wrong with it.
    pub warnings: Vec<String>,
    /// The factor that annualises a mean, if the periods are dated and the returns are per period.
    pub periods_per_year: Option<f64>,
    /// Whether the data calls itself synthetic.
    pub is_synthetic: bool,
    /// The constraints, if the files state their own.
    pub constraints: Option<Constraints>,
    /// The least return, if the files state one.
    pub return_floor: Option<f64>,
    /// Each asset's last price in the window, unadjusted where the files have both. `None` without prices.
    pub last_prices: Option<Vec<f64>>,
    /// The index, if the returns are measured against one.
    pub tracked: Option<String>,
    /// The files that it was read from.
    pub files: Vec<PathBuf>,
    /// False for a risk model that came with nothing to take returns from. The means are then zero.
    pub has_means: bool,
    /// The assets of a risk model that the price file lacks, in order. They cannot be bought, their means are zero,
    /// and their last prices are NaN.
    pub unpriced: Vec<usize>,
}

impl Estimate {
    /// Moments that need no estimating.
    pub fn given(instance: Instance, notes: Vec<String>) -> Self {
        let count = instance.asset_count();
        let is_correlation = count > 1 && (0..count).all(|asset| (instance.variance(asset) - 1.0).abs() < 1e-6);
        let warning = "every variance is 1, so this looks like a correlation matrix; the solve needs covariances";
        Self {
            instance: instance.into(),
            notes,
            warnings: is_correlation.then(|| warning.to_owned()).into_iter().collect(),
            periods_per_year: None,
            is_synthetic: false,
            constraints: None,
            return_floor: None,
            last_prices: None,
            tracked: None,
            files: Vec::new(),
            has_means: true,
            unpriced: Vec::new(),
        }
    }

    /// Whether risk and return are measured against an index or a benchmark.
    pub fn is_relative(&self) -> bool {
        self.tracked.is_some() || self.instance.benchmark().is_some()
    }

    /// Whether an asset is not among the `unpriced`.
    pub fn is_priced(&self, asset: usize) -> bool {
        self.unpriced.binary_search(&asset).is_err()
    }
}

impl Prices {
    /// The sample means and covariances over a window.
    pub fn estimate(&self, estimation: &Estimation) -> Result<Estimate, Error> {
        self.estimate_by(estimation.estimator()?, estimation, None)
    }

    /// As [`Prices::estimate`], for the assets' returns less those of an index.
    pub fn estimate_excess(&self, estimation: &Estimation, index: &Self) -> Result<Estimate, Error> {
        self.estimate_by(estimation.estimator()?, estimation, Some(index))
    }

    /// Every period in which any asset has a value.
    pub fn calendar(&self) -> &[Period] {
        &self.calendar
    }

    pub(crate) fn estimate_by(
        &self,
        estimator: Estimator,
        estimation: &Estimation,
        index: Option<&Self>,
    ) -> Result<Estimate, Error> {
        let window = window(self, estimation)?;
        let calendar = window.calendar;
        let (mut values, mut audit) =
            (Vec::with_capacity(window.assets.len() * (calendar.len() + 1)), Audit::default());
        for series in &window.assets {
            let (simple, levels) = self.history(series, calendar);
            audit.inspect(series, calendar, &simple);
            values.extend(returns_of(estimation.returns, simple, &levels));
        }
        let (count, names) = (window.assets.len(), window.assets.iter().map(|series| series.name.clone()).collect());
        let observations = values.len() / count;
        let (index_levels, index_remarks) = index.map(|index| index.levels_beside(self, calendar)).transpose()?.unzip();
        let index_remarks = index_remarks.unwrap_or_default();
        let index_returns = index_levels.map(|levels| {
            returns_of(estimation.returns, levels.windows(2).map(|pair| pair[1] / pair[0] - 1.0).collect(), &levels)
        });
        let returns = DMatrix::from_vec(observations, count, values);
        let moments = match index_returns {
            Some(index) => moments::estimate_excess(names, returns, &index, estimator),
            None => moments::estimate(names, returns, estimator),
        };
        let moments = moments.map_err(|cause| self.error(cause))?;

        let mut notes = [&self.notes[..], &window.notes].concat();
        let kind = format!("{:?}", estimation.returns).to_lowercase();
        notes.push(format!(
            "{count} assets, {observations} {kind} returns from {} to {}",
            calendar[0],
            calendar[calendar.len() - 1]
        ));
        let tracked = index.map(|index| index.tickers().collect::<String>());
        notes.extend(
            tracked
                .as_ref()
                .map(|name| format!("risk and return are those of the portfolio less the index {}", quoted(name))),
        );
        notes.push(audit.gap_note(self.are_returns));
        notes.extend(index_remarks.notes);
        notes.extend(moments.shrinkage.map(|intensity| format!("Ledoit-Wolf shrinkage with intensity {intensity:.4}")));
        if let Estimator::Components(factors) = estimator {
            notes.push(format!("a risk model of {factors} principal components of the correlation matrix"));
        }
        if observations <= count && estimator == Estimator::Sample {
            notes.push(
                "there are no more returns than assets, so the covariance is singular; consider `shrinkage` or `factors`".to_owned(),
            );
        }
        let mut warnings =
            [&self.warnings[..], &window.warnings, &audit.warnings(calendar.len()), &index_remarks.warnings].concat();
        warnings.extend(self.look_alike_warning());
        let periods_per_year = if self.are_returns { returns_per_year(calendar) } else { periods_per_year(calendar) };
        let periods_per_year = periods_per_year.filter(|_| estimation.returns != Returns::Cumulative);
        let last_price = |series: &&Series| series.last_price(calendar[calendar.len() - 1], self.are_returns);
        let last_prices = window.assets.iter().map(last_price).collect();
        Ok(Estimate {
            warnings,
            periods_per_year,
            last_prices,
            tracked,
            files: self.files.iter().chain(index.into_iter().flat_map(Self::files)).cloned().collect(),
            is_synthetic: self.is_synthetic,
            ..Estimate::given(moments.instance, notes)
        })
    }

    fn look_alike_warning(&self) -> Option<String> {
        let mut spellings = HashMap::new();
        let pairs = self.tickers().filter_map(|name| Some([spellings.insert(normalised(name), name)?, name]));
        let names: Vec<&str> = pairs.flatten().collect();
        (!names.is_empty()).then(|| {
            format!("tickers that differ only in case or punctuation count as different assets: {}", listed(&names))
        })
    }

    /// The periods that [`Prices::estimate`] would use.
    pub fn window(&self, estimation: &Estimation) -> Result<&[Period], Error> {
        window(self, estimation).map(|window| window.calendar)
    }

    /// An asset's simple returns on a calendar, and the prices that they lead from and to. The asset must have a
    /// price by the first period.
    pub(crate) fn history(&self, series: &Series, calendar: &[Period]) -> (Vec<f64>, Vec<f64>) {
        if self.are_returns {
            let simple: Vec<f64> = series.on(calendar).map(|quote| quote.map_or(0.0, |quote| quote.value)).collect();
            let mut levels = vec![1.0];
            simple.iter().for_each(|simple| levels.push(levels[levels.len() - 1] * (1.0 + simple)));
            return (simple, levels);
        }
        let mut latest = series.until(calendar[0]).len();
        let mut level = |&period: &Period| {
            latest += series.quotes[latest..].iter().take_while(|quote| quote.period <= period).count();
            series.quotes[latest - 1].value
        };
        let levels: Vec<f64> = match series.exactly_on(calendar) {
            Some(quotes) => quotes.iter().map(|quote| quote.value).collect(),
            None => calendar.iter().map(&mut level).collect(),
        };
        (levels.windows(2).map(|pair| pair[1] / pair[0] - 1.0).collect(), levels)
    }
}

fn returns_of(kind: Returns, simple: Vec<f64>, levels: &[f64]) -> Vec<f64> {
    match kind {
        Returns::Simple => simple,
        Returns::Log => simple.into_iter().map(f64::ln_1p).collect(),
        Returns::Cumulative => levels.iter().map(|level| level / levels[0] - 1.0).collect(),
    }
}

/// The factor that annualises a mean over these periods, if they are dates.
pub fn periods_per_year(calendar: &[Period]) -> Option<f64> {
    let measured = 365.25 * calendar.len().checked_sub(1)? as f64 / calendar.first()?.days_until(*calendar.last()?)?;
    // A short run of trading days has more or fewer weekends than its share.
    let usual = USUAL_PERIODS_PER_YEAR.into_iter().find(|usual| (measured / usual - 1.0).abs() < 0.1);
    Some(usual.unwrap_or(measured)).filter(|periods| periods.is_finite())
}

/// The same for the dates of returns. Each is one period's however many rows are missing, as in a fold or a sample.
pub fn returns_per_year(calendar: &[Period]) -> Option<f64> {
    let measured = periods_per_year(calendar)?;
    let mut steps: Vec<f64> = calendar.windows(2).filter_map(|pair| pair[0].days_until(pair[1])).collect();
    steps.retain(|&days| days > 0.0);
    steps.sort_by(f64::total_cmp);
    let is_weekend =
        |period: &&Period| matches!(period, Period::Date(date) if date.weekday().to_monday_one_offset() > 5);
    let has_weekends = 5 * calendar.iter().filter(is_weekend).count() > calendar.len();
    let by_step: f64 = match *steps.get(steps.len() / 4)? as u32 {
        1 if has_weekends => 365.0,
        1 => 252.0,
        6..=8 => 52.0,
        28..=31 => 12.0,
        89..=92 => 4.0,
        _ => return Some(measured),
    };
    Some(by_step.max(measured))
}
