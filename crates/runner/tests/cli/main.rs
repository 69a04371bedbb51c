//! The program as a user runs it.

mod accounts;
mod campaigns;
mod downloads;
mod experiments;
mod imports;
mod mandates;
mod outputs;
mod paper;
mod protocols;
mod requests;
mod risk_models;
mod rolling;
mod servers;
mod short_sales;
mod slurm;
mod solving;
mod summaries;
mod trades;
mod verdicts;

use std::collections::HashMap;
use std::path::PathBuf;
use std::process::Command;

/// An empty folder to work in, with no data and no network.
struct Sandbox(tempfile::TempDir);

struct Output {
    stdout: String,
    stderr: String,
}

const SAMPLE: &str = "instances/sample/synthetic-prices.csv";

/// Every kind of rule but tracking, on the sample.
const MANDATE: &str = "--attributes instances/sample/synthetic-attributes.csv --cardinality 5..7 --ceiling 0.3 \
    --limit 'sector <= 40%' --limit 'count(sector) <= 2' --limit 'beta <= 1' --capital 200000 --board-lot 5 \
    --current instances/sample/synthetic-current.csv --max-turnover 0.9 --cost 0.5%";

const SMALL_EXPERIMENT: &str = r#"
instances = ["S1", "S13"]
runs = 4
evaluations = 400
[[algorithms]]
name = "dom-moead"
[[algorithms]]
name = "modewawl"
"#;

impl Sandbox {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn with_sample() -> Self {
        let sandbox = Self::new();
        sandbox.run("init");
        sandbox
    }

    fn with_experiment(text: &str) -> Self {
        let sandbox = Self::new();
        sandbox.write("e.toml", text);
        sandbox
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    fn rows(&self, name: &str) -> Vec<HashMap<String, String>> {
        csv::Reader::from_path(self.path(name)).unwrap().deserialize().map(Result::unwrap).collect()
    }

    /// The record files of one instance in `out`, in order.
    fn records(&self, instance: &str) -> Vec<PathBuf> {
        let entries = std::fs::read_dir(self.path("out/records").join(instance)).into_iter().flatten();
        let mut paths: Vec<PathBuf> = entries
            .map(|entry| entry.unwrap().path())
            .filter(|path| path.extension().is_some_and(|end| end == "json"))
            .collect();
        paths.sort();
        paths
    }

    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_paretofolio"));
        command.args(shlex::split(line).unwrap()).current_dir(self.0.path());
        command
            .env("PARETOFOLIO_OFFLINE", "1")
            .env("PARETOFOLIO_DATA", self.path("data"))
            .env("PARETOFOLIO_CACHE", self.path("cache"));
        command
    }

    #[track_caller]
    fn run(&self, line: &str) -> Output {
        expect_status(self.command(line), 0)
    }

    #[track_caller]
    fn assert_bad_input(&self, line: &str, expected: &str) {
        let stderr = expect_status(self.command(line), 2).stderr;
        assert!(stderr.contains(expected), "{expected:?} is not in: {stderr}");
    }
}

#[track_caller]
fn expect_status(command: Command, status: i32) -> Output {
    let output = assert_cmd::Command::from_std(command)
        .timeout(std::time::Duration::from_secs(600))
        .assert()
        .code(status)
        .get_output()
        .clone();
    Output { stdout: String::from_utf8(output.stdout).unwrap(), stderr: String::from_utf8(output.stderr).unwrap() }
}

fn number(row: &HashMap<String, String>, column: &str) -> f64 {
    row[column].parse().unwrap()
}
