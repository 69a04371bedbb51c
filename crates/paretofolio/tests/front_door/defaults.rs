//! A default gives way where it would make a request impossible, and a stated rule never does.

use paretofolio::{Cardinality, Error, Mandate, Objective, Solution, Solver};

use crate::{market_of, sample_file, sample_market};

fn least_risk(mandate: &Mandate) -> Result<Solution, Error> {
    Solver::default().with_objective(Objective::MinRisk).with_gap(0.05).solve(&sample_market(), mandate)
}

fn notes_on_lots(solution: &Solution) -> usize {
    solution.notes().iter().filter(|note| note.contains("weights are continuous")).count()
}

#[test]
fn the_default_lot_gives_way_and_says_so_once() {
    let exact_sector = Mandate::default()
        .with_attributes_file(sample_file("synthetic-attributes.csv"))
        .with_limit("sector <= 25%".parse().unwrap());
    for mandate in [Mandate::default().with_ceiling(0.1), exact_sector] {
        let solution = least_risk(&mandate).unwrap();
        assert!(solution.problem().is_continuous());
        assert_eq!(notes_on_lots(&solution), 1);
        assert!(matches!(least_risk(&mandate.with_lot(0.008)), Err(Error::Impossible(_))));
    }
}

#[test]
fn the_default_lot_stays_where_it_works() {
    let solution = least_risk(&Mandate::default().with_ceiling(0.2)).unwrap();
    assert_eq!((solution.problem().total_lots(), notes_on_lots(&solution)), (125, 0));
}

#[test]
fn an_experiments_problem_keeps_the_defaults() {
    assert!(matches!(sample_market().pose(&Mandate::default().with_ceiling(0.1)), Err(Error::Impossible(_))));
}

#[test]
fn few_assets_may_be_held_in_any_number() {
    let market = market_of("asset,mean,A,B,C\nA,0.01,0.04,0,0\nB,0.02,0,0.09,0\nC,0.03,0,0,0.16\n".to_owned());
    let solution = Solver::default().with_points(5).solve(&market, &Mandate::default()).unwrap();
    assert_eq!(solution.weights(solution.min_risk()).count(), 3);
    assert_eq!(solution.weights(solution.highest_return()).collect::<Vec<_>>(), [("C", 1.0)]);
    let stated = Mandate::default().with_cardinality(Cardinality::exactly(10));
    assert!(Solver::default().solve(&market, &stated).unwrap_err().is_bad_input());
}
