//! `docs/options.md`, made from the flags, the keys of an experiment and the register of algorithms.

use clap::{Arg, Command, CommandFactory};
use paretofolio::register::{self, Domain};
use serde_json::Value;

use super::Cli;

const PAGE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/options.md");

const OPENING: &str = "\
# Options

This page is generated from the code: `UPDATE_DOCS=1 cargo test -p runner --lib reference` writes it.

Nearly every option of `solve` and `backtest` is also a key of a [request file](requests.md) and a keyword in
[Python](python.md). There it has underscores for hyphens, and `--limit` is the list `limits`.
The [glossary](glossary.md) explains the words.
";

fn table(heading: &str, columns: [&str; 2], rows: impl IntoIterator<Item = [String; 2]>) -> String {
    let row = |cells: [String; 2]| format!("| {} |\n", cells.map(|cell| cell.replace('|', "\\|")).join(" | "));
    let rows: String = rows.into_iter().map(row).collect();
    let body = if rows.is_empty() { rows } else { format!("\n| {} |\n|---|---|\n{rows}", columns.join(" | ")) };
    format!("\n{heading}\n{body}")
}

fn flag_row(flag: &Arg) -> [String; 2] {
    let takes_value = flag.get_action().takes_values();
    let value = flag.get_value_names().filter(|_| takes_value).map(|names| names[0].to_string());
    let spelling: Vec<String> = flag.get_long().map(|long| format!("--{long}")).into_iter().chain(value).collect();
    let help = flag.get_help().unwrap_or_else(|| panic!("{flag} has no help")).to_string();
    let mut sentences = vec![help.replace(" [default: ", ". Default: ").trim_end_matches(']').to_owned()];
    if takes_value {
        let choices: Vec<String> =
            flag.get_possible_values().iter().map(|own| format!("`{}`", own.get_name())).collect();
        sentences.extend((!choices.is_empty()).then(|| format!("One of {}", choices.join(", "))));
        sentences.extend(flag.get_default_values().iter().map(|value| format!("Default: `{}`", value.display())));
    }
    sentences.extend(flag.get_env().map(|name| format!("Also `{}` in the environment", name.display())));
    [format!("`{}`", spelling.join(" ")), sentences.join(". ")]
}

fn flags<'c>(heading: &str, flags: impl IntoIterator<Item = &'c Arg>) -> String {
    table(heading, ["option", "meaning"], flags.into_iter().map(flag_row))
}

/// Under the headings of its help.
fn solve_flags(solve: &Command) -> String {
    let all: Vec<&Arg> = solve.get_arguments().collect();
    let mut headings = vec![None];
    for heading in all.iter().map(|flag| flag.get_help_heading()) {
        headings.extend((!headings.contains(&heading)).then_some(heading));
    }
    let group = |heading: Option<&str>| {
        let title = heading.map_or("## solve".to_owned(), |heading| format!("### {heading}"));
        flags(&title, all.iter().copied().filter(|flag| flag.get_help_heading() == heading))
    };
    headings.into_iter().map(group).collect()
}

/// The fields of one struct of the experiment file, with their comments.
fn keys(heading: &str, name: &str) -> String {
    let source = include_str!("../campaign/experiment.rs").split(&format!("pub struct {name} {{\n")).nth(1).unwrap();
    let (mut rows, mut comment) = (Vec::new(), Vec::new());
    for line in source.lines().take_while(|line| *line != "}").map(str::trim).filter(|line| !line.starts_with('#')) {
        if let Some(words) = line.strip_prefix("/// ") {
            comment.push(words);
            continue;
        }
        let key = line.split(':').next().unwrap().trim_start_matches("pub ").trim_start_matches('_');
        assert!(!comment.is_empty(), "the key {key} has no comment");
        rows.push([format!("`{key}`"), std::mem::take(&mut comment).join(" ").trim_end_matches('.').to_owned()]);
    }
    table(heading, ["key", "meaning"], rows)
}

fn with_default(name: &str, value: &Value) -> String {
    match value {
        Value::Null => format!("`{name}`"),
        Value::Object(fields) => {
            let inner = fields.iter().map(|(field, value)| with_default(&format!("{name}.{field}"), value));
            inner.collect::<Vec<_>>().join(", ")
        }
        value => format!("`{name} = {value}`"),
    }
}

fn parameters(heading: &str, domain: Domain) -> String {
    let row = |entry: &'static register::Entry| {
        let defaults = entry.configure(toml::Table::new()).unwrap().parameters;
        // Some parameters are stored only when they are set, but the refusal of an unknown one names them all.
        let refusal = entry.configure(toml::toml!(unknown = 0)).err().unwrap().to_string();
        let names = refusal.split_once("expected").unwrap().1.split('`').skip(1).step_by(2);
        let written: Vec<String> = names.map(|name| with_default(name, &defaults[name])).collect();
        [format!("`{}`", entry.name), written.join(", ")]
    };
    table(heading, ["algorithm", "parameters and defaults"], register::entries(domain).map(row))
}

fn page() -> String {
    let cli = Cli::command();
    let [solve, backtest] = ["solve", "backtest"].map(|name| cli.find_subcommand(name).unwrap());
    let is_new = |flag: &&Arg| solve.get_arguments().all(|own| own.get_id() != flag.get_id());
    let mut parts = vec![
        OPENING.to_owned(),
        solve_flags(solve),
        flags("## backtest\n\nIt takes the options of `solve`, and these.", backtest.get_arguments().filter(is_new)),
        flags("## Running an experiment", cli.get_arguments().filter(|flag| !flag.is_global_set())),
        keys("## The keys of an experiment file", "Experiment"),
        keys("### In `[[algorithms]]`", "AlgorithmSpec"),
        keys("### In `[profiles.NAME]`", "Profile"),
        keys("### In an instance that is a file", "FileSpec"),
        parameters(
            "### Parameters for portfolios\n\n[Experiments](experiments.md#parameters) explains them, and has the defaults that are missing here.",
            Domain::Portfolio,
        ),
        parameters("### Parameters for F1 to F9", Domain::Blackbox),
    ];
    for command in cli.get_subcommands().filter(|own| !["solve", "backtest"].contains(&own.get_name())) {
        parts.push(flags(
            &format!("## {}\n\n{}.", command.get_name(), command.get_about().unwrap()),
            command.get_arguments(),
        ));
    }
    parts.push(flags("## For every command", cli.get_arguments().filter(|flag| flag.is_global_set())));
    parts.concat()
}

#[test]
fn the_page_of_options_is_that_of_the_code() {
    if std::env::var_os("UPDATE_DOCS").is_some() {
        std::fs::write(PAGE, page()).unwrap();
    }
    assert!(
        std::fs::read_to_string(PAGE).unwrap() == page(),
        "docs/options.md is out of date; its top says how to write it"
    );
}
