//! Existence, the highest return and allocation under the rules of a mandate, against enumeration.

use miqp::{Effort, Existence, RuledAllocator, any_portfolio, finish_draft};
use model::{Portfolio, seeded_rng};
use rand::RngExt;
use testkit::{all_allocations, all_portfolios, assert_close, random_mandate};

#[test]
fn a_first_portfolio_and_the_highest_return_equal_enumeration() {
    let mut impossible = 0;
    for seed in 0..1200 {
        let draft = random_mandate(seed);
        let all = all_portfolios(draft.problem());
        match any_portfolio(&draft, Effort { work: u64::MAX, is_over: &|| false }) {
            Existence::Found(first) => {
                let problem = finish_draft(draft, first, 0.0, &|| false).unwrap();
                let highest = all.iter().map(Portfolio::mean_return).fold(f64::NEG_INFINITY, f64::max);
                assert_close(problem.highest_return().mean_return(), highest, 1e-13, &format!("seed {seed}"));
                assert_eq!(problem.return_bound(), problem.highest_return().mean_return(), "seed {seed}");
            }
            verdict => {
                assert!(verdict == Existence::Impossible && all.is_empty(), "seed {seed}");
                impossible += 1;
            }
        }
    }
    assert!((100..600).contains(&impossible), "{impossible}");
}

#[test]
fn an_allocation_equals_enumeration() {
    let mut compared = 0;
    for seed in 0..3000 {
        let (draft, mut rng) = (random_mandate(seed), seeded_rng(seed));
        let problem = draft.problem();
        let mut selection =
            rand::seq::index::sample(&mut rng, problem.asset_count(), problem.cardinality().max).into_vec();
        selection.sort_unstable();
        if problem.held().iter().any(|asset| !selection.contains(asset)) {
            continue;
        }
        let (all, return_weight) = (all_allocations(problem, &selection), 0.3 * rng.random::<f64>().powi(3));
        let weighted = |portfolio: &Portfolio| portfolio.risk() - return_weight * portfolio.mean_return();
        let found = RuledAllocator::new(problem).allocate(&selection, 1.0, return_weight);
        assert_eq!(found.is_some(), !all.is_empty(), "seed {seed}");
        if let Some(found) = found {
            problem.verify(&found).unwrap();
            let best = all.iter().map(weighted).fold(f64::INFINITY, f64::min);
            assert_close(weighted(&found), best, 1e-13 + problem.gap(None) * found.risk(), &format!("seed {seed}"));
            compared += 1;
        }
    }
    assert!(compared > 800, "{compared}");
}
