//! A backtest that refits and trades at intervals.
//!
//! Each fit sees no price after its own date. Holdings drift with the prices between two dates, and a trade's cost
//! comes out of the whole portfolio, or with a capital out of the cash. Short positions pay for their borrowing in each
//! period.

mod account;
mod outputs;
mod page;
mod schedule;

use std::collections::BTreeMap;
use std::path::PathBuf;

use market::{IndexPath, Missing, Period, Positions, Prices, Span};
use model::{FrontPoint, Reading, RiskPart, Status};

use self::account::Account;
pub use self::account::Performance;
use crate::error::check;
use crate::history::{EQUAL_WEIGHTS, composition_stride};
use crate::mandate::{Universe, benchmark_name, priced_members};
use crate::shown::Composition;
use crate::solution::Ticket;
use crate::{Error, Mandate, Market, Objective, Solution, Solver, describe_constraints};

/// The settings of a rolling backtest.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Rolling {
    /// The time between two trades.
    pub rebalance: Span,
    /// The history that each fit sees. Default: all so far.
    pub window: Option<Span>,
    /// The date of the first trade. Default: after the first window, or two thirds through the data without one.
    pub split: Option<Period>,
    /// What to compare with. Default: the tracked index, or the one that came with the prices.
    pub index: Option<Prices>,
}

model::setters!(Rolling {
    with_window => window: Option<Span>,
    with_split => split: Option<Period>,
    with_index => index: Option<Prices>,
});

/// One asset at one rebalancing, in shares of the capital.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Trade {
    /// When.
    pub date: Period,
    /// The asset.
    pub asset: String,
    /// Its drifted weight.
    pub current: f64,
    /// Its weight after the trade.
    pub target: f64,
    ticket: Option<Ticket>,
}

/// One date's fit.
#[derive(Debug, Clone)]
struct Refit {
    date: Period,
    turnover: f64,
    /// The chosen portfolio's, unless the holdings were kept for want of one.
    fitted: Option<Fit>,
}

#[derive(Debug, Clone)]
struct Fit {
    point: FrontPoint,
    readings: Vec<Reading>,
    risk_parts: Vec<RiskPart>,
    has_benchmark: bool,
    /// The share by which it may be beaten in what it was chosen for.
    shortfall: f64,
}

/// The result of a rolling backtest.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Rolled {
    /// The first trade's period, and all after it.
    pub calendar: Vec<Period>,
    /// The portfolio, equal weights, and the index if there is one.
    pub performances: Vec<Performance>,
    /// In order of date.
    pub trades: Vec<Trade>,
    /// What was done to the data of the first fit, and where a default gave way.
    pub notes: Vec<String>,
    /// What looked wrong in any fit.
    pub warnings: Vec<String>,
    refits: Vec<Refit>,
    inputs: Vec<PathBuf>,
    title: String,
    rules: String,
    /// How the fits were made.
    method: String,
    compositions: Vec<Composition>,
    /// As the Sharpe ratio takes it off.
    risk_free: f64,
    is_annual: bool,
    is_synthetic: bool,
}

impl Rolling {
    /// Trades once in this time.
    pub fn every(rebalance: Span) -> Self {
        Self { rebalance, window: None, split: None, index: None }
    }

    /// The solver's objective picks each portfolio, and is the least risk by default. Its budget applies to each fit.
    pub fn run(&self, market: &Market, mandate: &Mandate, solver: &Solver) -> Result<Rolled, Error> {
        let prices = market.prices("a backtest")?;
        check(
            market.estimation.missing == Missing::Fill,
            "`missing = complete` looks at later prices, which a rolling backtest must not",
        )?;
        let objective = solver.objective.unwrap_or(Objective::MinRisk);
        check(objective != Objective::Front, "a rolling backtest holds one portfolio; choose an `objective`")?;
        let (solver, mandate) = (solver.clone().with_objective(objective), mandate.loaded(market)?);
        let calendar = self.calendar(market, &mandate)?;
        let mut places = self.schedule(market, calendar)?;
        let index = mandate.index_to_compare(market, self.index.as_ref())?;
        let mut rolled = Rolled::new(market, solver.risk_free);
        rolled.inputs.extend_from_slice(index.as_ref().map_or(&[], Prices::files));
        let index = index.map(|index| index.path_beside(prices, &calendar[places[0]..])).transpose()?;

        let cost = mandate.cost.unwrap_or(0.0);
        let (mut account, mut equal) = (Account::new(mandate.capital.is_some()), Account::new(false));
        account.composition_stride = Some(composition_stride(calendar.len() - places[0]));
        let (mut universe, mut benchmark) = (Vec::new(), None);
        rolled.warnings.extend(mandate.hindsight_warning(market));
        for step in 0..places.len() - 1 {
            let (place, date) = (places[step], calendar[places[step]]);
            if step > 0 && solver.is_interrupted() {
                rolled.warnings.push(format!("interrupted: the backtest ends on {date}"));
                places.truncate(step + 1);
                break;
            }
            if account.value() == 0.0 {
                places.truncate(step + 1);
                break;
            }
            let solver = solver.announcing_fit(step + 1, places.len() - 1);
            let halted = prices.halted(date);
            let from = self.window.and_then(|window| window.shift(calendar, place, -1)).unwrap_or(0);
            let estimation = market.estimation.clone().with_from(calendar[from]).with_to(date);
            let fitted = market.reestimate(estimation.with_halted(halted.clone()));
            let today = on_the_day(&mandate, &account, &halted, step == 0);
            let solved = fitted.and_then(|fitted| solver.solve(&fitted, &today));
            match solved {
                Ok(solution) => {
                    let (estimate, names) = (solution.estimate(), solution.problem().instance().names());
                    universe = (0..names.len()).filter(|&i| estimate.is_priced(i)).map(|i| names[i].clone()).collect();
                    if let Some(members) = priced_members(estimate).filter(|_| step == 0 || benchmark.is_some()) {
                        let (_, own) = benchmark.get_or_insert_with(|| (benchmark_name(estimate), Account::new(false)));
                        own.trade_to(
                            members.into_iter().map(|(asset, weight)| (names[asset].clone(), weight)).collect(),
                            |_| 0.0,
                        );
                    }
                    if step == 0 {
                        rolled.rules = describe_rules(&solution, &mandate);
                    }
                    account.borrow_rates = borrow_rates(&solution, market);
                    rolled.record(date, &solution, &mut account, &halted, step == 0);
                }
                Err(error) if step == 0 || matches!(error, Error::Failure(_)) => {
                    return Err(error.within(format_args!("on {date}")));
                }
                Err(error) => rolled.keep(date, &error),
            }
            equal.trade_to(
                universe.iter().map(|name| (name.clone(), (universe.len() as f64).recip())).collect(),
                |turnover| cost * turnover,
            );
            let held = &calendar[place..=places[step + 1]];
            account.hold(prices, held)?;
            equal.hold(prices, held)?;
            benchmark.iter_mut().try_for_each(|(_, own)| own.hold(prices, held))?;
        }
        rolled.calendar = calendar[places[0]..=places[places.len() - 1]].to_vec();
        if let Some(period) = account.wiped_out_in() {
            let (date, end) = (rolled.calendar[period], rolled.calendar[rolled.calendar.len() - 1]);
            let loss = format!("the account is wiped out on {date}: the portfolio has lost all its value");
            rolled.warnings.push(format!("{loss}, so the backtest ends on {end}"));
        }
        let lines = if self.window.is_some() { &mut rolled.notes } else { &mut rolled.warnings };
        lines.extend(self.late_listings(market, calendar));
        if let Some(IndexPath { remarks, .. }) = &index {
            let notes: Vec<String> =
                remarks.notes.iter().filter(|note| !rolled.notes.contains(note)).cloned().collect();
            rolled.notes.extend(notes);
            remarks.warnings.iter().for_each(|warning| rolled.warn(None, warning));
        }
        let index = index.map(|path| (path.name, Account::of_values(path.values[..rolled.calendar.len()].to_vec())));
        let index = index.or(benchmark.map(|(name, own)| (name, own.without_trades())));
        let measure = |name: &str, own: &Account| {
            own.performance(
                name,
                market.price_periods_per_year(),
                solver.risk_free,
                index.as_ref().map(|(_, index)| index),
            )
        };
        rolled.performances = vec![measure("the portfolio", &account), measure(EQUAL_WEIGHTS, &equal)];
        rolled.performances.extend(index.as_ref().map(|(name, index)| measure(name, index)));
        rolled.method = self.describe(objective, &mandate, &rolled);
        rolled.compositions = account.compositions;
        Ok(rolled)
    }

    fn describe(&self, objective: Objective, mandate: &Mandate, rolled: &Rolled) -> String {
        let aim = match objective {
            Objective::MaxSharpe => "the best Sharpe ratio".to_owned(),
            Objective::MinReturn(floor) => format!("the least risk at a return of {floor} a period"),
            Objective::TargetReturn(annual) => format!("the least risk at a return of {annual}"),
            Objective::MaxVolatility(annual) => format!("the most return within a volatility of {annual}"),
            _ => "the least risk".to_owned(),
        };
        let history = self.window.map_or("all history so far".to_owned(), |window| format!("the last {window}"));
        let has_more = mandate.fee.is_some() || mandate.cost_column.is_some() || mandate.max_short.is_some();
        let more = if has_more { ", and for the portfolio also the mandate's other costs" } else { "" };
        let cost = mandate.cost.unwrap_or(0.0);
        let is_cut_short =
            |refit: &&Refit| refit.fitted.as_ref().is_none_or(|fit| fit.point.status == Status::TimeLimit);
        let (count, unfinished) = (rolled.refits.len(), rolled.refits.iter().filter(is_cut_short).count());
        format!(
            "{aim}, fitted on {history} every {}, at a cost of {cost} of the value traded{more}: {count} fits, {unfinished} unfinished",
            self.rebalance
        )
    }
}

/// The mandate with the drifted holdings and the grown capital. Buying in from cash is free of the limits on
/// turnover and on trades.
fn on_the_day(mandate: &Mandate, account: &Account, halted: &[String], is_first: bool) -> Mandate {
    let mut today = mandate.clone();
    today.halted = halted.to_vec();
    today.universe = if is_first { Universe::FirstFit } else { Universe::LaterFit };
    if is_first && mandate.has_current() {
        return today;
    }
    today
        .with_current(Positions::Weights(account.weights().to_vec()))
        .with_capital(mandate.capital.map(|capital| capital * account.value()))
        .with_max_turnover(mandate.max_turnover.filter(|_| !is_first))
        .with_max_trades(mandate.max_trades.map(|most| if is_first { usize::MAX } else { most }))
}

/// Those of the first fit, with the limits that its purchase from cash is free of.
fn describe_rules(first: &Solution, mandate: &Mandate) -> String {
    let mut rules = first.problem().constraints().clone();
    if let Some(rebalancing) = &mut rules.rebalancing {
        (rebalancing.max_turnover, rebalancing.max_trades) = (mandate.max_turnover, mandate.max_trades);
    }
    format!("Rules: {}.", describe_constraints(&rules))
}

/// Those of the portfolio's short positions, for a period of the prices.
fn borrow_rates(solution: &Solution, market: &Market) -> BTreeMap<String, f64> {
    let period =
        market.periods_per_year().zip(market.price_periods_per_year()).map_or(1.0, |(fit, prices)| fit / prices);
    let rate = |(name, _): (&str, f64)| {
        Some((name.to_owned(), period * solution.problem().constraints().shorts.as_ref()?.borrow_cost_of(name)))
    };
    solution.weights(solution.min_risk()).filter(|held| held.1 < 0.0).filter_map(rate).collect()
}

impl Rolled {
    fn new(market: &Market, risk_free: f64) -> Self {
        let (calendar, performances, trades, notes, warnings, refits, inputs, rules, method, compositions) =
            Default::default();
        let (title, is_annual, is_synthetic) =
            (market.title(), market.price_periods_per_year().is_some(), market.estimate.is_synthetic);
        Self {
            calendar,
            performances,
            trades,
            notes,
            warnings,
            refits,
            inputs,
            title,
            rules,
            method,
            compositions,
            risk_free,
            is_annual,
            is_synthetic,
        }
    }

    /// Trades to a solution's portfolio.
    fn record(&mut self, date: Period, solution: &Solution, account: &mut Account, halted: &[String], is_first: bool) {
        let (point, problem) = (solution.min_risk(), solution.problem());
        let mut trades = solution.trades(point);
        for (_, current, target) in trades.iter_mut().filter(|trade| halted.iter().any(|name| name == trade.0)) {
            *target = *current;
        }
        if is_first {
            self.notes = solution.notes().to_vec();
            self.inputs.extend_from_slice(solution.inputs());
            account.start_from(trades.iter().map(|&(name, current, _)| (name.to_owned(), current)).collect());
        }
        for note in solution.changed_defaults() {
            let is_new = !self.notes.iter().any(|known| known.ends_with(note));
            self.notes.extend(is_new.then(|| format!("on {date}: {note}")));
        }
        solution.warnings().iter().for_each(|warning| self.warn(Some(date), warning));
        let targets = trades.iter().filter(|trade| trade.2 != 0.0).map(|&(name, _, target)| (name.to_owned(), target));
        let mut orders = solution.orders(point);
        orders.retain(|order| !halted.contains(&order.asset));
        let turnover = account.trade_to(targets.collect(), |_| orders.iter().map(|order| order.cost).sum());
        let pricing = problem.constraints().shares.as_ref().map(|_| solution.pricing());
        self.trades.extend(trades.into_iter().map(|(name, current, target)| Trade {
            date,
            asset: name.to_owned(),
            current,
            target,
            ticket: pricing.as_ref().map(|pricing| pricing.ticket_among(&orders, name)),
        }));
        let (readings, risk_parts) = (problem.readings(&point.portfolio), solution.risk_parts(point));
        let (has_benchmark, shortfall) = (problem.instance().benchmark().is_some(), solution.shortfall(point));
        let fit = Fit { point: point.clone(), readings, risk_parts, has_benchmark, shortfall };
        self.refits.push(Refit { date, turnover, fitted: Some(fit) });
    }

    /// Gives each warning once, with the first date that it holds on.
    fn warn(&mut self, date: Option<Period>, warning: &str) {
        if !self.warnings.iter().any(|known| known.ends_with(warning)) {
            self.warnings.push(date.map_or(warning.to_owned(), |date| format!("on {date}: {warning}")));
        }
    }

    /// One date without a portfolio is no reason to lose the others.
    fn keep(&mut self, date: Period, error: &Error) {
        self.warnings.push(format!("on {date} the holdings were kept: {error}"));
        self.refits.push(Refit { date, turnover: 0.0, fitted: None });
    }
}
