//! Third-party data and reference results, kept in a `shared` folder beside the checkout.

use std::io::Write;
use std::path::{Path, PathBuf};

use model::{Constraints, Problem};

/// Says that the calling test is skipped.
pub fn announce_skip(reason: &str) {
    let thread = std::thread::current();
    // Written to the handle, because the test harness swallows `eprintln!`.
    let _ = writeln!(std::io::stderr(), "SKIPPED {}: {reason}", thread.name().unwrap_or("test"));
}

/// The path of a shared file, or `None` after saying that the calling test is skipped.
pub fn shared_path(relative: &str) -> Option<PathBuf> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared").join(relative);
    if !path.exists() {
        announce_skip(&format!("../shared/{relative} is absent"));
        return None;
    }
    Some(path)
}

/// One of the paper's instances, such as `D4`, under the paper's constraints.
pub fn paper_problem(name: &str) -> Option<Problem> {
    let catalogue = std::fs::read_to_string(shared_path("paper/instances.csv")?).unwrap();
    let row = catalogue.lines().find(|line| line.split(',').next() == Some(name)).unwrap();
    let path = shared_path(&format!("data/Portfolio-Instances/{}", row.split(',').nth(4).unwrap()))?;
    Some(Problem::new(market::read_benchmark(&path).unwrap(), &Constraints::paper()).unwrap())
}

/// The best known portfolio at a return floor.
pub struct ExactRow {
    /// The return floor.
    pub min_return: f64,
    /// The portfolio's risk.
    pub risk: f64,
    /// Whether no portfolio is better.
    pub is_proved: bool,
}

/// The independent 100-step results for an instance.
pub fn exact_rows(name: &str) -> Option<Vec<ExactRow>> {
    let text = std::fs::read_to_string(shared_path(&format!("reference/exact/{name}.csv"))?).unwrap();
    let proved = text.lines().next()?.split(',').position(|column| column == "proved").unwrap();
    let row = |line: &str| {
        let cells: Vec<&str> = line.split(',').collect();
        ExactRow {
            min_return: cells[0].parse().unwrap(),
            risk: cells[1].parse().unwrap(),
            is_proved: cells[proved] == "1",
        }
    };
    Some(text.lines().skip(1).map(row).collect())
}
