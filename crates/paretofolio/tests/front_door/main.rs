//! What the library says through its public interface, against truth that shares no code with it.

mod case;
mod claims;
mod defaults;
mod desk;
mod universe;
mod words;

use std::path::PathBuf;

use paretofolio::{Estimation, Market, ReadOptions};

fn sample_file(name: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "../../instances/sample", name].iter().collect()
}

fn sample_market() -> Market {
    let prices = paretofolio::read([sample_file("synthetic-prices.csv")], &ReadOptions::default()).unwrap();
    Market::estimate(prices, Estimation::default()).unwrap()
}

fn market_of(csv: String) -> Market {
    Market::estimate(market::read_csv("data.csv", csv, &ReadOptions::default()).unwrap(), Estimation::default())
        .unwrap()
}
