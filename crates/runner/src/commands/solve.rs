//! `solve` and `backtest`.

use std::time::Instant;

use anyhow::Result;
use market::Data;

use crate::backtest::{HoldOut, read_index};
use crate::cli::{BacktestArgs, SolveArgs};
use crate::console;
use crate::data::library::Library;
use crate::failure::bad_input;
use crate::solving::{Method, Solved, input};

pub fn solve(args: &SolveArgs, library: &Library, jobs: usize) -> Result<()> {
    let (start, method) = (Instant::now(), Method::new(&args.method, jobs)?);
    let estimate = input::read(args, library)?.estimate(&input::estimation(args))?;
    Solved::new(args, &method, &estimate, start)?.publish(args)
}

pub fn backtest(backtest: &BacktestArgs, library: &Library, jobs: usize) -> Result<()> {
    let args = &backtest.solve;
    let (start, method) = (Instant::now(), Method::new(&args.method, jobs)?);
    let Data::Prices(prices) = input::read(args, library)? else {
        return Err(bad_input(format!(
            "{}: a backtest needs prices or returns, not means and covariances",
            args.inputs[0].display()
        )));
    };
    let mut estimation = input::estimation(args);
    let split = match backtest.split {
        Some(split) => split,
        None => prices.window(&estimation).map(|window| window[2 * (window.len() - 1) / 3])?,
    };
    let sold = estimation.to.replace(split);
    let estimate = prices.estimate(&estimation)?;
    let index = read_index(backtest.index.as_deref(), &prices, &input::read_options(args))?;
    let hold_out = HoldOut::new(&prices, estimate.instance.names(), split, sold, index.as_ref())?;

    let mut solved = Solved::new(args, &method, &estimate, start)?;
    let (tested, title) = (hold_out.test(&solved.problem, &solved.front, solved.highlights), solved.title.clone());
    tested.add_to(solved.artifacts(), "", &title, estimate.is_synthetic)?;
    solved.publish(args)?;
    console::result(format!("\n{}", tested.summary_table().to_text()));
    Ok(())
}
