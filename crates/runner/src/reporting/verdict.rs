//! Who wins where, and whether the paper agrees.

use report::{Comparison, Direction, Lead};

use super::paper::{self, Means, Row};
use super::scores::Results;
use super::tables;

/// More kinds of winners than this are left to the table.
const MOST_WINNERS: usize = 4;

/// By the experiment's main indicator. Synthetic instances have a sentence of their own.
pub fn sentences(results: &Results) -> Vec<String> {
    let indicator = results.manifest.indicator;
    let comparison = tables::comparison(results, results.main_group(), indicator);
    let [real, synthetic] = [false, true].map(|is_synthetic| winners(&comparison, is_synthetic));
    let label = indicator.label();
    let mut sentences: Vec<String> = real.iter().map(|words| format!("{label}: {words}.")).collect();
    sentences.extend(against_paper(results));
    sentences.extend(synthetic.map(|words| format!("{label} on synthetic data: {words}.")));
    if sentences.is_empty() {
        sentences.extend(backtests(results));
    }
    if sentences.is_empty() {
        sentences.push("No instance has results of two methods, so there is no winner.".to_owned());
    }
    sentences
}

/// With a single method, what came of its first run is the result.
fn backtests(results: &Results) -> Vec<String> {
    let mut sentences = Vec::new();
    for (index, instance) in results.manifest.instances.iter().enumerate() {
        for (_, column, entry) in results.shown(index) {
            let Some(backtest) = entry.records().next().and_then(|record| record.backtest.as_ref()) else { continue };
            let table = backtest.summary_table();
            let [(_, names), (_, profits), ..] = &table.to_columns()[..] else { continue };
            let ends = listed(names.iter().zip(profits).map(|(name, profit)| format!("{profit} for {name}")).collect());
            sentences.push(format!(
                "{} on {}, {}: the final profit is {ends}.",
                column.label,
                instance.label(),
                table.caption()
            ));
        }
    }
    sentences
}

fn winners(comparison: &Comparison, is_synthetic: bool) -> Option<String> {
    let rows = comparison.instances.iter().filter(|row| row.is_synthetic == is_synthetic);
    let leads: Vec<(&str, Lead)> = rows.filter_map(|row| Some((&row.name[..], comparison.lead(row)?))).collect();
    let mut kinds: Vec<(&[usize], Vec<&str>)> = Vec::new();
    for (instance, lead) in &leads {
        match kinds.iter_mut().find(|(columns, _)| **columns == lead.columns) {
            Some((_, instances)) => instances.push(instance),
            None => kinds.push((&lead.columns, vec![instance])),
        }
    }
    kinds.sort_by_key(|(_, instances)| std::cmp::Reverse(instances.len()));
    let phrase = |(place, (columns, instances)): (usize, &(&[usize], Vec<&str>))| {
        let methods = listed(columns.iter().map(|&column| comparison.methods[column].label.clone()).collect());
        let verb = match (columns.len(), place) {
            (1, 0) => " is best",
            (1, _) if kinds[..place].iter().any(|earlier| earlier.0.len() > 1) => " is best",
            (1, _) => "",
            _ => " tie",
        };
        let all = if kinds.len() == 1 && instances.len() > 2 {
            format!("all {} instances, ", instances.len())
        } else {
            String::new()
        };
        format!("{methods}{verb} on {all}{}", in_ranges(instances))
    };
    let mut phrases: Vec<String> = kinds.iter().enumerate().take(MOST_WINNERS).map(phrase).collect();
    phrases.extend((kinds.len() > MOST_WINNERS).then(|| "others on the rest".to_owned()));
    (!leads.is_empty()).then(|| format!("{} ({})", phrases.join("; "), significance(&leads)))
}

fn significance(leads: &[(&str, Lead)]) -> String {
    let count = |verdict: Option<bool>| leads.iter().filter(|(_, lead)| lead.is_significant == verdict).count();
    let [significant, untested] = [Some(true), None].map(count);
    match (significant, untested) {
        (0, 0) => "no lead is significant".to_owned(),
        (0, _) if untested == leads.len() => "too few runs to test the lead".to_owned(),
        (1, _) if leads.len() == 1 => "the lead is significant".to_owned(),
        _ if significant == leads.len() => "the lead is significant on each".to_owned(),
        (_, 0) => format!("the lead is significant on {significant} of the {}", leads.len()),
        _ => format!("the lead is significant on {significant} of the {}, and untested on {untested}", leads.len()),
    }
}

/// Among the methods that both have, on the instances where the paper's value is known for each.
fn against_paper(results: &Results) -> Option<String> {
    let indicator = results.manifest.indicator;
    let sign = if indicator.direction() == Direction::HigherIsBetter { -1.0 } else { 1.0 };
    let rows = paper::rows(results, indicator);
    let has_others = rows.first()?.means.len() < results.main_group().algorithms.len();
    let (mut compared, mut differing, mut unknown) = (0, Vec::new(), 0);
    for Row { instance, mut means } in rows {
        means.retain(|own| own.ours.is_some());
        let best = |value: fn(&Means) -> Option<f64>| {
            let costs: Vec<f64> = means.iter().map(|own| Some(sign * value(own)?)).collect::<Option<_>>()?;
            let least = costs.iter().copied().fold(f64::INFINITY, f64::min);
            Some(costs.into_iter().map(|cost| cost == least).collect::<Vec<bool>>())
        };
        match best(|own| own.ours).zip(best(|own| own.paper)) {
            _ if means.len() < 2 => {}
            None => unknown += 1,
            Some((ours, theirs)) => {
                compared += 1;
                // The paper's three figures can tie.
                let agrees = ours.into_iter().zip(theirs).any(|(ours, theirs)| ours && theirs);
                differing.extend((!agrees).then_some(instance));
            }
        }
    }
    let subject = if has_others { "Among its own methods, the paper" } else { "The paper" };
    let scope = if unknown > 0 { " for which all its values are known" } else { "" };
    let instances = if compared == 1 { "instance" } else { "instances" };
    match compared - differing.len() {
        _ if compared == 0 => None,
        1 if compared == 1 => Some(format!("{subject} has the same winner on the one instance{scope}.")),
        same if same == compared => Some(format!("{subject} has the same winner on all {compared} instances{scope}.")),
        same => Some(format!(
            "{subject} has the same winner on {same} of the {compared} {instances}{scope}, and another on {}.",
            in_ranges(&differing)
        )),
    }
}

/// Such as `D1 to D4, D7 and D8`.
fn in_ranges(names: &[&str]) -> String {
    let numbered = |name: &str| {
        let stem = name.trim_end_matches(|letter: char| letter.is_ascii_digit());
        Some((stem.to_owned(), name[stem.len()..].parse::<u64>().ok()?))
    };
    let follows = |a: &&str, b: &&str| {
        numbered(a).zip(numbered(b)).is_some_and(|(a, b)| a.0 == b.0 && b.1.checked_sub(a.1) == Some(1))
    };
    let range = |run: &[&str]| match run {
        [first, _, .., last] => vec![format!("{first} to {last}")],
        few => few.iter().map(ToString::to_string).collect(),
    };
    listed(names.chunk_by(follows).flat_map(range).collect())
}

fn listed(mut words: Vec<String>) -> String {
    let last = words.pop().unwrap_or_default();
    if words.is_empty() { last } else { format!("{} and {last}", words.join(", ")) }
}
