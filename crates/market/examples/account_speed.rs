//! Times the matching of a file of holdings: `cargo run -p market --example account_speed PRICES HOLDINGS`.

use std::path::PathBuf;
use std::time::Instant;

use market::{Account, Names, ReadOptions};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let paths: Vec<PathBuf> = std::env::args_os().skip(1).map(PathBuf::from).collect();
    let [prices, holdings] = &paths[..] else { return Err("give a file of prices and one of holdings".into()) };
    let data = market::read(std::slice::from_ref(prices), &ReadOptions::default())?;
    for _ in 0..5 {
        let start = Instant::now();
        let account = Account::read(&holdings.into(), &ReadOptions::default(), &Names::of(&data), None)?;
        println!("{:.3} s; {}", start.elapsed().as_secs_f64(), account.remarks.notes.last().map_or("", String::as_str));
    }
    Ok(())
}
