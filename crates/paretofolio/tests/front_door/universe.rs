//! A rolling backtest keeps trading while assets that its rules name come and go.

use model::seeded_rng;
use paretofolio::{
    AssetBounds, Attribute, Attributes, Cardinality, Mandate, Market, Positions, Rolled, Rolling, Solver, Span,
};
use rand::RngExt;

const NAMES: [&str; 7] = ["AAA", "BBB", "CCC", "DDD", "EEE", "GONE", "LATE"];
const MONTHS: usize = 60;

/// GONE has no price from its 30th month on, and LATE none before its 20th.
fn changing_market() -> Market {
    let (mut rng, mut prices) = (seeded_rng(1), [100.0; NAMES.len()]);
    let mut csv = format!("date,{}\n", NAMES.join(","));
    for month in 0..MONTHS {
        csv += &format!("{}-{:02}-28", 2015 + month / 12, 1 + month % 12);
        for (name, price) in NAMES.iter().zip(&mut prices) {
            *price *= rng.random_range(0.95..1.06);
            let is_away = (*name == "GONE" && month >= 30) || (*name == "LATE" && month < 20);
            csv += &if is_away { ",".to_owned() } else { format!(",{price:.4}") };
        }
        csv.push('\n');
    }
    crate::market_of(csv)
}

fn roll(mandate: Mandate) -> Rolled {
    let span = |text: &str| text.parse::<Span>().unwrap();
    let mandate = mandate.with_cardinality(Cardinality::between(3, 4)).with_lot(0.05);
    let rolling = Rolling::every(span("6")).with_window(span("12"));
    let rolled = rolling.run(&changing_market(), &mandate, &Solver::default()).unwrap();
    assert!(!rolled.warnings.iter().any(|warning| warning.contains("holdings were kept")), "{:?}", rolled.warnings);
    rolled
}

/// The asset's weight after each trade.
fn targets(rolled: &Rolled, asset: &str) -> Vec<f64> {
    let target = |trades: &[paretofolio::Trade]| {
        trades.iter().filter(|trade| trade.asset == asset).map(|trade| trade.target).sum()
    };
    rolled.trades.chunk_by(|a, b| a.date == b.date).map(target).collect()
}

fn assert_held_while_listed(rolled: &Rolled, least: f64) {
    let (gone, late) = (targets(rolled, "GONE"), targets(rolled, "LATE"));
    assert_eq!(gone.len(), 8);
    assert!(gone[0] >= least && gone[7] == 0.0, "{gone:?}");
    assert!(late[0] == 0.0 && late[7] >= least, "{late:?}");
}

#[test]
fn holdings_and_bounds_apply_while_their_assets_are_listed() {
    let named = ["GONE", "LATE"];
    let bounds = named.map(|name| AssetBounds::new(name, Some(0.3), None));
    let mandate = Mandate::default().with_hold(named.map(str::to_owned).into()).with_bounds(bounds.into());
    assert_held_while_listed(&roll(mandate), 0.3);
}

#[test]
fn a_limit_applies_while_its_group_is_listed() {
    let sectors = Attribute::of_texts(NAMES.map(|name| (name, if name.len() == 3 { "other" } else { name })));
    let mandate = Mandate::default().with_attributes(Attributes::default().with_column("sector", sectors));
    let limits = |texts: &[&str]| texts.iter().map(|text| text.parse().unwrap()).collect();
    assert_held_while_listed(&roll(mandate.clone().with_limits(limits(&["sector >= 0.25"]))), 0.25);
    assert_held_while_listed(&roll(mandate.with_limits(limits(&["sector:GONE >= 0.25", "sector:LATE >= 0.25"]))), 0.25);
}

#[test]
fn a_forced_sale_is_free_of_the_turnover_limit() {
    let today = [("GONE", 0.6), ("AAA", 0.2), ("BBB", 0.2)].map(|(name, weight)| (name.to_owned(), weight));
    let gone = targets(
        &roll(Mandate::default().with_current(Positions::Weights(today.into())).with_max_turnover(0.2)),
        "GONE",
    );
    assert!(gone[0] >= 0.5 && gone[7] == 0.0, "{gone:?}");
}
