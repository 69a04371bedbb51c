//! Prints `instances/sample/synthetic-prices.csv`.

use jiff::ToSpan;
use market::{MarketShape, synthetic_returns};

fn main() {
    let mut shape = MarketShape::weekly(30);
    shape.periods = 208;
    let returns = synthetic_returns(&shape, 1);
    let tickers: Vec<String> = (1..=shape.assets).map(|number| format!("SYN{number:02}")).collect();
    println!("# Synthetic weekly prices of companies that do not exist\ndate,{}", tickers.join(","));
    let mut prices = vec![100.0; shape.assets];
    for (week, date) in jiff::civil::date(2021, 1, 8).series(1.week()).take(shape.periods + 1).enumerate() {
        println!("{date},{}", prices.iter().map(|price| format!("{price:.2}")).collect::<Vec<_>>().join(","));
        prices.iter_mut().zip(&returns).for_each(|(price, history)| *price *= 1.0 + history.get(week).unwrap_or(&0.0));
    }
}
