//! Feasibility, repeatability and progress.

use dom_moead::{CovarianceSwap, DomMoead};

#[test]
fn is_a_sound_heuristic() {
    testkit::assert_sound_heuristic(&DomMoead::default());
}

#[test]
fn the_authors_swap_is_sound_and_differs() {
    let (authors, problem) =
        (DomMoead::default().with_covariance_swap(CovarianceSwap::Authors), testkit::medium_problem(40, 10, 0.008));
    assert_ne!(
        testkit::checked_front(&authors, &problem, 500, 1),
        testkit::checked_front(&DomMoead::default(), &problem, 500, 1)
    );
}
